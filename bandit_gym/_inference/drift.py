"""Whether the rewards of all arms moved over time, and how far that tilts their comparison."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components
from scipy.special import chdtrc

from bandit_gym._inference.arm_statistics import Periods
from bandit_gym._inference.noise import NoiseModel

MOST_PERIODS = 60
_FALSE_ALARM = 0.001  # at one look; people look daily
_ROUNDING = 1e-9  # of a mean: the least noise, or constant results would seem to drift
_MATERIAL = 0.5  # standard errors of a difference between two arms


class Drift(NamedTuple):
    """`swing` is from the lowest period to the highest, and `bias` is what it adds to each mean."""

    swing: float
    bias: np.ndarray
    material: bool


def fit_drift(periods: Periods | None, noise: NoiseModel) -> Drift | None:
    """Fits mean = arm + period by weighted least squares; None if the periods do not differ.

    The overall rate alone would mislead: it rises whenever an agent moves pulls to a better arm.
    """
    if periods is None or noise.kind == "unknown" or not periods.pulls.any():
        return None
    pulls, totals = _merged(periods.pulls), _merged(periods.totals)
    rounding = _ROUNDING * np.abs(totals / np.maximum(pulls, 1)).max()
    variances = np.maximum(noise.variances(), rounding**2)
    tried = pulls.sum(axis=0) > 0
    weights, sums = (values[:, tried] / variances[tried] for values in (pulls, totals))
    precision = weights.sum(axis=0)
    shares = weights / precision
    surplus = sums.sum(axis=1) - shares @ sums.sum(axis=0)
    values, vectors = np.linalg.eigh(np.diag(weights.sum(axis=1)) - shares @ weights.T)
    free = values > 1e-10 * weights.sum()
    effects = vectors[:, free] @ (surplus @ vectors[:, free] / values[free])
    # An agent keeps the arms that began luckily, and each looks like a fall as its luck wears off.
    allowance = (tried.sum() - 2) / 2
    if not free.any() or chdtrc(free.sum() + max(0, allowance), surplus @ effects) > _FALSE_ALARM:
        return None
    bias = np.zeros(len(tried))
    bias[tried] = tilt = effects @ shares
    most = precision.argmax()
    material = np.abs(tilt - tilt[most]) > _MATERIAL * np.sqrt(1 / precision + 1 / precision[most])
    return Drift(float(np.ptp(effects[weights.any(axis=1)])), bias, bool(material.any()))


def side_by_side(periods: Periods) -> bool:
    """Whether periods in common link all the arms tried, so that drift could be seen at all."""
    pulled = periods.pulls > 0
    ran = csr_array(pulled[pulled.any(axis=1)][:, pulled.any(axis=0)])
    links = ran.T @ ran if ran.shape[1] < ran.shape[0] else ran @ ran.T
    return connected_components(links, directed=False)[0] <= 1


def _merged(rows: np.ndarray) -> np.ndarray:
    return np.add.reduceat(rows, np.arange(0, len(rows), -(-len(rows) // MOST_PERIODS)))
