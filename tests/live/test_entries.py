"""The forms in which results are entered: each is credited to its own arm, or refused."""

import numpy as np
import pandas as pd
import pytest

from bandit_gym import DataWarning, LiveExperiment, Problem, UsageWarning
from bandit_gym import agents as a

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def start(tmp_path):
    def start_it(labels, size=6):
        problem = Problem(len(labels or "abc"), 100)
        live = LiveExperiment(a.HeadStart(5), problem, tmp_path / "x.db", labels=labels)
        return live, live.next_batch(size)

    return start_it


@pytest.mark.parametrize(
    "results",
    [
        lambda: {"a": [1, 0], "b": iter([1, 1])},
        lambda: {"a": (x for x in (1, 0)), "b": map(float, "11")},
        lambda: {"a": np.array([1, 0]), "b": pd.Series([True, True], [7, 3])},
        lambda: zip("aabb", iter([1, 0, 1, 1]), strict=True),
        lambda: iter([("a", iter([1, 0])), ("b", np.float32(1)), ("b", 1), ("b", None)]),
        lambda: pd.Series([1, 0, 1, 1], list("aabb")),
        lambda: pd.Series({"a": iter([1, 0]), "b": [1, 1]}),
    ],
)
def test_iterators_are_read_whole(start, results):
    live, batch = start(["a", "b"], 4)
    live.record(batch, results())
    assert live.history == [(0, 1), (0, 0), (1, 1), (1, 1)]


def test_an_iterator_in_the_batchs_order(start):
    live, batch = start(["a", "b"], 4)
    live.record(batch, (arm == "b" for arm in batch.order))
    assert sorted(live.history) == [(0, 0), (0, 0), (1, 1), (1, 1)]


def in_order(live, batch):
    """Each result is a tenth of its arm's number."""
    return pd.Series([live.labels.index(arm) / 10 for arm in batch.order])


@pytest.mark.parametrize("labels", [None, ["a", "b", "c"], [1, 2, 3]])
@pytest.mark.parametrize(
    "change",
    [pd.Series.sort_values, lambda x: x[x.index < 2], lambda x: x[x > 0], lambda x: x[::-1]],
)
def test_a_sorted_or_filtered_series_is_refused_with_a_remedy_that_works(start, labels, change):
    live, batch = start(labels)
    results = change(in_order(live, batch))
    with pytest.raises(ValueError, match=r"sorted or filtered.*reindex\(range\(6\)\)"):
        live.record(batch, results)
    live.record(batch, results.reindex(range(6)).tolist())
    assert len(live.history) == len(results)
    assert all(reward == arm / 10 for arm, reward in live.history)


@pytest.mark.parametrize("first_row", [0, 40])
def test_a_whole_series_is_in_the_batchs_order(start, first_row):
    live, batch = start(None)
    live.record(batch, in_order(live, batch).set_axis(range(first_row, first_row + 6)))
    assert sorted(live.history) == [(arm, arm / 10) for arm in (0, 0, 1, 1, 2, 2)]


def test_a_series_whose_index_is_named_arm_is_by_arm(start):
    live, batch = start(None)
    live.record(batch, pd.Series({2: 0.2, 0: 0.0}).rename_axis("arm"))
    assert live.history == [(2, 0.2), (0, 0)]


def test_a_number_that_could_be_a_name_keeps_its_meaning_and_warns(start):
    live, batch = start([1, 2, 3])
    with pytest.warns(UsageWarning, match="for the name"):
        live.record(batch, {1: 0.25})
    with pytest.warns(UsageWarning, match="for the number"):
        live.observe(1, 0.5)
    with pytest.warns(UsageWarning, match="for the name"):
        live.record(batch, totals={2: 1})
    live.observe("1", 0.75)
    live.observe(0, 1)
    live.record(batch, {3: 0})
    assert live.history == [(0, 0.25), (1, 0.5), (0, 0.75), (0, 1), (2, 0)]
    with pytest.raises(ValueError, match="as text"):
        live.retire(1)


@pytest.mark.parametrize("labels", [[0, 1, 2], [10, 20, 30]])
def test_numbers_that_can_mean_only_one_arm_need_no_warning(start, labels):
    live, batch = start(labels)
    live.record(batch, {labels[1]: 0.25})
    live.observe(1, 0.5)
    assert live.history == [(1, 0.25), (1, 0.5)]


def test_keys_that_may_be_places_are_named_in_a_warning(start):
    live, batch = start(["a", "b", "c"], 3)
    assert batch.order != ["a", "b", "c"]
    with pytest.warns(UsageWarning, match="places in the batch's order"):
        live.record(batch, in_order(live, batch).to_dict())
    live.correct(batch, in_order(live, batch).tolist())
    assert sorted(live.history) == [(0, 0), (1, 0.1), (2, 0.2)]


@pytest.mark.parametrize("column", ["batch", "pulls"])
def test_a_column_that_gainsays_the_entry_is_named(start, column):
    live, batch = start(["a", "b"])
    live.record(batch, pd.DataFrame({"arm": ["a"], "reward": 0.5, column: "1"}))
    with pytest.warns(UsageWarning, match=f"column {column} is not read"):
        live.record(batch, pd.DataFrame({"arm": ["b"], "reward": 0.25, column: 2}))


def test_rates_given_as_totals_are_named(start):
    live, batch = start(["a", "b"], 60)
    with pytest.warns(UsageWarning, match="as rates would be"):
        live.record(batch, totals=[0.03, 0.04])
    with pytest.raises(ValueError, match="must map arms' names to numbers"):
        live.correct(batch, totals=pd.DataFrame({"a": [3], "b": [4]}))


def test_more_traffic_than_was_asked_for_has_a_remedy(start):
    live, batch = start(["a", "b"], 40)
    entry = {"totals": [3, 4], "pulls": [22, 18]}
    with pytest.raises(ValueError, match=r"abandon\(\) the rest"):
        live.record(batch, **entry)
    live.abandon(batch)
    live.record(larger := live.next_batch(60), **entry)
    live.abandon(larger)
    assert live.report().table[["pulls", "pending"]].to_numpy().tolist() == [[22, 0], [18, 0]]


def sheet(batch, **by_arm):
    """A list in the batch's order, with each arm's first wells filled."""
    wells = {arm: iter(rewards) for arm, rewards in by_arm.items()}
    return [next(wells[arm], None) for arm in batch.order]


@pytest.mark.parametrize("corrected", [[1, 0], []])
def test_a_list_cannot_bring_corrected_results_in_twice(start, corrected):
    live, batch = start(["a", "b"], 8)
    live.record(batch, sheet(batch, a=[1, 1], b=[]))
    live.correct(batch, {"a": corrected})
    with pytest.raises(ValueError, match=r"corrected by arm.*to correct\(\)"):
        live.record(batch, sheet(batch, a=[1, 0], b=[1]))
    live.correct(batch, sheet(batch, a=[1, 0], b=[1]))
    live.record(batch, sheet(batch, a=[1, 0, 0], b=[1]))
    assert sorted(live.history) == [(0, 0), (0, 0), (0, 1), (1, 1)]


def test_a_list_that_may_repeat_an_entry_by_arm_is_named(start):
    live, batch = start(["a", "b"], 8)
    live.record(batch, {"a": [1]})
    with pytest.warns(UsageWarning, match="entered by arm"):
        live.record(batch, sheet(batch, a=[1, 0], b=[1]))
    with pytest.warns(UsageWarning, match="had 3 results in batch 1, and now has 2"):
        live.correct(batch, sheet(batch, a=[1, 0], b=[1]))
    assert sorted(live.history) == [(0, 0), (0, 1), (1, 1)]


def test_a_printed_batch_cannot_control_the_terminal(start):
    _, batch = start(["plain", "\x1b[2Jred\u202e"], 4)
    assert "\\x1b[2Jred\\u202e" in repr(batch)
    assert repr(batch).replace("\n", "").isprintable()


@pytest.mark.parametrize(
    ("table", "reading"),
    [
        ({"variant": list("aabb"), "bought": [1, 0, 1, 1]}, {}),
        ({"arm": list("aabb"), "reward": ["yes", "no", "yes", "yes"]}, {}),
        ({"page": ["a", "b"], "visitors": [2, 2], "conversions": [1, 2]}, {}),
        ({"compound": ["a", "b"], "Rep 1": [1, 1], "Rep 2": [0, 1]}, {}),
        ({"a": [1, 0], "b": [1, 1]}, {}),
        ({"arm": list("aab"), "reward": [1, 0, 1], "k": [1, 1, 2]}, {"columns": {"count": "k"}}),
        ({"arm": list("aabbb"), "won": [1, 0, 1, 1, 0], "os": list("xxxxy")}, {"where": "os!=y"}),
    ],
)
@pytest.mark.parametrize("as_file", [False, True])
def test_any_table_that_advise_reads_can_be_entered(start, tmp_path, table, reading, as_file):
    (live, batch), table = start(["a", "b"], 4), pd.DataFrame(table)
    if as_file:
        table.to_csv(table := tmp_path / "results.csv", index=False)
    for enter in (live.record, live.correct):
        enter(batch, table, **reading)
        found = live.report().table
        assert (found["pulls"].tolist(), found["mean"].tolist()) == ([2, 2], [0.5, 1])


def test_a_table_may_hold_one_arm(start):
    live, batch = start(["a", "b"], 4)
    live.record(batch, pd.DataFrame({"variant": "b", "bought": [1, 0]}))
    assert live.history == [(1, 1), (1, 0)]


def test_a_table_in_doubt_is_not_entered(start):
    live, batch = start(["a", "b"], 4)
    counted = pd.DataFrame({"page": list("aabb"), "bought": [1, 0] * 2, "Anzahl": [9, 3, 5, 70]})
    with (
        pytest.warns(DataWarning),
        pytest.raises(ValueError, match=r"nothing was entered.*'count': 'Anzahl'"),
    ):
        live.record(batch, counted, columns={"reward": "bought"})
    with pytest.raises(TypeError, match="where= is for a table"):
        live.record(batch, {"a": [1]}, where="os=x")
    assert live.history == []


def test_a_table_of_several_dates_is_warned_of(start):
    live, batch = start(["a", "b"], 4)
    log = pd.DataFrame({"day": [1, 1, 2, 2], "page": list("abab"), "bought": [1, 0, 1, 1]})
    with pytest.warns(UsageWarning, match="2 days, and all are taken for this one batch"):
        live.record(batch, log)


def test_a_row_for_each_arm_may_be_sums_or_results(start):
    live, batch = start(["a", "b"], 4)
    table = pd.DataFrame({"page": ["a", "b"], "signups": [1, 0]})
    with pytest.raises(ValueError, match=r'totals=.*layout="log"'):
        live.record(batch, table)
    live.record(batch, table, layout="log")
    assert live.history == [(0, 1), (1, 0)]


def test_percentages_are_entered_in_the_rewards_units(tmp_path):
    table = pd.DataFrame({"compound": [0, 0, 1, 1], "signal": ["60%", "61%", "20%", "21%"]})
    wide, narrow = (
        LiveExperiment(a.RoundRobin(), Problem(2, 48, sigma, (0, 100)), tmp_path / f"{sigma}.db")
        for sigma in (4, 0.5)
    )
    wide.record(wide.next_batch(4), table)
    assert wide.history == [(0, 60), (0, 61), (1, 20), (1, 21)]
    with pytest.raises(ValueError, match="read as fractions, but rewards go up to 100"):
        narrow.record(narrow.next_batch(4), table)
