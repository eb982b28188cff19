"""Detecting drift over time in all arms' rewards, and the bias that it adds to pooled means."""

from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc

from bandit_gym._inference.arm_statistics import ArmStatistics
from bandit_gym._inference.block_effects import linked_groups
from bandit_gym._inference.blocks import Blocks
from bandit_gym._inference.noise import FALSE_ALARM, ROUNDING, NoiseModel

_MOST_PERIODS = 60
_FEWEST = 12  # the fewest results in a period
# Results in a period per unit of kurtosis. A rare event is then expected this often in each period.
_PER_KURTOSIS = 5
_MATERIAL = 0.5  # drift matters if it biases a difference between arms by this many standard errors


class Drift(NamedTuple):
    """A change over time that affects all arms.

    Attributes:
        swing: the difference between the highest and lowest periods' effects.
        bias: what the drift adds to each arm's pooled mean.
        material: whether the bias is large enough to matter when comparing arms.
    """

    swing: float
    bias: np.ndarray
    material: bool


def fit_drift(noise: NoiseModel) -> Drift | None:
    """Fit mean = arm + period by weighted least squares; return None if periods don't differ.

    The overall rate alone would mislead: it rises whenever an agent moves pulls to a better arm.
    """
    if noise.stats.blocks is None or noise.kind == "unknown":
        return None
    pulls, totals = _periods(noise.stats.blocks, noise.stats)
    rounding = ROUNDING * np.abs(totals / np.maximum(pulls, 1)).max()
    variances = np.maximum(noise.variances(), rounding**2)
    tried = pulls.sum(axis=0) > 0
    weights, sums = (values[:, tried] / variances[tried] for values in (pulls, totals))
    precision = weights.sum(axis=0)
    shares = weights / precision
    surplus = sums.sum(axis=1) - shares @ sums.sum(axis=0)
    values, vectors = np.linalg.eigh(np.diag(weights.sum(axis=1)) - shares @ weights.T)
    free = values > 1e-10 * weights.sum()
    effects = vectors[:, free] @ (surplus @ vectors[:, free] / values[free])
    # An agent keeps pulling the arms that started luckily, and their regression to the mean looks
    # like a downward drift. Extra degrees of freedom in the test allow for that.
    allowance = (tried.sum() - 2) / 2
    if not free.any() or chdtrc(free.sum() + max(0, allowance), surplus @ effects) > FALSE_ALARM:
        return None
    bias = np.zeros(len(tried))
    bias[tried] = tilt = effects @ shares
    most = precision.argmax()
    material = np.abs(tilt - tilt[most]) > _MATERIAL * np.sqrt(1 / precision + 1 / precision[most])
    return Drift(float(np.ptp(effects[weights.any(axis=1)])), bias, bool(material.any()))


def side_by_side(stats: ArmStatistics) -> bool:
    """Return whether shared periods link all the arms tried, so that drift could be detected."""
    if stats.blocks is None:
        return True
    pulls = _periods(stats.blocks, stats)[0]
    return len(set(linked_groups(pulls)[1][pulls.any(axis=0)])) <= 1


def _periods(blocks: Blocks, stats: ArmStatistics) -> np.ndarray:
    """Return the pulls and the total rewards, each as an array of periods by arms.

    Consecutive small blocks are joined into a period, until it is large enough for all arms to
    appear in it and for its mean to be nearly normal.
    """
    cells, sizes, n_arms = blocks.cells, blocks.sizes, len(stats.labels)
    residuals = np.append(cells.lowest, cells.highest) - np.tile(stats.means[cells.arm], 2)
    tails = _kurtosis(stats, residuals[np.isfinite(residuals)])
    least = max(_FEWEST, 2 * n_arms, _PER_KURTOSIS * tails, sizes.sum() / _MOST_PERIODS)
    rows = _joined(sizes, least)[cells.block]
    sums = np.zeros((2, rows.max() + 1, n_arms))
    np.add.at(sums[0], (rows, cells.arm), cells.pulls)
    np.add.at(sums[1], (rows, cells.arm), cells.pulls * cells.means)
    return sums


def _kurtosis(stats: ArmStatistics, residuals: np.ndarray) -> float:
    """Return the excess kurtosis, which is 0 for a normal distribution."""
    if stats.binary:
        variance = stats.overall * (1 - stats.overall)
        return 1 / variance - 6 if variance else 0
    if not residuals.any():
        return 0
    squares = (residuals / np.abs(residuals).max()) ** 2
    return float(np.mean(squares**2) / np.mean(squares) ** 2 - 3)


def _joined(sizes: np.ndarray, least: float) -> np.ndarray:
    """Return each block's period, joining consecutive blocks until they hold `least` results.

    Any blocks left over at the end join the last full period.
    """
    rows, row, held = [], 0, 0
    for size in sizes.tolist():
        rows.append(row)
        if (held := held + size) >= least:
            row, held = row + 1, 0
    return np.minimum(rows, max(0, row - 1))
