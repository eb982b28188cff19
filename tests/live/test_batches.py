"""A real experiment, a batch at a time."""

from collections import Counter

import numpy as np
import pandas as pd
import pytest

import bandit_gym
from bandit_gym import LiveExperiment, Problem, StatisticalWarning
from bandit_gym import agents as a
from helpers import BatchedEpsilonGreedy, EpsilonGreedy, slow_case
from live.simulated import noiseless_trial

NAMES = ["red", "green", "blue"]
PAYS = dict(zip(NAMES, (0.25, 0.75, 0.5), strict=True))


@pytest.fixture
def reopen(tmp_path):
    def open_it(agent=None, horizon=120, name="assay.db", **more):
        problem = Problem(3, horizon, batch_size=12)
        agent = agent or a.ThompsonSampling()
        return LiveExperiment(agent, problem, tmp_path / name, labels=NAMES, **more)

    return open_it


def plate(batch):
    return [PAYS[arm] for arm in batch.order]


def test_a_batch_has_counts_and_a_lasting_shuffled_order(reopen):
    batch = reopen().next_batch(96)
    assert Counter(batch.order) == batch.counts.to_dict()
    assert (len(batch), batch.number) == (96, 1)
    assert batch.counts.min() > 15
    assert np.count_nonzero(np.array(batch.order[1:]) != batch.order[:-1]) > 40
    assert reopen().batches[0].order == batch.order
    assert len(reopen().next_batch(96)) == 24
    assert reopen().done


@pytest.mark.parametrize(
    "agent",
    [
        a.ThompsonSampling(),
        slow_case(a.SequentialHalving()),
        EpsilonGreedy(0.5),
        BatchedEpsilonGreedy(),
    ],
)
def test_late_results_and_daily_reopening_give_the_simulated_trial(agent, tmp_path):
    problem = Problem(3, 120, batch_size=12, delay=1)
    for day in range(11):
        live = LiveExperiment(agent, problem, tmp_path / "daily.db", seed=3, labels=NAMES)
        if day < 10:
            live.next_batch()
        if day:
            live.record(day, plate(live.batches[day - 1]))
    simulated = noiseless_trial(agent, PAYS, horizon=120, batch_size=12, delay=1, seed=3)
    assert live.report().table.pulls.tolist() == simulated.arm_pulls().iloc[:, 0].tolist()
    assert live.recommend() == simulated.trials.recommended[0]


def test_results_come_in_any_form_and_order_or_never(reopen):
    live = reopen(a.HeadStart(5))
    first, second, third = (live.next_batch() for _ in range(3))
    assert live.report().table.pending.tolist() == [12, 12, 12]
    live.record(third, totals={"red": 1, "green": 3, "blue": 2})
    live.record(1, [x if k < 5 else None for k, x in enumerate(plate(first))])
    live.record(second, {"green": [1, 1, np.nan], "red": 0})
    live.record(second, pd.DataFrame({"Arm": ["blue", "blue"], "Reward": [0.5, 1]}))
    reopen(a.HeadStart(5)).record(1, plate(first))
    assert [batch.pending.sum() for batch in live.batches] == [0, 7, 0]
    live.abandon(second)
    table = live.report().table
    assert (table.pulls.tolist(), table.pending.sum()) == ([9, 10, 10], 0)
    assert table["mean"].tolist() == pytest.approx([2 / 9, 0.8, 0.55])
    live.record(second, [("red", 1)])
    assert reopen(a.HeadStart(5)).report().table.pulls["red"] == 10


def test_an_abandoned_batch_no_longer_counts_as_pending(reopen):
    live = reopen(a.HeadStart(5))
    lost = live.next_batch(1)
    live.abandon(lost)
    assert live.next_batch(3).counts.tolist() == [1, 1, 1]


def test_an_entry_made_twice_is_noticed(reopen):
    live = reopen(a.HeadStart(5))
    first, second = live.next_batch(), live.next_batch()
    readings = list(np.linspace(0, 1, 12))
    live.record(first, readings)
    with pytest.raises(ValueError, match="already entered"):
        reopen(a.HeadStart(5)).record(1, readings)
    with pytest.raises(ValueError, match=r"\b4\b.*already entered"):
        live.record(first, totals={"red": 2})
    with pytest.raises(ValueError, match=r"already entered.*batch 1"):
        live.record(second, readings)
    live.record(second, {"red": [0, 1]})
    with pytest.raises(ValueError, match="again=True"):
        live.record(second, {"red": [1, 0]})
    live.record(second, {"red": [1, 0]}, again=True)
    assert len(live.history) == 16


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"results": [1, 0]}, r"12 pulls.*\b2\b"),
        ({"results": {"gren": [1]}}, "did you mean 'green'"),
        ({"results": {"red": [0.5, 37]}}, r'reward.*"red".*\[0, 1\]'),
        ({"results": [None] * 12}, "no results"),
        ({"totals": {"red": 5}}, r'4 pulls.*"red".*\[0, 4\]'),
        ({"totals": {"red": 1}, "pulls": {"red": 2, "blue": 2}}, r'"blue".*\[0, 2\]'),
        ({"results": pd.DataFrame({"well": [1]})}, "columns.*arm.*reward"),
    ],
)
def test_a_bad_entry_changes_nothing(reopen, tmp_path, arguments, message):
    live = reopen(a.HeadStart(5))
    batch, saved = live.next_batch(), (tmp_path / "assay.db").read_bytes()
    with pytest.raises(ValueError, match=message):
        live.record(batch, **arguments)
    assert ((tmp_path / "assay.db").read_bytes(), live.history) == (saved, [])


@pytest.mark.parametrize("agent", [a.ThompsonSampling(), EpsilonGreedy(0.5)])
def test_a_spent_budget_can_be_extended(agent, reopen):
    live = reopen(agent, horizon=12)
    live.record(batch := live.next_batch(), plate(batch))
    with pytest.raises(RuntimeError, match="over"):
        live.next_batch()
    with pytest.raises(ValueError, match=r"extend\(\)"):
        reopen(agent, horizon=30)
    live.extend(30)
    assert len(live.next_batch(99)) == 18
    for horizon in (12, 30):
        assert reopen(agent, horizon).batches[1].order == live.batches[1].order


@pytest.mark.slow
def test_a_schedule_that_is_under_way_cannot_be_stretched(reopen):
    live = reopen(a.SequentialHalving(), horizon=48)
    while not live.done:
        live.record(batch := live.next_batch(), plate(batch))
    with pytest.raises(ValueError, match=r"cannot.*longer"):
        live.extend(4800)
    assert (live.horizon, live.recommend()) == (48, 1)


def test_single_pulls_and_batches_mix(reopen):
    live = reopen(EpsilonGreedy(0.5))
    live.act()
    batch = live.next_batch()
    live.observe("blue", 1)
    live.record(batch, plate(batch))
    assert reopen(EpsilonGreedy(0.5)).act() == live.act()
    with pytest.raises(ValueError, match="needs each result"):
        live.record(second := live.next_batch(), totals=second.counts * 0)
    assert live.history[0] == (2, 1)


def test_lower_is_better(reopen):
    live = reopen(horizon=600, minimize=True)
    while not live.done:
        live.record(batch := live.next_batch(60), plate(batch))
    report = live.report()
    assert (report.recommended, report.table.pulls.idxmax()) == ("red", "red")
    assert report.table["mean"].tolist() == list(PAYS.values())
    with pytest.raises(ValueError, match=r"minimize.*True there"):
        reopen(horizon=600)


def test_the_report_is_advises_and_needs_no_agent(reopen, cli, tmp_path):
    live = reopen(horizon=9000, tolerance=0.01)
    batch = live.next_batch(9000)
    live.record(batch, totals=(wins := (batch.counts * [0.1, 0.3, 0.2]).round()))
    table = pd.DataFrame({"visitors": batch.counts, "conversions": wins}).reset_index()
    pd.testing.assert_frame_equal(live.report().table, bandit_gym.advise(table).table)
    assert cli("report", tmp_path / "assay.db")[1].startswith('Choose "green"')


def test_recommending_with_no_results_warns(reopen):
    with pytest.warns(StatisticalWarning, match="no results"):
        assert reopen().recommend() in range(3)
    assert reopen().report().recommended is None


def test_names_that_are_numbers_are_never_taken_for_positions(tmp_path):
    live = LiveExperiment(a.HeadStart(5), Problem(3, 9), tmp_path / "doses.db", labels=[1, 2, 3])
    batch = live.next_batch(3)
    with pytest.raises(ValueError, match="unknown arm '0'"):
        live.record(batch, {0: 1})
    live.record(batch, {"1": 0.5})
    assert live.history == [(0, 0.5)]


def test_drift_between_batches_is_cancelled(tmp_path, cli):
    problem = Problem(2, 80_000)
    live = LiveExperiment(a.ThompsonSampling(), problem, tmp_path / "ab.db", labels=["A", "B"])
    live.record(live.next_batch(20_000), totals={"A": 500, "B": 600})
    batch = live.next_batch(60_000)
    live.record(batch, totals=(batch.counts * [0.02, 0.03]).round())
    report = live.report()
    assert report.table.low["A"] > report.table.high["B"]
    assert (report.winner, report.recommended) == (None, "B")
    assert cli("report", tmp_path / "ab.db")[1].startswith("No winner")


@pytest.mark.slow
@pytest.mark.parametrize("size", [1, 6])
def test_small_plates_are_not_taken_for_drift(reopen, size):
    live, rng = reopen(), np.random.default_rng(0)
    while not live.done:
        batch = live.next_batch(size)
        live.record(batch, [rng.random() < PAYS[arm] / 5 for arm in batch.order])
        assert "Results drift" not in live.report().explain()


def sheet(results):
    rows = [(arm, value) for arm, values in results.items() for value in values]
    return pd.DataFrame(rows, columns=["arm", "reward"])


@pytest.mark.parametrize("form", [dict, sheet])
@pytest.mark.parametrize(
    ("first", "second", "refused"),
    [
        ([50.3], [50.3, 47.1], True),
        ([50.3], [50.3], True),
        ([50, 61], [47, 61, 50], True),
        ([0, 1, 1, 0] * 3, [0, 1, 1, 0] * 3 + [1], True),
        ([50.3, 48.0], [50.3, 47.1], False),
        ([0, 1], [0, 1, 1], False),
        ([0] * 12, [0] * 13, False),
        ([4], [4, 5], False),
        ([0], [0, 31.5], False),
    ],
)
def test_a_growing_sheet_is_not_counted_twice(tmp_path, form, first, second, refused):
    problem = Problem(2, 200, sigma=4, reward_range=(0, 100), batch_size=100)
    live = LiveExperiment(a.ThompsonSampling(), problem, tmp_path / "s.db", labels=["a", "b"])
    live.record(live.next_batch(), form({"a": first}))
    grown = form({"a": second, "b": [20, 21]})
    if refused:
        with pytest.raises(ValueError, match=r'already entered.*"a".*again=True'):
            live.record(1, grown)
    live.record(1, grown, again=refused)
    assert len(live.history) == len(first) + len(second) + 2
