"""The results of a real experiment, in which some are still to come."""

import numpy as np
import pandas as pd
import pytest

from bandit_gym import advise
from data.readings import SAMPLES, lines, results


def by_block(seen, what):
    rows = seen.blocks
    sums = np.zeros((len(rows.names), len(seen.labels)))
    np.add.at(sums, (rows.block, rows.arm), rows.counts * (rows.values if what == "totals" else 1))
    return sums


def test_a_log_with_results_to_come(write):
    path = write(lines("arm,reward|A,1|A,4|B,|A,pending|B,2|C,|A,4"))
    with pytest.raises(ValueError, match=r'missing="drop".*missing="pending"'):
        results(path)
    seen = results(path, missing="pending")
    assert (seen.labels, seen.binary, seen.blocks) == (["A", "B", "C"], False, None)
    assert [x.tolist() for x in (seen.pulls, seen.totals, seen.pending)] == [
        [3, 1, 0],
        [9, 2, 0],
        [1, 1, 1],
    ]
    assert seen.spreads[0] == pytest.approx(3**0.5)
    np.testing.assert_allclose(seen.means, [3, 2, np.nan])
    assert not results(path, missing="drop").pending.any()


def test_totals_with_pending_pulls_and_an_untried_arm(write):
    seen = results(write(lines("arm,visitors,signups,pending|A,100,5,20|B,50,0,|C,0,,30")))
    assert (seen.pulls.tolist(), seen.totals.tolist()) == ([100, 50, 0], [5, 0, 0])
    assert (seen.pending.tolist(), seen.binary) == ([20, 0, 30], True)


def test_nothing_has_come_yet(write):
    seen = results(write(lines("arm,reward|A,|B,|A,")), missing="pending")
    assert (seen.pulls.tolist(), seen.pending.tolist()) == ([0, 0], [2, 1])


def test_summaries():
    seen = results(SAMPLES / "mean-sem.csv")
    assert (seen.pulls.tolist(), seen.totals.tolist()) == ([16, 9], [160, 108])
    assert (seen.spreads.tolist(), seen.reading.has_samples, seen.binary) == ([2, 6], False, False)
    revenue = results(SAMPLES / "daily-revenue.csv")
    assert (revenue.spread_source, revenue.totals) == ("", pytest.approx([920, 210]))
    assert by_block(revenue, "totals") == pytest.approx(np.array([[450, 100], [470, 110]]))
    with pytest.raises(ValueError, match="how many results"):
        advise(pd.DataFrame({"arm": ["a", "b"], "mean": [1.5, 2]}))


@pytest.mark.parametrize(
    "dates",
    [
        ["2024-02-01 09:00", "2024-01-31T23:00:00Z", "2024-02-01 10:00", "2024-02-02 08:00"],
        ["01/02/2024", "31/01/2024", "01/02/2024", "02/02/2024"],
        ["11/1/2024", "10/31/2024", "11/1/2024", "11/2/2024"],
        [1706778000000, 1706742000000, 1706781600000, 1706860800000],
        ["2025-04-02", "2025-01-03", "2025-04-02", "2025-08-01"],
        [10, 9, 10, 11],
        [45323.4, 45322.9, 45323.5, 45324.3],
    ],
)
def test_dated_rows_come_by_day_in_order(dates):
    seen = results(pd.DataFrame({"date": dates, "arm": list("ABAB"), "reward": [1, 1, 0, 0]}))
    assert by_block(seen, "pulls").tolist() == [[0, 1], [2, 0], [0, 1]]
    assert by_block(seen, "totals").tolist() == [[0, 1], [1, 0], [0, 0]]


def test_an_unknown_option_is_refused():
    with pytest.raises(TypeError, match="did you mean 'missing'"):
        results(SAMPLES / "signups.csv", mising="drop")
