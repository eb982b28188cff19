"""Results that are replaced after they were entered."""

import json
import sqlite3
from contextlib import closing

import numpy as np
import pandas as pd
import pytest

from bandit_gym import LiveExperiment, Problem, UsageWarning
from bandit_gym import agents as a
from helpers import BatchedEpsilonGreedy, EpsilonGreedy, assert_mentions, slow_case

NAMES = ["red", "green", "blue"]
PAYS = dict(zip(NAMES, (0.25, 0.75, 0.5), strict=True))


@pytest.fixture
def reopen(tmp_path):
    def open_it(agent=None, name="x.db", horizon=6000):
        problem = Problem(3, horizon, batch_size=12)
        return LiveExperiment(agent or a.HeadStart(5), problem, tmp_path / name, labels=NAMES)

    return open_it


def test_a_mistyped_well_is_replaced_and_the_file_keeps_both(reopen, tmp_path, cli):
    live = reopen()
    live.record(live.next_batch(6), {"red": [0.2, 0.9], "green": [0.7, 0.8]})
    live.correct(1, {"red": [0.2, 0.09]})
    assert sorted(reopen().history) == [(0, 0.09), (0, 0.2), (1, 0.7), (1, 0.8)]
    assert reopen().corrections.values.tolist() == [[1, "red", 2, 1.1, 2, pytest.approx(0.29)]]
    assert live.batches[0].pending.tolist() == [0, 0, 2]
    with closing(sqlite3.connect(tmp_path / "x.db")) as db:
        events = [json.loads(text) for (text,) in db.execute("SELECT event FROM events")]
    assert [event.get("rewards") for event in events] == [None, [0.2, 0.9, 0.7, 0.8], [0.2, 0.09]]
    assert_mentions(
        cli("report", tmp_path / "x.db", "--explain")[1], "0.145", "corrections to batch 1"
    )


def test_conversions_that_trickle_in_give_the_report_of_the_final_ones(reopen):
    late, prompt = reopen(), reopen(name="prompt.db")
    for live in (late, prompt):
        for _ in range(2):
            live.next_batch(3000)
    late.record(1, totals=[10, 30, 20])
    late.record(2, totals=[15, 20, 20])
    late.correct(1, totals=[50, 90, 60])
    late.correct(1, totals={"green": 120})
    late.correct(2, totals=[55, 110, 62])
    prompt.record(1, totals=[50, 120, 60])
    prompt.record(2, totals=[55, 110, 62])
    assert late.report().table["mean"].tolist() == pytest.approx([0.0525, 0.115, 0.061])
    pd.testing.assert_frame_equal(reopen().report().table, prompt.report().table)


def test_in_a_list_a_blank_stands_and_by_arm_a_result_can_be_withdrawn(reopen):
    live = reopen()
    batch = live.next_batch(6)
    live.record(batch, [PAYS[arm] for arm in batch.order])
    place = batch.order.index("blue")
    live.correct(batch, [1 if k == place else None for k in range(6)])
    assert live.report().table["mean"].tolist() == [0.25, 0.75, 0.75]
    with pytest.warns(UsageWarning, match="had 2 results.*now has 1"):
        live.correct(batch, {"green": 0.5, "red": []})
    assert live.report().table.pending.tolist() == [2, 1, 0]
    live.record(batch, {"red": [0.25, 0.25]})
    assert live.report().table.pulls.tolist() == [2, 1, 2]


def test_the_pulls_behind_a_total_can_be_corrected_too(reopen):
    live = reopen()
    live.record(live.next_batch(300), totals={"red": 5}, pulls={"red": 50})
    with pytest.warns(UsageWarning, match="50 pulls entered before"):
        live.correct(1, totals={"red": 10})
    live.correct(1, totals={"red": 20}, pulls={"red": 80})
    assert live.report().table.loc["red", ["pulls", "pending", "mean"]].tolist() == [80, 20, 0.25]


@pytest.mark.parametrize(
    "agent", [a.ThompsonSampling(), slow_case(a.UCB1()), EpsilonGreedy(0.2), BatchedEpsilonGreedy()]
)
def test_batches_handed_out_stand_and_later_ones_follow_the_correction(agent, reopen, tmp_path):
    live = reopen(agent)
    first = live.next_batch(600)
    live.record(first, [0.9 if arm == "blue" else 0.1 for arm in first.order])
    second = live.next_batch(60)
    assert second.counts.idxmax() == "blue"
    live.correct(first, [0.9 if arm == "green" else 0.1 for arm in first.order])
    assert live.batches[1].order == second.order
    assert live.recommend() == 1
    live.backup(tmp_path / "copy.db")
    third = live.next_batch(60)
    assert third.counts.idxmax() == "green"
    assert reopen(agent, "copy.db").next_batch(60).order == third.order
    live.record(second, [0.1] * 60)
    assert reopen(agent).report().table.pulls.sum() == 660


@pytest.mark.slow
def test_an_arm_that_a_typo_eliminated_can_still_be_recommended(reopen):
    live = reopen(a.SequentialHalving(), horizon=48)
    first = live.next_batch(24)
    live.record(first, [0 if arm == "green" else PAYS[arm] for arm in first.order])
    live.correct(first, {"green": [0.75] * first.counts["green"]})
    while not live.done:
        live.record(batch := live.next_batch(), [PAYS[arm] for arm in batch.order])
    assert live.recommend() == reopen(a.SequentialHalving(), horizon=48).recommend() == 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"results": {"red": [0.5] * 5}}, '4 pulls of "red".*5 results'),
        ({"results": {"red": [0.5, 7]}}, r"\[0, 1\]"),
        ({"results": {"rde": [1]}}, "unknown arm"),
        ({"results": {}}, "names no arm"),
        ({"totals": {"red": 5}}, r"\[0, 4\]"),
        ({"totals": {"red": 1}, "pulls": {"red": 9}}, "cannot take 9"),
        ({}, "either results"),
    ],
)
def test_a_bad_correction_changes_nothing(reopen, tmp_path, arguments, message):
    live = reopen()
    live.record(live.next_batch(), np.linspace(0, 1, 12))
    saved, history = (tmp_path / "x.db").read_bytes(), live.history
    with pytest.raises((TypeError, ValueError), match=message):
        live.correct(1, **arguments)
    assert ((tmp_path / "x.db").read_bytes(), live.history) == (saved, history)


def test_plates_entered_under_each_others_numbers_can_be_swapped(reopen):
    live, first, second = reopen(), np.linspace(0, 0.4, 12), np.linspace(0.5, 1, 12)
    for results in (second, first):
        live.record(live.next_batch(), results)
    with pytest.raises(ValueError, match=r"batch 2.*again=True"):
        live.correct(1, first)
    live.correct(1, first, again=True)
    live.correct(2, second)
    assert [reward for _, reward in live.history] == [*first, *second]
