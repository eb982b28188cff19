"""A pair on its own cells, and the test of whether its blocks agree, against plain formulas."""

import numpy as np
import pytest
from scipy import stats

from inference.test_comparisons import compared, interval


def summaries(means, counts, **noise):
    """Compare arms whose cells, indexed by block and arm, hold `counts` results at `means`."""
    block, arm = np.indices(np.shape(means)).reshape(2, -1)
    return compared(block, arm, np.ravel(means), np.ravel(counts), **noise)


def test_a_pairs_lead_is_its_weighted_mean_gap_whatever_a_third_arm_does():
    counts = [[30, 10, 20], [10, 10, 20]]
    for third in (25, 5000):
        comparison = summaries([[51, 50, 25], [104, 100, third]], counts, sigma=40)
        lead = (7.5 * 1 + 5 * 4) / 12.5
        assert comparison.leads(0)[1] == pytest.approx(lead)
        # A normal mixture on the information 12.5, with a prior of 20 / 8 results.
        z = np.sqrt((np.log(6) - 2 * np.log(0.05)) * 1.2)
        assert interval(comparison) == pytest.approx(lead + z * 40 / 12.5**0.5 * np.array([-1, 1]))


def test_with_a_sigma_the_test_is_cochrans_and_the_variance_is_multiplied_by_its_ratio():
    gaps = np.array([5.0, 9, 2, 8, 1, 7])
    comparison = summaries(np.c_[50 + gaps, 0 * gaps + 50], np.full((6, 2), 8), sigma=3)
    q = ((gaps - gaps.mean()) ** 2 / (2 * 9 / 8)).sum()
    assert comparison.agreement(0)[1] == pytest.approx(stats.chi2.sf(q, 5), rel=1e-4)
    z = np.sqrt((np.log(25) - 2 * np.log(0.05)) * 25 / 24)
    radius = z * np.sqrt(9 / 24 * q / 5)
    assert interval(comparison) == pytest.approx((gaps.mean() - radius, gaps.mean() + radius))


def test_with_unequal_blocks_the_variance_is_that_of_dersimonian_and_laird():
    gaps, n = np.array([5.0, 9, 2, 8]), np.array([40, 8, 16, 4])
    comparison = summaries(np.c_[50 + gaps, 0 * gaps + 50], np.c_[n, n], sigma=3)
    w = n / 18
    q = w @ (gaps - np.average(gaps, weights=w)) ** 2
    between = (q - 3) / (w.sum() - w @ w / w.sum())
    variance = (w / w.sum()) ** 2 @ (1 / w + between)
    z = np.sqrt((np.log1p(34 / 5) - 2 * np.log(0.05)) * (1 + 5 / 34))
    assert np.ptp(interval(comparison)) == pytest.approx(2 * z * variance**0.5)


@pytest.mark.parametrize("kind", ["rates", "sigma", "estimated"])
def test_blocks_that_differ_only_by_noise_disagree_one_time_in_twenty(kind):
    rng, (block, arm, _), runs = (
        np.random.default_rng(0),
        np.indices((8, 2, 60)).reshape(3, -1),
        600,
    )
    alarms = 0
    for _ in range(runs):
        values = rng.normal(9 * block + arm, 2)
        if kind == "rates":
            values = rng.random(len(arm)) < 0.2 + 0.03 * block
        noise = {"sigma": 2} if kind == "sigma" else {}
        alarms += compared(block, arm, values, **noise).agreement(0)[1] < 0.05
    assert abs(alarms / runs - 0.05) < 3 * np.sqrt(0.05 * 0.95 / runs)


@pytest.mark.parametrize("kind", ["rates", "revenue"])
def test_rare_sales_of_a_starved_arm_are_not_taken_for_disagreement(kind):
    rng, runs = np.random.default_rng(0), 400
    counts = np.array([[600, 600]] * 2 + [[200, 2]] * 60)
    block, arm = np.repeat(np.indices(counts.shape).reshape(2, -1), counts.ravel(), axis=1)
    alarms = 0
    for _ in range(runs):
        values = 1.0 * (rng.random(len(arm)) < 0.03)
        if kind == "revenue":
            values *= rng.lognormal(3, 0.3, len(arm))
        alarms += compared(block, arm, values).agreement(0)[1] < 0.05
    assert alarms / runs < 0.05 + 3 * np.sqrt(0.05 * 0.95 / runs)


def test_single_results_cannot_show_disagreement_unless_sigma_is_known():
    means, ones = [[1, 9], [30, 2], [4, 5], [2, 40]], np.ones((4, 2))
    assert summaries(means, ones).agreement(0)[1] > 0.3
    assert summaries(means, ones, sigma=1).agreement(0)[1] < 1e-9


def test_a_link_that_fails_in_one_block_widens_the_pairs_that_it_links():
    def gap(fault):  # arm 2 meets arm 0 in the first four blocks, and arm 1 in the last four
        means = [[50, 0, 50]] * 3 + [[50, 0, 50 - fault]] + [[0, 50, 50]] * 4
        return interval(summaries(means, 100 * np.sign(means), sigma=5))

    assert gap(0) == pytest.approx((-1.6, 1.6), abs=0.2)
    assert gap(30)[0] < 0 < 7.5 < gap(30)[1]


def test_a_pooled_sigma_is_the_residual_sd_of_least_squares():
    rng = np.random.default_rng(0)
    block, arm = rng.integers(3, size=60), np.arange(60) % 20
    values = rng.normal(50 + arm + 9 * block, 4)
    design = np.hstack([np.eye(20)[arm], np.eye(3)[block]])
    residuals = values - design @ np.linalg.lstsq(design, values)[0]
    noise = compared(block, arm, values, sigma="pooled").noise
    assert noise.freedom == 38
    assert noise.sigma == pytest.approx(np.sqrt(residuals @ residuals / 38))


@pytest.mark.parametrize("blocked", [True, False])
def test_a_sigma_pooled_from_few_results_gives_a_wider_interval_than_a_known_one(blocked):
    rng, (block, arm, _) = np.random.default_rng(0), np.indices((2, 3, 2)).reshape(3, -1)
    values = arm + rng.uniform(1, 2, len(arm)) * np.tile([1, -1], 6)
    pooled = compared(block, arm, values, blocked=blocked, sigma="pooled")
    known = compared(block, arm, values, blocked=blocked, sigma=pooled.noise.sigma[0])
    assert np.ptp(interval(pooled)) > 1.3 * np.ptp(interval(known))
