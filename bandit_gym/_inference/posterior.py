"""Each arm's posterior probability of being best, and the expected loss of choosing it."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special

from bandit_gym._inference.arm_statistics import ArmStatistics
from bandit_gym._inference.noise import NoiseModel

_TAIL = 1e-10
_CELLS = 4 * 10**6  # the target size of the grid, as arms times points
_FINELY_DRAWN = 24  # this many of the best arms add their own quantiles to the grid


class Posterior(NamedTuple):
    probability_best: np.ndarray
    expected_loss: np.ndarray


class _Distributions(NamedTuple):
    """A two-parameter posterior for each arm, oriented so that higher is better."""

    cdf: Callable[..., np.ndarray]
    quantile: Callable[..., np.ndarray]
    first: np.ndarray
    second: np.ndarray
    mean: np.ndarray
    sd: np.ndarray


def posterior_summary(
    stats: ArmStatistics, noise: NoiseModel, minimize: bool, among: np.ndarray
) -> Posterior:
    """Return each arm's probability of being best and its expected loss.

    Rates have a uniform prior. Other means have a flat prior and a normal likelihood. The values
    are NaN for arms outside the mask `among`.
    """
    columns = np.full((2, len(stats.labels)), np.nan)
    if noise.kind != "unknown":
        cdf, quantile, *by_arm = _distributions(stats, noise, minimize)
        columns[:, among] = _summary(_Distributions(cdf, quantile, *np.array(by_arm)[:, among]))
    return Posterior(*columns)


def _summary(posteriors: _Distributions) -> Posterior:
    leader = posteriors.mean.argmax()
    grid, rivals = _grid(posteriors, leader)
    below = posteriors.cdf(posteriors.first[rivals, None], posteriors.second[rivals, None], grid)
    logs = np.log(np.maximum(below, 1e-300))
    highest = np.exp(logs.sum(axis=0))
    # The probability that the highest mean lies between two neighbouring grid points is shared
    # among the arms in proportion to their reversed hazards there, which are the steps in their log
    # CDFs.
    hazards = np.maximum(np.diff(logs), 0)
    probabilities = np.zeros(len(posteriors.mean))
    probabilities[rivals] = hazards @ (np.diff(highest) / np.maximum(hazards.sum(axis=0), 1e-300))
    leader_loss = np.trapezoid(below[np.searchsorted(rivals, leader)] - highest, grid)
    losses = max(leader_loss, 0) + posteriors.mean[leader] - posteriors.mean
    return Posterior(np.maximum(probabilities, 0) / np.maximum(probabilities, 0).sum(), losses)


def posterior_sd(stats: ArmStatistics, noise: NoiseModel) -> np.ndarray:
    if noise.kind == "unknown":
        return np.full(len(stats.labels), np.nan)
    return _distributions(stats, noise, minimize=False).sd


def _distributions(stats: ArmStatistics, noise: NoiseModel, minimize: bool) -> _Distributions:
    return _betas(stats, minimize) if noise.rates else _normals(stats, noise, minimize)


def _betas(stats: ArmStatistics, minimize: bool) -> _Distributions:
    a, b = 1 + stats.totals, 1 + stats.pulls - stats.totals
    a, b = (b, a) if minimize else (a, b)
    sd = np.sqrt(a * b / (a + b + 1)) / (a + b)
    return _Distributions(special.betainc, special.betaincinv, a, b, a / (a + b), sd)


def _normals(stats: ArmStatistics, noise: NoiseModel, minimize: bool) -> _Distributions:
    """Return normal posteriors. An arm with no results is assumed to resemble the others."""
    tried, variances = stats.pulls > 0, noise.variances()
    offsets = np.where(tried, stats.means - stats.overall, 0)
    sd = np.sqrt(np.where(tried, variances / np.where(tried, stats.pulls, 1), variances.max()))
    sd = np.hypot(sd, np.where(tried, 0, offsets.std()))
    sd = np.maximum(sd, 1e-9 * np.abs(offsets).max())  # or the grid's points would coincide
    mean = -offsets if minimize else offsets
    return _Distributions(
        lambda centre, scale, x: special.ndtr((x - centre) / scale),
        lambda centre, scale, q: centre + scale * special.ndtri(q),
        first=mean,
        second=sd,
        mean=mean,
        sd=sd,
    )


def _grid(posteriors: _Distributions, leader: np.intp) -> tuple[np.ndarray, np.ndarray]:
    """Return the points at which to integrate, and the arms that could be best."""
    low, high = (
        posteriors.quantile(posteriors.first, posteriors.second, q) for q in (_TAIL, 1 - _TAIL)
    )
    rivals = np.flatnonzero(high >= low.max())
    strongest = np.argsort(-posteriors.mean, kind="stable")[:_FINELY_DRAWN, None]
    points = int(np.clip(_CELLS // len(rivals), 64, 4096)) // 2
    levels = special.ndtr(np.linspace(-6, 6, max(3, points // len(strongest))))
    fine = posteriors.quantile(posteriors.first[strongest], posteriors.second[strongest], levels)
    return np.union1d(np.linspace(low[leader], high.max(), points), fine), rivals
