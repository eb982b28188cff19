"""A tolerance written as a percentage."""

import pytest

from bandit_gym._core.tolerance import checked_tolerance


@pytest.mark.parametrize("written", ["0.2%", " 0.2 % ", 0.002])
def test_a_percentage_is_in_points_of_a_rate(written):
    assert checked_tolerance(written, rates=True) == 0.002


@pytest.mark.parametrize(
    ("written", "rates", "message"),
    [("5%", False, "units"), ("x%", True, "0.2%"), ("-1%", True, "tolerance")],
)
def test_other_percentages_are_refused(written, rates, message):
    with pytest.raises(ValueError, match=message):
        checked_tolerance(written, rates)
