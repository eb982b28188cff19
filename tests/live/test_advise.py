"""Results in; the next batch and a verdict out."""

import io
import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from bandit_gym import AdviceWarning, DataWarning, Problem, advise
from bandit_gym import agents as a
from helpers import EpsilonGreedy, assert_mentions
from live.simulated import noiseless_trial

pytestmark = pytest.mark.filterwarnings("error")


def totals(conversions, visitors, **more):
    pages = list("ABCDE"[: len(conversions)])
    return pd.DataFrame({"page": pages, "visitors": visitors, "conversions": conversions, **more})


def log(**samples):
    rows = [(arm, reward) for arm, rewards in samples.items() for reward in rewards]
    return pd.DataFrame(rows, columns=["arm", "reward"])


def days(rates, visitors):
    rng, dates = np.random.default_rng(0), pd.date_range("2024-03-01", periods=len(rates))
    rows = [
        (date, page, n, rng.binomial(n, p))
        for date, ps, ns in zip(dates, rates, visitors, strict=True)
        for page, p, n in zip("AB", ps, ns, strict=True)
    ]
    return pd.DataFrame(rows, columns=["date", "page", "visitors", "conversions"])


def test_a_winner_waits_for_the_evidence():
    early = advise(totals([30, 45], 1000))
    assert (early.winner, early.recommended) == (None, "B")
    assert_mentions(str(early).splitlines()[0], "No winner", '"B" leads', "4.50%", '"A"')
    late = advise(totals([3000, 4500], 100_000))
    assert late.winner == "B"
    assert_mentions(str(late).splitlines()[0], 'Choose "B"', "95%")
    assert "Bayesian" in late.explain()
    assert "constant" in late.explain()


def test_lower_is_better_mirrors_everything_but_the_units():
    up = advise(totals([960, 940], 1000), next_batch=1000)
    down = advise(totals([40, 60], 1000), next_batch=1000, minimize=True)
    same = ["probability_best", "expected_loss", "next_pulls"]
    pd.testing.assert_frame_equal(up.table[same], down.table[same])
    assert down.table["high"].to_numpy() == pytest.approx(1 - up.table["low"].to_numpy())
    rng = np.random.default_rng(0)
    latencies = log(slow=rng.normal(220, 20, 200), fast=rng.normal(180, 20, 200))
    advice = advise(latencies, a.ThompsonSampling(), 100, minimize=True)
    assert (advice.winner, advice.table.next_pulls["fast"]) == ("fast", 100)


def test_a_tolerance_settles_a_near_tie():
    tie = totals([30_000, 30_050], 10**6)
    assert advise(tie).winner is None
    assert advise(tie, tolerance=0.0005).winner is None
    advice = advise(tie, tolerance=0.002)
    assert advice.winner == "B"
    assert "0.2 percentage points" in advice.verdict
    assert advise(tie, tolerance="0.2%").verdict == advice.verdict


def test_the_bayesian_columns_match_plain_draws():
    wins, n = np.array([3, 310, 0, 2900]), np.array([150, 10_000, 40, 100_000])
    draws = np.random.default_rng(0).beta(1 + wins, 1 + n - wins, (400_000, 4))
    table = advise(totals(wins, n)).table
    best = np.bincount(draws.argmax(axis=1)) / len(draws)
    assert table.probability_best.to_numpy() == pytest.approx(best, abs=0.003)
    losses = (draws.max(axis=1, keepdims=True) - draws).mean(axis=0)
    assert table.expected_loss.to_numpy() == pytest.approx(losses, abs=2e-4)
    normal = advise(pd.DataFrame({"arm": ["x", "y"], "mean": [10, 11], "n": 8}), sigma=2).table
    assert normal.probability_best["y"] == pytest.approx(stats.norm.cdf(1), abs=1e-4)


@pytest.mark.parametrize("size", [1, 2, 7, 20_000, 10**9 + 1])
def test_the_next_pulls_add_up(size):
    table = advise(totals([30, 36, 0], [1000, 1000, 0]), next_batch=size).table
    assert table.next_pulls.sum() == size
    assert table.next_pulls.min() >= 0


@pytest.mark.parametrize("delay", [0, 1])
def test_the_split_is_the_one_that_a_simulation_makes(delay):
    """Rewards with no noise make every simulated trial alike, so days can be compared."""
    rewards, agent = {"A": 0.6, "B": 0.5, "C": 0.3}, a.HeadStart(20)
    simulated = noiseless_trial(agent, rewards, horizon=1200, batch_size=300, delay=delay)
    batches = []
    for day in range(4):
        back = sum(batches[: max(0, day - delay)], np.zeros(3, int))
        table = pd.DataFrame({"arm": list(rewards), "mean": list(rewards.values()), "n": back})
        pending = sum(batches, -back)
        advice = advise(table, agent, 300, pending=pending, sigma=0.15, horizon=1200)
        batches.append(advice.table.next_pulls.to_numpy())
    assert sum(batches).tolist() == pytest.approx(simulated.arm_pulls().iloc[:, 0].tolist(), abs=1)


def test_thompson_sampling_splits_as_the_agent_does():
    agent = a.ThompsonSampling()
    agent.reset(Problem(3, 10**6, batch_size=20_000), np.random.default_rng(5))
    agent.observe_totals([4000, 4000, 4000], [120, 131, 118])
    table = advise(totals([120, 131, 118], 4000), a.ThompsonSampling(), 20_000).table
    error = 4 * np.sqrt(20_000 / 2)
    assert table.next_pulls.to_numpy() == pytest.approx(agent.allocate(20_000), abs=error)
    assert table.next_pulls.to_numpy() == pytest.approx(20_000 * table.probability_best, abs=error)


def test_pending_pulls_count_however_they_are_given():
    results, agent = totals([30, 30], 1000), a.HeadStart(25)
    by_name = advise(results, agent, 1000, pending={"A": 600}).table
    assert by_name.next_pulls.tolist() == [200, 800]
    in_table = advise(results.assign(pending=[600, 0]), agent, 1000).table
    pd.testing.assert_frame_equal(by_name, in_table)


@pytest.mark.parametrize("agent", [a.SequentialHalving(), a.Exp3P(), EpsilonGreedy(0.1)])
def test_an_agent_that_needs_history_is_sent_to_live_experiment(agent):
    with pytest.raises(ValueError, match="LiveExperiment"):
        advise(totals([1, 2], 10), agent, 10)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"next_batch": -1}, "next_batch.*at least 0"),
        ({"next_batch": 50, "horizon": 60}, "horizon.*60"),
        ({"pending": {"Z": 1}}, "unknown arm 'Z'"),
        ({"pending": 5}, "pending.*names"),
        ({"tolerance": -1}, "tolerance.*-1"),
        ({"reward_range": (2, 3)}, "outside.*range"),
        ({"sigma": {"A": 1}}, "sigma for 'B'"),
        ({"confidence": 95}, "confidence.*95"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(ValueError, match=message):
        advise(totals([1, 2], 10), **arguments)


def test_an_arm_that_has_not_paid_yet_is_not_ruled_out():
    steady = np.random.default_rng(0).normal(5, 0.1, 500)
    with pytest.warns(AdviceWarning, match="never varied"):
        assert advise(log(steady=steady, lottery=[0] * 300)).winner is None
    assert advise(log(steady=steady, lottery=[0] * 300), reward_range=(0, 10)).winner == "steady"
    with pytest.warns(AdviceWarning, match=r"Every result.*\b0\b"):
        assert advise(log(x=[0] * 99, y=[0] * 99), tolerance=0.5).winner is None


def test_totals_of_revenue_need_a_sigma():
    table = pd.DataFrame({"page": ["A", "B"], "users": [9000, 2000], "revenue": [4600.5, 4100.0]})
    with pytest.warns(AdviceWarning, match="sigma="):
        advice = advise(table, next_batch=11)
    assert (advice.winner, advice.recommended) == (None, "B")
    assert advice.table.next_pulls.tolist() == [6, 5]
    assert advise(table, sigma=5).winner == "B"


def test_too_small_a_sigma_does_not_buy_a_verdict():
    rng = np.random.default_rng(0)
    with pytest.warns(AdviceWarning, match=r"vary more.*sigma"):
        advice = advise(log(x=rng.normal(50, 40, 50), y=rng.normal(52, 40, 50)), sigma=0.1)
    assert advice.winner is None


def test_drift_that_reverses_the_order_is_cancelled():
    rates = [(0.022, 0.02)] * 5 + [(0.066, 0.06)] * 5
    advice = advise(days(rates, [(18_000, 2000)] * 5 + [(2000, 18_000)] * 5))
    assert advice.table.low["B"] > advice.table.high["A"]
    assert (advice.winner, advice.recommended) == (None, "A")


def test_no_drift_warning_where_the_comparison_is_fair():
    shifting = [(10_000 - 1000 * k, 10_000 + 1000 * k) for k in range(10)]
    assert "drift" not in str(advise(days([(0.02, 0.06)] * 10, shifting)))
    advice = advise(days([(0.02, 0.03)] * 5 + [(0.06, 0.07)] * 5, [(10_000, 10_000)] * 10))
    assert (advice.winner, advice.warnings) == ("B", [])


def test_arms_that_never_ran_together():
    with pytest.warns(AdviceWarning, match="share no date"):
        advise(days([(0.02, 0.06)] * 4, [(5000, 0)] * 2 + [(0, 5000)] * 2).query("visitors > 0"))


def test_the_command(cli, write):
    path = write(totals([300, 360, 0], [10_000, 10_000, 900]).to_csv(index=False))
    status, out, err = cli("advise", path, "--next", "20,000")
    assert (status, err) == (0, "")
    assert out.startswith("No winner")
    assert "next 20,000" in out
    out = cli("advise", path, "--next", 50, "--minimize", "--pending", "A=7", "--format", "csv")[1]
    table = pd.read_csv(io.StringIO(out), index_col="arm")
    assert (table.next_pulls["C"], table.pending["A"]) == (25, 7)
    assert json.loads(cli("advise", path, "--format", "json")[1])[1]["mean"] == 0.036
    status, _, err = cli("advise", path, "-a", "SequentialHalving")
    assert status == 2
    assert "LiveExperiment" in err


@pytest.mark.slow
def test_a_split_that_can_bring_no_verdict_says_so():
    starved = totals([9000, 120], [200_000, 3700])
    assert_mentions(advise(starved, a.ThompsonSampling(), 20_000), "TopTwoThompson", "sooner")
    assert "sooner" not in str(advise(starved, next_batch=20_000))


@pytest.mark.parametrize(
    "more", [{"tolerance": 2}, {"tolerance": 0.5}, {"tolerance": 2, "sigma": 0.3}]
)
def test_a_tolerance_in_the_wrong_units_buys_no_verdict(more):
    with pytest.warns(AdviceWarning, match=r"tolerance.*units.*0\.02"):
        assert advise(log(x=[0.5, 0.2, 0.48], y=[0.7, 0.71, 0.69]), **more).winner is None


def test_three_replicates_are_pointed_to_sigma():
    results = log(x=[49, 50, 52], y=[69, 70, 72])
    assert "sigma=" in advise(results).verdict
    assert advise(results, sigma=2).winner == "y"


def test_a_pending_arm_may_have_a_comma_in_its_name(cli, write):
    path = write(totals([30, 36], 1000).assign(page=["old", "new, blue"]).to_csv(index=False))
    for text, pending in [("new, blue=500", [0, 500]), ("old=3,new, blue=5", [3, 5])]:
        out = cli("advise", path, "--pending", text, "--format", "csv")[1]
        assert pd.read_csv(io.StringIO(out)).pending.tolist() == pending


def test_rows_that_may_count_twice_buy_no_verdict():
    results = days([(0.03, 0.06)] * 8, [(10_000, 10_000)] * 8)
    assert advise(results).winner == "B"
    counts = ["visitors", "conversions"]
    results[counts] = results.groupby("page")[counts].cumsum()
    with pytest.warns(DataWarning, match="running total"):
        advice = advise(results)
    assert (advice.winner, advice.recommended) == (None, "B")
    assert "counted twice" in advice.verdict
