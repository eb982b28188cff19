"""Verdicts on experiments that break the usual assumptions, and the report that gives them."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from bandit_gym import AdviceWarning, DataWarning, LiveExperiment, Problem, advise, find_best
from bandit_gym import agents as a
from helpers import assert_mentions

TABLES = Path(__file__).parent / "tables"
SCREEN = {"top": 3, "control": "DMSO", "exclude": ["Staurosporine"]}

pytestmark = pytest.mark.filterwarnings("error")


def warned(table, **options):
    with pytest.warns(AdviceWarning):
        return advise(TABLES / f"{table}.csv" if isinstance(table, str) else table, **options)


def test_a_third_arm_cannot_reverse_a_pair_when_a_sale_doubles_every_mean():
    advice = warned("sale", sigma=40)
    found = advice.table
    assert advice.recommended == "A"
    assert found.adjusted["A"] - found.adjusted["B"] == pytest.approx(1.5)
    assert found.probability_best.idxmax() == "A"
    assert "incomplete" not in " ".join(advice.warnings)


def test_an_outage_wins_nothing_and_is_named():
    advice = warned("outage")
    assert advice.winner is None
    assert_mentions(advice.warnings, "dates disagree", "Check date 2026-10-14")
    assert advice.table.probability_best.max() < 0.9
    assert not advise(TABLES / "outage.csv", where="date != 2026-10-14").warnings


@pytest.mark.parametrize(
    ("name", "options", "blocks"),
    [
        ("swings", {}, "dates"),
        ("repeated-questions", {"columns": {"arm": "model", "reward": "score"}}, "questions"),
    ],
)
def test_blocks_that_disagree_leave_no_winner(name, options, blocks):
    advice = warned(name, **options)
    assert advice.winner is None
    assert_mentions(advice.warnings, f"The {blocks} disagree")
    assert "Check" not in advice.warnings[0]
    assert_mentions(advice.verdict, f"in new {blocks}")


def test_an_arm_that_converts_later_brings_a_warning_about_the_last_dates():
    advice = warned("slow-arm")
    assert_mentions(advice.warnings, "gap moves with the date", "last dates may be incomplete")
    assert_mentions(advice.verdict, "only 4 dates")


@pytest.mark.parametrize("days", [1, 6, 7])
def test_a_winner_on_under_seven_dates_says_so(days):
    rows = [
        (f"2026-03-0{d + 1}", x, 9000, n) for d in range(days) for x, n in (("A", 90), ("B", 400))
    ]
    advice = advise(pd.DataFrame(rows, columns=["date", "page", "visitors", "orders"]))
    assert advice.winner == "B"
    assert (f"only {days} date" in advice.verdict) == (days < 7)


def test_a_live_experiment_names_the_batch_that_departs(tmp_path):
    live = LiveExperiment(a.RoundRobin(), Problem(2, 10**6, batch_size=40_000), tmp_path / "x.db")
    for number in range(1, 9):
        live.record(live.next_batch(), totals=[800 + number, 0 if number == 3 else 820 - number])
    with pytest.warns(AdviceWarning, match="batches disagree.*Check batch 3"):
        assert live.report().winner is None


@pytest.mark.slow
@pytest.mark.parametrize("copies", [{"repeats": 10}, {}])
def test_asking_the_same_questions_again_adds_no_evidence(copies, recwarn):
    """Two equal prompts, each of which always gets the same 60% of 100 questions right."""
    wrong, runs, cases = 0, 40, list(range(100)) * (1 if copies else 10)
    for seed in range(runs):
        right = np.random.default_rng(seed).random((2, 100)) < 0.6
        score = lambda arm, case, right=right: float(right[arm, case])  # noqa: E731
        found = find_best(
            score, [0, 1], 2000, cases=cases, stop_early=True, batch_size=20, **copies
        )
        wrong += found.has_winner
    assert wrong / runs <= 0.05 + 2 * np.sqrt(0.05 * 0.95 / runs)


@pytest.mark.parametrize("seed", range(3))
def test_a_search_does_not_depend_on_the_unit(seed):
    def search(unit):
        rng = np.random.default_rng(seed)

        def latency(arm):
            return unit * (rng.normal(0.2 if arm == "fast" else 0.6, 0.02))

        return find_best(
            latency, ["fast", "slow"], 600, minimize=True, stop_early=True, batch_size=4
        )

    seconds, milliseconds = search(1), search(1000)
    assert seconds.table.pulls.to_dict() == milliseconds.table.pulls.to_dict()
    assert seconds.table.pulls["fast"] >= 100


@pytest.mark.parametrize("dated", [True, False])
def test_advice_does_not_depend_on_the_unit(dated):
    log = pd.DataFrame({"model": ["fast", "slow"] * 30, "day": np.arange(60) // 6 * dated})
    log["latency"] = np.random.default_rng(0).normal([0.2, 0.6] * 30, 0.05)
    seconds, scaled = (
        advise(log.assign(latency=log.latency * unit), next_batch=50, minimize=True)
        for unit in (1, 1000)
    )
    assert seconds.winner == scaled.winner == "fast"
    assert_mentions(seconds.verdict, "far results", "reward_range")
    assert (1000 * seconds.table.high).tolist() == pytest.approx(scaled.table.high.tolist())
    assert seconds.table.next_pulls.tolist() == scaled.table.next_pulls.tolist()
    assert "sigma 0.5 " in advise(log, a.KLUCB(), 50).assumptions[-1]  # that of the range [0, 1]


def test_a_pooled_sigma_is_suggested_and_settles_a_screen(cli):
    path = TABLES / "screen.csv"
    unsure, pooled = advise(path, **SCREEN), advise(path, sigma="pooled", **SCREEN)
    assert unsure.winners == []
    assert_mentions(unsure.verdict, 'sigma="pooled"')
    assert pooled.winners == ["CMP-007", "CMP-019", "CMP-033"]
    assert_mentions(pooled.assumptions, "6.02")  # by least squares; with Staurosporine it is 6.34
    flags = "--top", "3", "--exclude", "Staurosporine", "--sigma", "pooled", "--next", "96"
    assert_mentions(cli("advise", path, *flags)[1], "Choose", "next 96 wells", "pooled SD 6.")


@pytest.mark.parametrize("values", [[1.5, 2.5, 3.5], [1.5, 2.5, 3.5] * 2])
def test_with_nothing_to_pool_there_is_no_winner(values):
    wells = pd.DataFrame({"compound": (["A", "B", "C"] * 2)[: len(values)], "reward": values})
    advice = warned(wells, sigma="pooled", layout="log", next_batch=6)
    assert advice.winner is None
    assert_mentions(advice.warnings, "needs replicates")
    assert "pooled" not in advice.verdict


def test_a_winner_on_one_well_is_to_be_repeated():
    wells = pd.DataFrame({"compound": [*"AAABBBCCCD"], "reward": [9, 8, 7, 5, 6, 4, 2, 3, 1, 45.5]})
    assert_mentions(warned(wells, sigma=1).warnings, 'one result for "D"')


def test_a_live_report_and_a_search_can_pool_sigma(tmp_path, cli):
    rng, means = np.random.default_rng(0), np.r_[90, np.full(11, 50)]
    problem, path = Problem(12, 500, 100, (-np.inf, np.inf)), tmp_path / "x.db"
    live = LiveExperiment(a.RoundRobin(), problem, path)
    live.record(live.next_batch(36), {arm: rng.normal(means[arm], 3, 3) for arm in range(12)})
    assert (live.report().winner, live.report(sigma="pooled").winner) == (None, 0)
    assert_mentions(cli("report", path, "--sigma", "pooled")[1], "Choose arm 0")

    def search(**more):
        score = lambda arm: rng.normal(means[arm], 3)  # noqa: E731
        return find_best(score, range(12), 36, agent=a.RoundRobin(), out=tmp_path / "y.db", **more)

    assert [x.winner for x in (search(), search(sigma="pooled"), search())] == [None, 0, None]


def test_a_mistyped_well_is_named_by_its_row_and_not_blamed_on_the_pooling():
    with pytest.warns(DataWarning, match="row 41.*292"):
        advice = warned("screen-typo", sigma=6, **SCREEN)
    assert advice.winners == []
    assert_mentions(advice.warnings[0], "row 41", "CMP-002")
    assert "Simpson" not in str(advice)


@pytest.mark.parametrize(("sigma", "is_warned"), [(2, False), (1.5, True)])
def test_among_ten_thousand_arms_only_a_wrong_sigma_is_called_too_small(sigma, is_warned, recwarn):
    rng, names = np.random.default_rng(0), [f"c{k}" for k in range(10_000)]
    wells = pd.DataFrame({"compound": names * 2, "reward": rng.normal(50, 2, 20_000)})
    assert any("sigma given" in x for x in advise(wells, sigma=sigma).warnings) == is_warned


@pytest.mark.parametrize("plates", [1, 3])
def test_a_large_top_wins_only_if_its_every_arm_does(plates):
    """The last of the sixty is far ahead, but so noisy that it may not belong."""
    means, names = np.r_[np.full(60, 90.0), np.full(600, 50)], [f"c{k}" for k in range(660)]
    wells = pd.DataFrame({"compound": names * 3, "plate": np.repeat(range(3), 660) % plates + 1})
    wells["reward"] = np.tile(means, 3) + np.random.default_rng(0).normal(0, 1, 1980)
    assert sorted(advise(wells, top=60, sigma=2).winners) == sorted(names[:60])
    wells.loc[wells.compound == "c59", "reward"] += 500
    assert advise(wells, top=60, sigma={**dict.fromkeys(names, 2), "c59": 230}).winners == []


@pytest.mark.parametrize(
    ("name", "flags"),
    [
        ("discount", "--reward orders --control control --guardrail refunds=lower --next 12000"),
        ("screen", "--top 3 --control DMSO --next 96"),
        ("slow-arm", ""),
    ],
)
def test_the_printed_report_fits_in_a_hundred_columns_and_explain_has_the_rest(cli, name, flags):
    out, full = (
        cli("advise", TABLES / f"{name}.csv", *flags.split(), *x)[1] for x in ([], ["--explain"])
    )
    assert max(map(len, out.splitlines())) <= 100
    based, assumed = out.split("\n\n")[-1].splitlines()
    assert based.startswith("Based on")
    assert_mentions(assumed, "results are complete", "--explain")
    assert_mentions(full, "Bayesian", "arms from", "chance best" if name != "screen" else "lift")
    assert not {"pull", "pulls", "horizon"} & set(full.replace(",", " ").split())


def test_long_names_are_shortened_to_fit():
    names = [f"{word} " * 12 for word in ("Answer briefly.", "Think it over.")]
    text = str(advise(pd.DataFrame({"prompt": names, "trials": 9000, "successes": [900, 2000]})))
    assert max(map(len, text.splitlines())) <= 100
    assert_mentions(text.split("\n\n")[1], "Answer briefly", "Think it over")


@pytest.mark.parametrize(
    ("options", "lift"),
    [
        ({}, "a lift of +2.00 percentage points"),
        ({"control": "A"}, '"C" by 4.00 percentage points'),
        ({"control": "C"}, "a lift of +2.00 percentage points"),
    ],
)
def test_the_headline_has_the_winners_lift_and_the_page_has_the_table_first(options, lift):
    totals = pd.DataFrame({"page": [*"ABC"], "visitors": 50_000, "orders": [2000, 3000, 4000]})
    page = advise(totals, **options).to_html()
    headline = page.partition('<strong class="answer">')[2].partition("</strong>")[0]
    assert_mentions(headline.replace("&#34;", '"'), 'Choose "C"', lift, "relative change of +")
    assert page.index("<table") < page.index("<img")


def test_a_winner_within_the_tolerance_has_its_lift_too():
    totals = pd.DataFrame({"page": [*"AB"], "visitors": 50_000, "orders": [2000, 2050]})
    verdict = advise(totals, control="A", tolerance=0.01).verdict
    assert_mentions(verdict, 'Choose "B"', "lift over the control", "+0.10 percentage points (-")
