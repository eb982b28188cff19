"""Arms compared within dates, plates and questions, and the batches that keep them comparable."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from bandit_gym import AdviceWarning, DataWarning, LiveExperiment, Problem, advise, find_best
from bandit_gym import agents as a
from bandit_gym._core import checks
from helpers import assert_mentions

TABLES = Path(__file__).parent / "tables"
ASSAY = {"minimize": True, "sigma": 2}
NORMAL = {"sigma": 5, "reward_range": (-np.inf, np.inf)}

pytestmark = pytest.mark.filterwarnings("error")


def table(name):
    return pd.read_csv(TABLES / f"{name}.csv")


def bridged():
    """Two plates that share only the vehicle. A leads by difference and by ratio."""
    wells = table("plates-bridged")
    return wells.assign(viability=wells.viability - 10 * (wells.compound == "A"))


@pytest.mark.parametrize(
    ("name", "more", "winner", "second", "gap"),
    [
        ("plates-unequal", ASSAY, "A", "B", -8.11),
        ("weekend", {}, "new", "control", 0.00514),
        ("paired-questions", {}, "b", "a", 0.085),
    ],
)
def test_the_winner_within_blocks(name, more, winner, second, gap):
    advice = advise(TABLES / f"{name}.csv", **more)
    found = advice.table
    assert (advice.winner, advice.winners, advice.warnings) == (winner, [winner], [])
    assert found.adjusted[winner] - found.adjusted[second] == pytest.approx(gap, rel=1e-3)
    assert found.probability_best[winner] > 0.99
    shuffled = advise(table(name).sample(frac=1, random_state=0), **more)
    assert shuffled.verdict == advice.verdict


@pytest.mark.parametrize("more", [ASSAY, {"minimize": True}])
def test_a_lead_through_a_bridge_must_hold_by_ratio_too(more):
    """A is 49 below its plate's vehicle and C is 34 below, but both are near 45% of it."""
    with pytest.warns(AdviceWarning, match='"A" meets "C" only through other compounds'):
        advice = advise(TABLES / "plates-bridged.csv", **more)
    found = advice.table
    assert (advice.winner, advice.recommended) == (None, "A")
    assert found.adjusted["A"] - found.adjusted["C"] == pytest.approx(-15.13, rel=1e-3)
    assert found.probability_best["A"] < 0.95
    assert advise(bridged(), **ASSAY).winner == "A"


def test_the_plain_means_stay_beside_the_adjusted():
    found = advise(TABLES / "weekend.csv").table
    assert found["mean"].tolist() == pytest.approx([2760 / 94_000, 1008 / 46_000])
    assert found.adjusted.mean() == pytest.approx((3.3 * 10 + 1.65 * 4) / 1400, rel=0.02)
    with pytest.warns(AdviceWarning, match="dates disagree"):
        even = advise(table("weekend").assign(visitors=9000)).table
    assert even.adjusted.tolist() == pytest.approx(even["mean"].tolist())


def test_any_column_can_be_named_as_the_block(cli, write):
    renamed = table("plates-unequal").rename(columns={"plate": "Tablett"})
    roles = {"arm": "compound", "reward": "viability"}
    assert advise(renamed, columns=roles | {"block": "Tablett"}, **ASSAY).winner == "A"
    path, flags = write(renamed.to_csv(index=False)), ["--minimize", "--sigma", 2]
    assert cli("advise", path, "--block", "Tablett", *flags)[1].startswith('Choose "A"')
    pooled = cli("advise", TABLES / "plates-unequal.csv", "--block", "none", *flags)[1]
    assert pooled.startswith('Choose "B"')


def test_plate_numbers_that_start_again_each_day_are_other_plates():
    wells = table("plates-unequal")
    wells = wells.assign(date="2025-03-0" + wells.plate.astype(str), plate=1)
    assert advise(wells, **ASSAY).winner == "A"


def test_a_compounds_own_batch_is_no_block_beside_its_plate():
    wells = bridged()
    wells.insert(0, "batch", "lot " + wells.compound)
    assert advise(wells, **ASSAY).winner == "A"


def test_questions_stay_blocks_when_each_prompt_ran_on_its_own_day():
    answers = table("paired-questions")
    answers["date"] = answers.prompt.map({"a": "2025-03-01", "b": "2025-03-02"})
    assert advise(answers).winner == "b"


def test_wide_tables_have_blocks_too():
    by_prompt = table("paired-questions").pivot_table("correct", "question_id", "prompt")
    assert advise(by_prompt.reset_index()).winner == "b"
    by_plate = pd.DataFrame(
        {"compound": ["A", "vehicle", "C"], "Plate 1": [20, 90, None], "Plate 2": [None, 60, 40]}
    )
    with pytest.warns(AdviceWarning, match="one result"):
        found = advise(by_plate, layout="replicates", **ASSAY).table.adjusted
    assert found["C"] - found["A"] == pytest.approx(50)


def test_summaries_and_running_totals_give_the_same_blocks():
    wells = bridged()
    summary = wells.groupby(["plate", "compound"]).viability.agg(mean="mean", sd="std", n="size")
    whole, brief = (
        advise(x, control="vehicle", **ASSAY).table for x in (wells, summary.reset_index())
    )
    same = ["adjusted", "lift_low", "lift_high"]
    pd.testing.assert_frame_equal(whole[same].sort_index(), brief[same].sort_index())
    days, counts = table("weekend"), ["visitors", "conversions"]
    running = days[["date", "variant"]].join(
        days.groupby("variant")[counts].cumsum().add_prefix("cumulative ")
    )
    pd.testing.assert_frame_equal(advise(running).table, advise(days).table)


def test_people_are_blocks_only_where_they_tried_several_arms():
    answers = table("paired-questions").rename(columns={"question_id": "user_id"})
    assert advise(answers).winner == "b"
    strangers = advise(answers.assign(user_id=range(400)))
    assert (strangers.winner, "pooled" in strangers.explain()) == (None, True)


def test_arms_that_nothing_links_cannot_be_compared():
    apart = table("plates-bridged").query("compound != 'vehicle'")
    with pytest.warns(AdviceWarning, match="cannot be compared.*share no plate"):
        advice = advise(apart, next_batch=40, control="B", **ASSAY)
    found = advice.table
    assert (advice.winner, found.probability_best.isna().all()) == (None, True)
    assert_mentions(advice, "cannot be compared", "not comparable", "'block': None")
    assert (np.isnan(found.lift["C"]), found.lift_high["C"]) == (True, np.inf)
    assert found.lift_high["A"] < 0
    assert min(found.next_pulls["B"], found.next_pulls[["C", "D"]].sum()) >= 4


@pytest.mark.parametrize(("outcome", "more"), [("conversions", {}), ("revenue", {"sigma": 0.3})])
def test_a_link_must_hold_whether_blocks_add_or_multiply(outcome, more):
    """Early is 1.3 times the control and late 1.2 times, but late has the larger lead."""
    rows = [(1, "old", 10_000), (1, "early", 13_000), (2, "old", 50_000), (2, "late", 60_000)]
    weeks = pd.DataFrame(rows, columns=["week", "variant", outcome]).assign(visitors=10**6)
    with pytest.warns(AdviceWarning, match='"late".*"early".*multiplies'):
        advice = advise(weeks, control="old", **more)
    assert advice.winner is None
    assert advice.table.relative_lift.tolist() == pytest.approx([0, 0.3, 0.2])
    weeks.loc[3, outcome] = 75_000
    assert advise(weeks, **more).winner == "late"


@pytest.mark.parametrize("name", ["question", "qid", "test_case", "sample_id"])
def test_a_prompt_tried_only_on_the_easy_questions_does_not_win(name):
    rng, is_easy = np.random.default_rng(0), np.arange(3000) < 300
    chances = np.r_[np.where(is_easy, 0.9, 0.3), np.full(300, 0.7)]
    answers = pd.DataFrame({name: np.r_[0:3000, 0:300], "arm": ["A"] * 3000 + ["B"] * 300})
    assert advise(answers.assign(reward=1 * (rng.random(3300) < chances))).winner == "A"


@pytest.mark.parametrize("name", ["Assay plate", "Destination Plate Barcode", "Run", "Barcode"])
def test_other_names_for_a_plate(name):
    wells = bridged().rename(columns={"plate": name})
    assert advise(wells, columns={"reward": "viability"}, **ASSAY).winner == "A"


@pytest.mark.parametrize("apart", [False, True])
def test_totals_by_the_hour_are_compared_within_hours(apart):
    """Each day B is the worse, but has most of the visitors in the good half of it."""
    rows = [
        (f"2025-03-0{day}", hour, arm, n, round(n * rate * (0.8 if arm == "B" else 1)))
        for day in (1, 2)
        for hour, rate, split in ((6, 0.02, (90_000, 9000)), (18, 0.06, (9000, 90_000)))
        for arm, n in zip("AB", split, strict=True)
    ]
    hours = pd.DataFrame(rows, columns=["date", "hour", "variant", "visitors", "conversions"])
    if not apart:
        hours["date"] += hours.pop("hour").map(" {:02}:00".format)
    assert advise(hours, layout="totals").winner == "A"


def test_a_date_that_only_buyers_have_is_no_block():
    bought = np.r_[np.arange(2000) < 100, np.arange(2000) < 300]
    dates = np.where(bought, np.resize(["2025-03-01", "2025-03-02"], 4000), None)
    visits = pd.DataFrame(
        {"page": np.repeat(["A", "B"], 2000), "converted": bought, "paid on": dates}
    )
    assert advise(visits).winner == "B"


def test_a_run_that_only_numbers_each_arms_rows_is_no_block():
    rng = np.random.default_rng(0)
    runs = pd.DataFrame({"run": np.r_[1:901, 1:31], "arm": ["A"] * 900 + ["B"] * 30})
    runs["reward"] = rng.normal(size=930)
    assert advise(runs).verdict == advise(runs.drop(columns="run")).verdict


def test_a_fold_change_is_not_taken_for_a_fold():
    results = pd.DataFrame({"compound": list("ABAB"), "fold": [1.7, 0.4, 1.5, 0.6]})
    with pytest.raises(ValueError, match="'fold'"):
        advise(results.assign(purity=[97.1, 98.2, 96.3, 99.0]))


def test_a_named_block_that_groups_nothing_is_warned_of():
    wells = table("plates-unequal").drop(columns="plate").assign(well=range(96))
    with pytest.warns(DataWarning, match="no two arms share.*'well'"):
        advise(wells, columns={"block": "well"})


def test_a_block_written_only_on_its_first_row_buys_no_verdict():
    wells = table("plates-unequal")
    wells["plate"] = wells.plate.mask(wells.plate.duplicated())
    with pytest.warns(DataWarning, match="94 result.*no 'plate'"):
        assert advise(wells).winner is None


def test_too_many_arms_and_blocks_are_pooled_with_a_warning_and_no_winner(monkeypatch):
    monkeypatch.setattr(checks, "MAX_EFFECTS", 1)
    with pytest.warns(AdviceWarning):
        advice = advise(TABLES / "weekend.csv")
    assert (advice.winner, "too many" in advice.warnings[0]) == (None, True)


def test_people_are_not_divided_by_date_into_more_blocks_than_can_be_fitted(monkeypatch):
    monkeypatch.setattr(checks, "MAX_EFFECTS", 2)
    rows = [(user, day, film) for user in (1, 2) for day in (1, 2) for film in "xyz"]
    ratings = pd.DataFrame(rows, columns=["user_id", "day", "movie"]).assign(rating=range(12))
    assert_mentions(advise(ratings), "within 2 users")


def test_a_plate_is_never_poured_into_one_compound():
    first = table("plates-unequal").query("plate == 1")
    split = advise(first, a.ThompsonSampling(), 80, **ASSAY).table.next_pulls
    assert split.tolist() == [72, 8]


def test_the_agent_is_told_the_adjusted_totals():
    split = advise(TABLES / "weekend.csv", a.ThompsonSampling(), 1000).table.next_pulls
    assert split.to_dict() == {"control": 100, "new": 900}


def test_drift_without_blocks_is_warned_of_and_names_no_wrong_winner():
    """One result a day. B is the worse, but has most of its results in the good second half."""
    rng, day = np.random.default_rng(0), np.arange(600)
    is_b = rng.random(600) < np.where(day < 300, 0.15, 0.85)
    results = pd.DataFrame({"day": day, "arm": np.where(is_b, "B", "A")})
    results["reward"] = rng.normal(20 * (day >= 300) - 2 * is_b, 3)
    with pytest.warns(AdviceWarning, match="drift.*day"):
        advice = advise(results)
    assert advice.table.low["B"] > advice.table.high["A"]
    assert (advice.winner, advice.recommended) == (None, "A")


def test_drift_that_falls_on_all_arms_alike_is_only_noted():
    rng, day = np.random.default_rng(0), np.arange(600)
    results = pd.DataFrame({"day": day, "arm": np.resize(["A", "B"], 600)})
    advice = advise(results.assign(reward=rng.normal(20 * (day >= 300), 3)))
    assert advice.warnings == []
    assert_mentions(advice.assumptions[-1], "drift", "alike")


def run_plates(path, means, days, seed=0):
    """A live experiment on plates with offsets of SD 15, opened anew for each."""
    rng, problem = (
        np.random.default_rng(seed),
        Problem(len(means), 24 * days, batch_size=24, **NORMAL),
    )
    for _ in range(days):
        live = LiveExperiment(a.TopTwoThompson(), problem, path, seed)
        batch = live.next_batch()
        live.record(batch, rng.normal(means[batch.order] + rng.normal(0, 15), 5))
    return live


def test_a_live_experiment_sees_through_its_plates(tmp_path):
    live = run_plates(tmp_path / "plates.db", np.array([80, 86, 92, 80]), 6)
    assert (live.report().winner, live.recommend()) == (2, 2)
    assert_mentions(live.report(), "within 6 batches")


def test_a_screen_wider_than_its_plates_is_linked(tmp_path):
    live = run_plates(tmp_path / "screen.db", np.r_[np.linspace(50, 70, 59), 90], 5)
    plates = [set(batch.order) for batch in live.batches]
    assert all(plate & set().union(*plates[:k]) for k, plate in enumerate(plates) if k)
    assert live.report().recommended == 59


def test_a_search_whose_scores_drift_finds_the_best():
    rng, calls = np.random.default_rng(0), iter(range(10**6))

    def score(mean):
        return rng.normal(mean - 5 * (next(calls) // 12))

    report = find_best(score, [0, 1, 3], 240, batch_size=12)
    assert (report.winner, report.winners) == (3, [3])
