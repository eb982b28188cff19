"""When `find_best` ends before its budget does, and the arguments that it shares with `advise`."""

import numpy as np
import pytest
from pandas.testing import assert_frame_equal

from bandit_gym import UsageWarning, find_best
from bandit_gym import agents as a
from helpers import assert_mentions

RATES = [0.3, 0.9, 0.4]


def coins(seed=0):
    rng = np.random.default_rng(seed)
    return lambda rate: rng.random() < rate


@pytest.mark.slow
@pytest.mark.parametrize(
    ("agent", "batch_size", "simulated"),
    [(a.UCBAlpha(), 1, 230), (a.UCBAlpha(), 20, 250), (a.LilUCB(), 20, 2260)],
)
def test_an_agent_that_stops_ends_the_search(agent, batch_size, simulated, tmp_path):
    """`simulated` is the mean number of pulls that it takes in `evaluate`."""
    how = {"agent": agent, "batch_size": batch_size, "out": tmp_path}
    report = find_best(coins(), RATES, 20_000, **how)
    assert report.recommended == 0.9
    assert simulated / 2 < report.table.pulls.sum() < 2 * simulated
    assert_mentions(report.description, "agent stopped")
    assert_frame_equal(find_best(pytest.fail, RATES, 20_000, **how).table, report.table)


@pytest.mark.parametrize("batch_size", [1, 10])
def test_it_stops_at_a_winner_if_asked_and_can_then_go_on(batch_size, tmp_path):
    how = {"batch_size": batch_size, "out": tmp_path}
    early = find_best(coins(), RATES, 2000, stop_early=True, **how)
    assert early.winner == 0.9
    assert early.table.pulls.sum() <= 150
    assert_mentions(early.description, "stopped at a winner")
    again = find_best(pytest.fail, RATES, 2000, stop_early=True, **how)
    assert_frame_equal(again.table, early.table)
    assert find_best(coins(1), RATES, 200, **how).table.pulls.sum() == 200


def marks(seed):
    """The true means are 81 and 85, but the first arm looks better until it has failed."""
    rng = np.random.default_rng(seed)

    def score(arm, case=None):
        return (
            rng.uniform(80, 90) if arm == "steady" else rng.uniform(85, 95) * (rng.random() > 0.1)
        )

    return score


@pytest.mark.parametrize("cases", [None, range(200)])
def test_it_does_not_stop_before_occasional_failures_can_show(cases):
    how = {"cases": cases, "stop_early": True, "batch_size": 4}
    for seed in range(12):
        assert find_best(marks(seed), ["flaky", "steady"], 60, **how).table.pulls.sum() == 60


def test_scores_on_any_scale_stop_at_100_results_or_sooner_with_a_sigma():
    rng = np.random.default_rng(0)
    estimated, given = (
        find_best(rng.normal, [10, 20], 2000, stop_early=True, batch_size=10, sigma=sigma)
        for sigma in (None, 1)
    )
    assert estimated.winner == given.winner == 20
    assert 100 <= estimated.table.pulls[20] <= 110
    assert given.table.pulls.sum() <= 20
    assert "far results" not in estimated.verdict + given.verdict


def test_a_winner_on_few_unbounded_scores_says_what_it_may_have_missed():
    rng = np.random.default_rng(0)
    report = find_best(lambda mean, _: rng.normal(mean), [10, 50], 40, cases=range(20))
    assert report.winner == 50
    assert_mentions(report.verdict, "14% of the time", "reward_range")  # 0.86 ** 20 is 0.05


def test_an_error_on_the_first_call_still_carries_a_report():
    with pytest.raises(ZeroDivisionError) as caught:
        find_best(lambda arm: arm / 0, [1, 2], 10)
    assert caught.value.report.table.pulls.sum() == 0


def test_with_no_winner_it_spends_the_budget():
    report = find_best(lambda _: 1, ["a", "b"], 100, batch_size=10, stop_early=True)
    assert (report.has_winner, report.table.pulls.sum()) == (False, 100)


def test_a_range_may_be_an_array_and_a_tolerance_a_percentage():
    plain, other = (
        find_best(coins(), [0.5, 0.5], 300, batch_size=30, reward_range=ends, tolerance=tolerance)
        for ends, tolerance in [((0, 1), 0.3), (np.array([0, 1]), "30%")]
    )
    assert plain.has_winner
    assert plain.verdict == other.verdict


def test_a_percentage_is_refused_where_scores_are_no_rates():
    with pytest.raises(ValueError, match="tolerance") as caught:
        find_best(float, [30, 40], 300, batch_size=2, tolerance="1%")
    assert caught.value.report.table.pulls.sum() == 2


def test_the_arm_none_can_be_told_from_no_winner():
    with pytest.warns(UsageWarning, match="has_winner"):
        won = find_best(lambda arm: arm is None, [None, "be brief"], 60, batch_size=6)
    assert (won.has_winner, won.winners) == (True, [None])
    tied = find_best(lambda _: 1, [None, "be brief"], 60, batch_size=6)
    assert (tied.has_winner, tied.winners) == (False, [])
