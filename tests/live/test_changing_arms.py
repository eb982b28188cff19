"""Arms that are retired or added while an experiment runs."""

import itertools
import math
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

from bandit_gym import LiveExperiment, Problem
from bandit_gym import agents as a
from bandit_gym._inference import Goal
from helpers import EpsilonGreedy, assert_mentions, slow_case

RATES = {"old": 0.1, "bold": 0.3, "calm": 0.2, "late": 0.5}


@pytest.fixture
def reopen(tmp_path):
    def open_it(agent=None, n_arms=3, name="x.db", **more):
        more = {"labels": list(RATES)[:n_arms]} | more
        problem = Problem(n_arms, 10**6, batch_size=3000)
        return LiveExperiment(agent or a.TopTwoThompson(), problem, tmp_path / name, **more)

    return open_it


def run(live, days=1):
    for _ in range(days):
        batch = live.next_batch()
        live.record(batch, totals=(batch.counts * pd.Series(RATES)[batch.counts.index]).round())
    return batch


AGENTS = [a.TopTwoThompson(), a.HeadStart(5), slow_case(a.RoundRobin()), slow_case(a.UCB1())]


@pytest.mark.parametrize("agent", AGENTS)
def test_a_retired_arm_gets_no_pulls_and_cannot_win_but_keeps_its_results(agent, reopen):
    live = reopen(agent)
    first = run(live)
    live.retire("bold")
    assert [run(live).counts["bold"] for _ in range(3)] == [0, 0, 0]
    report = reopen(agent).report()
    assert (report.winner, live.recommend(), live.retired) == ("calm", 2, ("bold",))
    assert report.table.retired.tolist() == [False, True, False]
    assert report.table.pulls["bold"] == first.counts["bold"]
    assert report.table.probability_best.sum() == pytest.approx(1, abs=1e-3)
    assert_mentions(report.verdict, '"bold" is retired', "30")
    assert live.act() != 1


def test_late_results_of_a_retired_arm_are_taken(reopen):
    live = reopen(a.HeadStart(5))
    batch = live.next_batch()
    live.retire("old")
    live.record(batch, totals={"old": 100})
    assert (live.report().recommended, live.report().table.pulls["old"]) == (None, 1000)
    live.record(batch, totals={"bold": 300, "calm": 200})
    live.correct(batch, totals={"old": 900})
    assert live.report().winner == "bold"


@pytest.mark.parametrize("agent", AGENTS)
def test_an_added_arm_joins_the_next_batch_and_can_win(agent, reopen, cli, tmp_path):
    live, other = reopen(agent), reopen(agent)
    run(live, 2)
    assert live.add_arm("late") == 3
    assert (live.report().winner, other.labels) == (None, tuple(RATES))
    assert live.batches[0].counts["late"] == 0
    assert run(other).counts["late"] >= 3000 / 4
    run(live, 3)
    for n_arms in (3, 4):
        assert reopen(agent, n_arms).report().winner == "late"
    assert cli("report", tmp_path / "x.db")[1].startswith('Choose "late"')


def test_an_arm_that_joins_in_a_good_week_is_not_flattered(reopen):
    live = reopen(n_arms=2)
    for day in range(8):
        if day == 4:
            live.add_arm("late")
        batch = live.next_batch()
        live.record(batch, totals=(batch.counts * (0.1 if day < 4 else 0.3)).round())
    table = live.report().table
    assert table["mean"]["late"] > table["mean"]["old"] + 0.05
    assert np.ptp(table.adjusted) < 0.002
    assert live.report().winner is None


def test_numbered_arms_and_least_shares(reopen):
    live = reopen(a.HeadStart(5), labels=None, min_share=0.25)
    assert live.add_arm() == 3
    with pytest.raises(ValueError, match="min_share"):
        live.add_arm()
    live.retire(0)
    assert live.add_arm(4) == 4
    assert live.next_batch(400).counts.tolist() == [0, 100, 100, 100, 100]


def test_a_share_too_large_for_an_added_arm_names_its_remedy(reopen):
    reopen(min_share=0.3).next_batch()
    reopen(min_share=0.2).add_arm("late")
    with pytest.raises(ValueError, match="another min_share= whenever you open"):
        reopen()
    with pytest.raises(ValueError, match="a name of its own"):
        reopen(min_share=0.2).add_arm(" ")


def test_a_retired_control_still_gives_lifts(reopen):
    live = reopen(control="old", min_share={"old": 0.2})
    run(live, 2)
    live.retire("old")
    assert run(live).counts["old"] == 0
    assert live.report().table.lift.tolist() == pytest.approx([0, 0.2, 0.1], abs=0.005)


@pytest.mark.parametrize(
    ("agent", "calls", "message"),
    [
        (None, [("retire", "odl")], "unknown arm"),
        (None, [("retire", "old"), ("retire", "old")], "already retired"),
        (None, [("retire", "old"), ("retire", "calm")], "leave one arm"),
        (None, [("add_arm", "calm")], "already an arm"),
        (None, [("retire", "old"), ("add_arm", "old")], "already an arm"),
        (None, [("add_arm", None)], "a name of its own"),
        (EpsilonGreedy(), [("retire", "old")], "EpsilonGreedy.*history"),
        (EpsilonGreedy(), [("add_arm", "late")], "EpsilonGreedy.*history"),
        slow_case(a.SequentialHalving(), [("retire", "old")], "SequentialHalving.*history"),
        slow_case(a.LilUCB(), [("add_arm", "late")], "many pulls"),
    ],
)
def test_a_refused_change_changes_nothing(reopen, tmp_path, agent, calls, message):
    live, twin = reopen(agent), reopen(agent, name="twin.db")
    *allowed, (call, argument) = calls
    for each in (live, twin):
        each.record(each.next_batch(6), [0, 1] * 3)
        for method, arm in allowed:
            getattr(each, method)(arm)
    saved = (tmp_path / "x.db").read_bytes()
    with pytest.raises(ValueError, match=message):
        getattr(live, call)(argument)
    assert (tmp_path / "x.db").read_bytes() == saved
    assert live.next_batch(30).order == twin.next_batch(30).order


def test_changes_before_any_result_cost_no_confidence(reopen):
    grown, whole = reopen(a.HeadStart(5), 2), reopen(a.HeadStart(5), 3, "whole.db")
    grown.add_arm("calm")
    for live in (grown, whole):
        run(live)
    pd.testing.assert_frame_equal(grown.report().table, whole.report().table)


def test_a_later_arm_widens_the_intervals_and_the_report_says_so(reopen):
    live = reopen(a.HeadStart(5), control="old")
    run(live)
    before = live.report().table
    live.add_arm("late")
    assert live.report().table.lift_low["bold"] < before.lift_low["bold"]
    assert_mentions(live.report().assumptions, "adding and retiring")


@pytest.mark.parametrize("first", [2, 3, 4, 10, 100])
def test_the_levels_of_all_the_claims_that_could_mislead_add_up_to_alpha(first):
    """A wrong winner needs a false claim against the best arm in play, whichever that becomes."""

    def level(joined, beats_retired):
        goal = Goal(joined=joined).after_changes(first + joined, beats_retired)
        return Fraction(goal.levels(0, first + joined)[1])

    against_the_best = (first - 1) * level(0, True)
    among_the_rest = math.comb(first - 1, 2) * level(0, False)
    with_newcomers = sum((first + m - 1) * level(m, True) for m in range(1, 300))
    assert level(0, True) == pytest.approx(0.05 / first)
    assert 0.035 < against_the_best + among_the_rest + with_newcomers <= 0.05
    for beats_retired in (True, False):
        levels = [level(m, beats_retired) for m in range(20)]
        assert all(later <= sooner * (1 + 1e-12) for sooner, later in itertools.pairwise(levels))
