"""What a decision needs besides a verdict: guardrails, a check of the split, and steady batches."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from bandit_gym import AdviceWarning, LiveExperiment, Problem, advise
from bandit_gym import agents as a
from helpers import assert_mentions

TABLES = Path(__file__).parent / "tables"
DISCOUNT = {"control": "control", "columns": {"arm": "variant", "reward": "orders"}}
REFUNDS = {"guardrails": {"refunds": "lower"}}

pytestmark = pytest.mark.filterwarnings("error")


def shop(orders, refunds=40, visitors=50_000):
    pages = ["control", "B", "C", "D"][: len(orders)]
    return pd.DataFrame(
        {"variant": pages, "visitors": visitors, "orders": orders, "refunds": refunds}
    )


def test_an_arm_that_does_harm_is_not_chosen_and_the_headline_says_why(cli):
    path = TABLES / "discount.csv"
    assert advise(path, **DISCOUNT).winner == "discount"
    advice = advise(path, next_batch=9000, **DISCOUNT, **REFUNDS)
    assert (advice.winner, advice.recommended) == (None, "express_pay")
    assert_mentions(advice.verdict.partition(". ")[0], "harm on refunds")
    assert advice.table.query("harmful").next_pulls.to_dict() == {"discount": 0}
    alone = advise(path, control="control", columns={"reward": "refunds"}, minimize=True).table
    found = advice.guardrails["refunds"]
    pd.testing.assert_frame_equal(found.drop(columns="harmful"), alone[found.columns[:-1]])
    assert found.harmful.equals(advice.table.harmful)
    assert_mentions(advice.to_html(), "Guardrail: refunds per visitor", "does harm")
    flags = "--control", "control", "--reward", "orders", "--guardrail", "refunds=lower"
    assert_mentions(cli("advise", path, *flags)[1], "Guardrail: refunds per visitor", "does harm")


@pytest.mark.parametrize(
    ("orders", "refunds", "way", "top", "winners"),
    [
        ([2000, 4000, 3000], [40, 400, 45], "lower", 1, ["C"]),
        ([2000, 4000, 3000], [40, 400, 45], "higher", 1, ["B"]),
        ([2000, 4000], [40, 400], "lower", 1, ["control"]),
        ([2000, 4000, 3000], [40, 400, 400], "lower", 2, ["control"]),
        ([2000, 4000, 3000, 5000], [40, 400, 40, 40], "lower", 2, ["D", "C"]),
    ],
)
def test_the_best_of_the_harmless_arms_wins(orders, refunds, way, top, winners):
    options = {"guardrails": {"refunds": way}, "top": top, "next_batch": 100, "min_share": 0.1}
    advice = advise(shop(orders, refunds), **DISCOUNT, **options)
    assert advice.winners == winners
    assert advice.table.query("not harmful").next_pulls.sum() == 100
    assert winners[0] in str(advice)
    assert "<img" in advice.to_html()


def test_a_log_has_guardrails_of_any_kind():
    rng, is_new = np.random.default_rng(0), np.arange(4000) % 2
    log = pd.DataFrame({"variant": np.where(is_new, "new", "old")})
    log["converted"] = 1 * (rng.random(4000) < 0.1 + 0.1 * is_new)
    log["latency"], log["churned"] = rng.normal(200 + 30 * is_new, 40), rng.random(4000) < 0.05
    guardrails = {"churned": "lower", "latency": "lower"}
    advice = advise(log, control="old", columns={"reward": "converted"}, guardrails=guardrails)
    assert [x.harmful["new"] for x in advice.guardrails.values()] == [False, True]
    means = log.groupby("variant").latency.mean()
    assert advice.guardrails["latency"].lift["new"] == pytest.approx(means["new"] - means["old"])


def test_a_guardrail_that_cannot_be_checked_says_so():
    with pytest.warns(AdviceWarning, match="'revenue'.*could not be checked"):
        advice = advise(TABLES / "discount.csv", guardrails={"revenue": "higher"}, **DISCOUNT)
    assert_mentions(advice.verdict, "guardrail on revenue was not checked")


def fortnight(refunds_of_b):
    days = [shop([2000, 2600], [100, x]).assign(day=day + 1) for day, x in enumerate(refunds_of_b)]
    return pd.concat(days)


def test_one_very_bad_day_does_not_clear_an_arm_of_harm():
    assert advise(fortnight([200] * 14), **DISCOUNT, **REFUNDS).winner == "control"
    with pytest.warns(AdviceWarning, match='"B" may do harm.*Check day 14'):
        advice = advise(fortnight([200] * 13 + [2000]), **DISCOUNT, **REFUNDS)
    assert (advice.winner, advice.guardrails["refunds"].lift_low["B"] < 0) == (None, True)


@pytest.mark.parametrize("known", [0, 1])
def test_a_guardrail_with_blanks_says_what_it_rests_on(known, recwarn):
    table = fortnight([100] * known + [None] * (14 - known))
    advice = advise(table, missing="drop", **DISCOUNT, **REFUNDS)
    assert_mentions(advice, f"from {50_000 * (14 + known):,} of the visitors")
    assert ("not checked" in advice.verdict) == (not known)


def test_a_guardrails_column_is_no_rival_for_the_main_outcome(cli, write):
    path = write(shop([2000, 4000], [40, 400]).to_csv(index=False))
    flags = "--control", "control", "--guardrail", "refunds=lower"
    assert "ignored" not in cli("advise", path, *flags, "--explain")[1]
    assert cli("advise", path, *flags, "--format", "latex")[1].count(r"\begin{table}") == 2


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"guardrails": ["refunds"]}, '"lower" or "higher"'),
        ({"guardrails": {"refunds": "low"}}, "did you mean 'lower'"),
        ({"guardrails": {"refund": "lower"}}, "no column 'refund'"),
        ({"guardrails": {"orders": "lower"}}, "already part of the main reading"),
        ({"guardrails": {"wait": "lower"}}, "Rename it"),
        (REFUNDS | {"control": None}, "give control="),
        ({"expected_split": {"control": 0.5}}, "no share for 'B'"),
        ({"expected_split": {"control": 1, "B": 0}}, "expected_split for 'B'"),
        ({"expected_split": [0.5, 0.5]}, "by name"),
        ({"paused": "E"}, "unknown paused arm 'E'"),
        ({"paused": ["control", "B"], "next_batch": 9}, "pause fewer"),
        ({"sigma": "pool"}, '"pooled"'),
    ],
)
def test_a_wrong_option_is_refused(options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        advise(shop([2000, 2100]).assign(wait=[2.5, 3.1]), **DISCOUNT | options)


def test_the_main_outcomes_sd_is_not_taken_for_a_guardrails():
    means = {"variant": [*"AB"], "n": 500, "mean_revenue": [5, 7], "sd": 2, "mean_wait": [90, 91]}
    options = {"columns": {"reward": "mean_revenue"}, "guardrails": {"mean_wait": "lower"}}
    with pytest.raises(ValueError, match="'sd' belongs to the main outcome"):
        advise(pd.DataFrame(means), control="A", **options)


def test_lost_rows_leave_no_winner(cli):
    path = TABLES / "lost-rows.csv"
    assert (
        advise(path).winner == advise(path, expected_split={"old": 53, "new": 47}).winner == "new"
    )
    with pytest.warns(AdviceWarning, match='"old" has 53% of the visitors, where 50%'):
        assert advise(path, expected_split="equal").winner is None
    fixed = advise(path, next_batch=1000, expected_split={"old": 53, "new": 47})
    assert fixed.table.next_pulls.to_dict() == {"old": 530, "new": 470}
    out = cli("advise", path, "--expected-split", "old=50%,new=50%")[1]
    assert_mentions(out, "not split as expected", "sample ratio mismatch")


@pytest.mark.parametrize("extra", [0, 800, 900, 1000, 1100])
def test_the_split_is_tested_by_chi_squared_at_one_in_a_thousand(extra, recwarn):
    counts = [50_000, 50_000, 50_000 + extra]
    advice = advise(shop([9, 9, 9000], visitors=counts), expected_split="equal", **DISCOUNT)
    assert advice.has_winner == (stats.chisquare(counts).pvalue >= 0.001)


def test_an_arm_that_is_not_ruled_out_gets_a_fifth_of_an_equal_share():
    table = shop([2000, 2010, 22, 100], visitors=[50_000, 50_000, 900, 50_000])
    split = advise(table, next_batch=10_000, columns={"reward": "orders"}).table.next_pulls
    assert (split["C"], split["D"], split.sum()) == (500, 0, 10_000)
    chosen = advise(table, a.ThompsonSampling(), 10_000, columns={"reward": "orders"})
    assert chosen.table.next_pulls["C"] < 100


@pytest.mark.parametrize("options", [{}, {"top": 2}, {"agent": a.RoundRobin()}, {"min_share": 0.2}])
@pytest.mark.parametrize("paused", ["C", ["C", "control"]])
def test_a_paused_arm_gets_nothing_but_can_win(options, paused):
    days = pd.concat([shop([2000, 2500, 4000]).assign(day=day) for day in (1, 2)])
    advice = advise(days, next_batch=96, paused=paused, **DISCOUNT, **options)
    assert advice.winner == "C"
    assert advice.table.next_pulls.drop(paused).sum() == advice.table.next_pulls.sum() == 96


def test_the_command_pauses_arms(cli):
    flags = "--reward", "orders", "--next", "900", "--pause", "discount", "--pause", "control"
    assert_mentions(cli("advise", TABLES / "discount.csv", *flags)[1], 'to "express_pay"')
    assert 'to "discount"' not in cli("advise", TABLES / "discount.csv", *flags)[1]


def lab(path, agent=None, **more):
    problem = Problem(8, 2000, 5, (-np.inf, np.inf), 48)
    return LiveExperiment(agent or a.TopTwoThompson(), problem, path, labels=[*"ABCDEFGH"], **more)


def run_plate(live, rng, **more):
    means, batch = (
        dict(zip("ABCDEFGH", [99, 90, 70, 66, 40, 30, 20, 10], strict=True)),
        live.next_batch(**more),
    )
    live.record(batch, [rng.normal(means[arm], 5) for arm in batch.order])
    return pd.Series(batch.order).value_counts()


def test_a_live_experiment_finds_the_top_three_and_remembers_to(tmp_path, cli):
    rng, path = np.random.default_rng(0), tmp_path / "x.db"
    plates = [run_plate(lab(path, top=3), rng) for _ in range(5)]
    assert plates[1][["C", "D"]].sum() > 24
    assert lab(path).report().winners == [*"ABC"]
    assert lab(path, top=1).report().winners == ["A"]
    assert_mentions(cli("report", path)[1], 'Choose "A", "B" and "C"')
    with pytest.raises(ValueError, match="ask for at most 7"):
        lab(path, top=8)
    with pytest.raises(ValueError, match="ask for at most 6"):
        lab(path, top=7).retire("H")
    assert lab(path).retired == ()


def test_a_live_batch_can_leave_out_a_compound_that_has_run_out(tmp_path):
    rng, path = np.random.default_rng(0), tmp_path / "x.db"
    run_plate(lab(path, min_share={"A": 0.1}), rng)
    assert "A" not in run_plate(lab(path), rng, paused=["A"])
    assert lab(path).report().recommended == "A"
    assert run_plate(lab(path), rng)["A"] > 10
    whole = lab(tmp_path / "y.db", a.SuccessiveRejects())
    with pytest.raises(ValueError, match="cannot pause an arm"):
        whole.next_batch(paused="A")
    assert whole.batches == []
