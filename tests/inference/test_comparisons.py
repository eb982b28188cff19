"""Two arms compared, within blocks and without: against plain loops and least squares."""

import itertools

import numpy as np
import pytest
from scipy import integrate, optimize, stats
from scipy.special import logsumexp

from bandit_gym import Problem, agents
from bandit_gym._inference import (
    ArmStatistics,
    Blocks,
    Cells,
    Comparison,
    NoiseModel,
    paired_bet,
    sequences,
)
from bandit_gym._inference.block_effects import BlockEffects
from bandit_gym._inference.drift import fit_drift
from bandit_gym._inference.stakes import EFFECTS, log_weights

STAKES = np.tanh(EFFECTS)


def compared(block, arm, values, counts=1, blocked=True, **noise):
    block, arm, values, counts = np.broadcast_arrays(block, arm, np.array(values, float), counts)
    cells = Cells.of(block, arm, counts, values, np.zeros(len(arm)))
    blocks = Blocks(cells, [str(k) for k in range(block.max() + 1)], "block", blocked)
    seen = ArmStatistics.of_blocks(range(arm.max() + 1), blocks, np.isin(values, (0, 1)).all())
    seen.blocks = blocks if blocked else None
    return Comparison(NoiseModel(seen, **noise), 0.05)


def interval(comparison, alpha=0.025, other=1):
    low, high = (comparison.least_lead(0, np.array([other]), s, alpha)[0] for s in (1, -1))
    return low, -high


def ruled_out_below(log_wealth, pairs, first_sizes):
    """Where the plain average of the stakes' wealths is 40."""
    weights = log_weights(paired_bet.stakes_centre(*first_sizes), paired_bet._WIDTH)

    def excess(d):
        return logsumexp(weights + log_wealth - pairs * np.log1p(STAKES * d)) - np.log(40)

    return optimize.brentq(excess, -1, 1)


def test_one_result_an_arm_is_a_bet_on_the_difference():
    x, y = np.random.default_rng(0).random((2, 150)) < [[0.7], [0.5]]
    found = interval(compared(np.tile(range(150), 2), np.repeat([0, 1], 150), np.append(x, y)))
    for sign, end in zip((1, -1), found, strict=True):
        wealth = np.log1p(STAKES[:, None] * sign * (1.0 * x - y)).sum(axis=1)
        assert sign * end == pytest.approx(ruled_out_below(wealth, 150, (1, 1)), abs=1e-6)


def test_uneven_blocks_are_a_bet_averaged_over_every_way_of_dealing():
    """Five results against two are dealt into groups of three and two."""
    blocks = np.random.default_rng(1).beta([4] * 5 + [2] * 2, 3, (60, 7))
    dealings = np.array(list(itertools.permutations(range(5))))
    x, y = blocks[:, dealings], blocks[:, None, 5:]
    leads = np.stack([x[..., :3].mean(-1), x[..., 3:].mean(-1)], -1)
    leads = np.concatenate([leads - y, leads - y[..., ::-1]], axis=1)
    arms = np.tile([0] * 5 + [1] * 2, 60)
    comparison = compared(np.repeat(range(60), 7), arms, blocks.ravel(), reward_range=(0, 1))
    sums = comparison._within.pairs(0)._bet._sums
    moments = [(leads**power).mean(axis=1).sum() for power in range(4)]
    assert [column[1] for column in sums[:4]] == pytest.approx(moments)
    wealth = np.log1p(STAKES[:, None, None, None] * leads).mean(axis=2).sum(axis=(1, 2))
    exact = ruled_out_below(wealth, 120, (5, 2))
    assert exact - 0.015 < interval(comparison)[0] <= exact


def test_the_interval_is_near_that_of_a_bet_on_each_result():
    """With stakes of 0.95 / 2^k about the earlier mean, that gives -0.001852 to 0.046591."""
    wins, n = (
        np.array([[70, 50], [40, 95], [130, 20]]),
        np.array([[1000] * 2, [500, 1500], [1600, 400]]),
    )
    block, arm, value = np.indices((3, 2, 2)).reshape(3, -1)
    low, high = interval(compared(block, arm, value, np.stack([n - wins, wins], -1).ravel()))
    assert (low, high) == pytest.approx((-0.001852, 0.046591), abs=0.0015)


@pytest.mark.parametrize(("n", "m"), [(1, 1), (3, 3), (7, 2), (4, 40)])
@pytest.mark.parametrize("rate", [0.02, 0.5, 0.9])
def test_the_bet_is_fair_between_equal_rates(n, m, rate):
    """Summed over every outcome of a block, each stake's expected wealth is at most 1."""
    x, y = (a.ravel() for a in np.indices((n + 1, m + 1)))

    def cells(wins, size):
        p = wins / size
        squares = size * p * (1 - p)
        return Cells(0, 0, np.full(len(p), size), p, squares, squares * (1 - 2 * p), 0, 1)

    sums = paired_bet.pair_terms(cells(x, n), cells(y, m))
    wealth = np.exp(paired_bet._gains(sums, 1))
    expected = stats.binom.pmf(x, n, rate) * stats.binom.pmf(y, m, rate) @ wealth
    assert expected.max() <= 1 + 1e-12
    assert expected[-1] == pytest.approx(1)


@pytest.mark.parametrize(("n_arms", "n_blocks"), [(4, 9), (9, 4), (60, 70)])
def test_the_fit_is_that_of_least_squares(n_arms, n_blocks):
    rng, size = np.random.default_rng(0), 3 * max(n_arms, n_blocks)
    arm = np.r_[range(n_arms), [0] * n_blocks, rng.integers(n_arms, size=size // 3)]
    block = np.r_[
        rng.integers(n_blocks, size=n_arms), range(n_blocks), rng.integers(n_blocks, size=size // 3)
    ]
    values = rng.normal(50 + arm + 9 * block)
    design = np.hstack([np.eye(n_arms)[arm], np.eye(n_blocks)[block]])
    fit, covariance = np.linalg.lstsq(design, values)[0], np.linalg.pinv(design.T @ design)
    comparison = compared(block, arm, values, sigma=1)
    assert comparison.adjusted == pytest.approx(fit[:n_arms] + fit[n_arms:][block].mean())
    variances = covariance[1, 1] + np.diag(covariance)[:n_arms] - 2 * covariance[1, :n_arms]
    assert np.delete(1 / comparison.information(1), 1) == pytest.approx(np.delete(variances, 1))
    squares, freedom = BlockEffects(comparison.raw.stats.blocks, n_arms).explained()
    left = ((values - design @ fit) ** 2).sum()
    assert (squares, freedom) == (
        pytest.approx(comparison.raw.stats.squares.sum() - left),
        n_blocks - 1,
    )


def test_a_contrast_ends_where_its_normal_mixture_has_paid():
    """Two plates of eight wells an arm, with sigma 2: the difference has a variance of 1/2."""
    block, arm, _ = np.indices((2, 2, 8)).reshape(3, -1)
    low, high = interval(compared(block, arm, 30 * block - 3 * arm, sigma=2))
    assert (low + high) / 2 == pytest.approx(3)
    error = np.sqrt(0.5)
    # The prior's precision is an eighth of eight results, so its SD is sigma.
    assert stats.norm.pdf(3 - low, 0, np.hypot(error, 2)) == pytest.approx(
        20 * stats.norm.pdf(3 - low, 0, error)
    )


def test_a_staked_interval_ends_where_a_plain_bet_has_paid():
    x = np.arange(400) < 60
    low, high = sequences.staked_interval(*np.array([[400], [x.mean()], [x.var() * 400]]), 0.01)
    for rewards, mean in ((x, low), (~x, 1 - high)):
        odds = sequences._ODDS[:, None]
        wealth = np.log((1 + odds * rewards) / (1 + odds * mean)).sum(axis=1)
        assert np.exp(logsumexp(wealth + sequences._ODDS_WEIGHTS)) == pytest.approx(100, rel=1e-3)


def test_with_no_blocks_the_product_has_paid_at_every_pair_of_means_ruled_out():
    comparison = compared(0, np.repeat([0, 1], 900), np.repeat([3, 2], 900), blocked=False, sigma=4)
    low = interval(comparison)[0]
    apart = comparison.raw.intervals(0.05)
    assert low > apart[0][0] - apart[1][1]

    def wealth(error):  # a fifth unstaked, and the rest on a normal prior with an SD of sigma
        def density(shift):
            return stats.norm.pdf(shift, 0, 4) * np.exp(900 * (error * shift - shift**2 / 2) / 16)

        return 0.2 + 0.8 * integrate.quad(density, error - 1, error + 1)[0]

    least = min(wealth(e) * wealth(1 - low - e) for e in np.linspace(0, 1 - low, 21))
    assert 80 <= least < 80 * 1.6  # alpha / L^2; the staircase may overshoot by a step


@pytest.mark.parametrize("seed", range(12))
def test_with_no_blocks_a_lead_is_never_less_than_separate_intervals_show(seed):
    rng = np.random.default_rng(seed)
    arm = np.repeat([0, 1], rng.choice([8, 60, 5000], 2))
    values = [rng.random(len(arm)) < 0.9 - 0.6 * arm, rng.lognormal(-arm)][seed % 2]
    comparison = compared(0, arm, values, blocked=False)
    low, high = comparison.raw.intervals(0.05)
    assert interval(comparison)[0] >= low[0] - high[1]


def test_luck_wearing_off_among_many_arms_is_not_drift():
    rng, agent, counts = np.random.default_rng(0), agents.ThompsonSampling(), []
    agent.reset(Problem(60, 12_000, batch_size=600), rng)
    for _ in range(20):
        agent.observe_totals(pulls := agent.allocate(600), wins := rng.binomial(pulls, 0.5))
        counts.append(np.stack([pulls - wins, wins], -1))
    noise = compared(*np.indices((20, 60, 2)).reshape(3, -1), np.ravel(counts)).raw
    assert fit_drift(noise) is None


@pytest.mark.slow
@pytest.mark.parametrize("sds", [(1, 1, 1), (8, 1, 1), (1, 1, 8)])
@pytest.mark.parametrize("kind", ["estimated", "sigma", "bounded"])
def test_a_link_holds_at_every_look_whichever_arm_is_noisy(sds, kind):
    """Arms 0 and 1 meet only through arm 2, on plates with large offsets."""
    rng, trials, missed = np.random.default_rng(0), 150, 0
    block = np.repeat(range(12), 8)
    arm = np.where(np.arange(96) % 8 < 6, block % 2, 2)
    noise = {"sigma": {"sigma": sds}, "bounded": {"reward_range": (-120, 120)}}.get(kind, {})
    for _ in range(trials):
        values = rng.normal(rng.normal(0, 15, 12)[block] + 3 * (arm == 0), np.array(sds)[arm])
        looks = [
            interval(compared(block[:k], arm[:k], values[:k], **noise)) for k in (16, 32, 56, 96)
        ]
        missed += any(not low < 3 < high for low, high in looks)
    assert np.isfinite(looks[-1]).all()
    assert missed / trials <= 0.05 + 2 * np.sqrt(0.05 * 0.95 / trials)
