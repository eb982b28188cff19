"""The rule for a batch's minimum shares, against hand calculations."""

import numpy as np
import pytest

from bandit_gym._core.min_share import checked_shares, reserved_pulls


def test_one_share_serves_every_arm_and_a_mapping_goes_by_label():
    assert checked_shares("10%", "ABC").tolist() == [0.1] * 3
    assert checked_shares({"C": 0.5, 7: "25%"}, ["7", "B", "C"]).tolist() == [0.25, 0, 0.5]


@pytest.mark.parametrize(
    ("given", "words"), [(0.4, "add up to 1.2"), ({"D": 0.1}, "'D'"), (-0.1, "min_share")]
)
def test_impossible_shares_are_refused(given, words):
    with pytest.raises(ValueError, match=words):
        checked_shares(given, "ABC")


@pytest.mark.parametrize(
    ("shares", "size", "reserved"),
    [([0.07, 0], 100, [7, 0]), ([0.25, 0.11], 10, [3, 2]), ([0.5, 0.5], 0, [0, 0])],
)
def test_shares_are_rounded_up(shares, size, reserved):
    assert reserved_pulls(np.array(shares), size, 300).tolist() == reserved


@pytest.mark.parametrize("shares", [[0.02, 0.05, 0], [1 / 3] * 3, [0.95, 0.05]])
def test_arms_take_turns_at_fractions_that_cannot_be_rounded_up(shares):
    shares = np.array(shares)
    reserved = np.array([reserved_pulls(shares, 10, spent) for spent in range(0, 10_000, 10)])
    assert (reserved.sum(axis=1) <= 10).all()
    assert (abs(reserved - 10 * shares) < 1).all()
    np.testing.assert_allclose(reserved.sum(axis=0), 10_000 * shares, atol=4)
