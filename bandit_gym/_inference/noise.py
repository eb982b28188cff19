"""What is known or assumed about the rewards' noise, and the intervals that follow from it."""

import copy
import math
import numbers
from collections.abc import Callable
from typing import Literal, TypeAlias

import numpy as np
from scipy.special import chdtri

from bandit_gym._core import checks
from bandit_gym._core.option_syntax import option
from bandit_gym._core.problem import Problem
from bandit_gym._inference import sequences
from bandit_gym._inference.arm_statistics import ArmStatistics
from bandit_gym._inference.labels import by_arm
from bandit_gym._inference.sequences import Level
from bandit_gym.envs import SigmaLike

UNBOUNDED = (-math.inf, math.inf)
FALSE_ALARM = 0.001  # the level of a check at a single look; it is low because people look daily

REACH = 2  # a result not yet seen may lie this many times as far out as the farthest seen
# The least noise to assume, as a fraction of the mean. Without it, rounding errors could make
# identical results seem to differ.
ROUNDING = 1e-9
_UNSEEN_EXTREME = 3  # the farthest result is assumed to be this many SDs out, given only summaries
_LONG_FLAT = 1000  # after this many equal results, an arm is taken to be really constant
_SHORT_FLAT = 5  # fewer equal results are no cause for a warning
_ROUGHLY = 1.2  # a sigma that is too small by less than this factor gets no warning
_POOLING = 5  # the weight, in results, of the pooled variance in each arm's estimate

SigmaOrPooled: TypeAlias = SigmaLike | Literal["pooled"]
Interval = tuple[np.ndarray, np.ndarray]
UnitInterval = Callable[[np.ndarray, np.ndarray, np.ndarray, Level], Interval]


class NoiseModel:
    """A model of the rewards' noise, chosen by what the user gave and what the results show.

    `place_of` says where a result is in the user's table, so that an error message can point to it.

    Attributes:
        kind: "bounded" if the rewards lie in a known range; "sigma" if the user gave their SD, or
            said to pool it; "estimated" if each arm's SD is estimated from its results; or
            "unknown" if nothing shows it.
        sigma: each arm's SD, if the kind is "sigma" or the user gave it.
        freedom: the degrees of freedom of a pooled sigma, and otherwise None.
        reward_range: the range that the user gave. Failing that, it is [0, 1] if the results are 0s
            and 1s and the kind is not "sigma", and otherwise unbounded.
        span: the range that was given, or else [0, 1] if every result so far lies in it. That shows
            the results' scale, but does not bound the next one.
        flat: a mask of the arms that have no interval, because their results have not varied yet.
    """

    def __init__(
        self,
        stats: ArmStatistics,
        sigma: SigmaOrPooled | None = None,
        reward_range: tuple[float, float] | None = None,
        place_of: Callable[[float], str] = lambda result: "",
    ) -> None:
        self.stats, self._range_given = stats, reward_range is not None
        self.sigma: np.ndarray | None = None
        self.freedom: int | None = None
        self.asked_to_pool = is_pooled(sigma)
        if not self.asked_to_pool:
            self.sigma = None if sigma is None else _sigmas(sigma, stats)
        elif stats.squares.sum() > 0:  # until then there is nothing to pool
            self._pool(*_within_arms(stats))
        self.span = _range(reward_range, stats, place_of)
        self.reward_range = self.span if self._range_given else UNBOUNDED
        if stats.binary and self.span == (0, 1) and (self.sigma is None or self._varied):
            # This model is exact for 0s and 1s, so any sigma is ignored.
            self.kind, self.reward_range, self.freedom = "bounded", self.span, None
        elif self.sigma is not None:
            self.kind = "sigma"
        elif math.isfinite(self.reward_range[1] - self.reward_range[0]):
            self.kind = "bounded"
        else:
            self.kind = "unknown" if np.isnan(stats.squares).any() else "estimated"
        self.flat = self._never_varied()

    def _pool(self, squares: float, freedom: int) -> None:
        """Estimate one sigma for all arms. If these results show no noise, keep the last one."""
        self.freedom = freedom if squares else 0
        if self.freedom:
            self.sigma = np.full(len(self.stats.labels), math.sqrt(squares / freedom))

    @property
    def rates(self) -> bool:
        """Whether the means are rates of success."""
        return self.kind == "bounded" and self.stats.binary and self.reward_range == (0, 1)

    @property
    def only_zeros(self) -> bool:
        """Whether [0, 1] was inferred from zeros alone, which could be revenue and not a rate."""
        return not self._range_given and self.rates and not self.stats.totals.any()

    @property
    def _varied(self) -> bool:
        return 0 < self.stats.overall < 1

    def applied_to(self, stats: ArmStatistics) -> "NoiseModel":
        """Return a copy of this model for a different set of results."""
        other = self.adjusted_to(stats)
        other.flat = other._never_varied()
        return other

    def adjusted_to(
        self, stats: ArmStatistics, residual: tuple[float, int] | None = None
    ) -> "NoiseModel":
        """Return a copy of this model for the same results, with block effects or drift removed.

        `residual` is the sum of squares that is left, with its degrees of freedom.
        """
        other = copy.copy(self)
        other.stats = stats
        if self.freedom is not None:
            other._pool(*residual or _within_arms(stats))
        return other

    @property
    def known_variances(self) -> np.ndarray | None:
        """Each arm's variance as a sigma or a range gives it, or None if the results must."""
        if self.sigma is not None and self.kind == "sigma":
            return self.sigma**2
        is_summary = self.kind == "bounded" and np.isnan(self.stats.squares).any()
        return self.variances() if is_summary else None

    def freedom_at(self, times: np.ndarray | float) -> np.ndarray | float | None:
        """Return `freedom`, as it would be with that many `times` as many results."""
        return None if self.freedom is None else self.freedom * times

    def intervals(self, alpha: float) -> Interval:
        """Return an interval for each arm's mean.

        With probability at least 1 - `alpha`, all the intervals hold together at every look.
        """
        n_arms = len(self.stats.labels)
        return self.bounds(np.arange(n_arms), alpha / n_arms)

    def bounds(
        self,
        arms: np.ndarray,
        alpha: Level,
        times: np.ndarray | float = 1.0,
        unit_interval: UnitInterval = sequences.unit_interval,
    ) -> Interval:
        """Return lower and upper bounds on these arms' means, each at level `alpha`.

        With `times`, the bounds are computed as if each arm had that many times as many results.
        """
        stats = self.stats
        usable = ((stats.pulls > 0) & ~self.flat & (self.kind != "unknown"))[arms]
        n, mean, squares = np.broadcast_arrays(
            np.maximum(stats.pulls[arms], 1) * times,
            np.nan_to_num(stats.means[arms]),
            stats.squares[arms] * times,
        )

        def within(low: np.ndarray | float, high: np.ndarray | float) -> Interval:
            width = np.where(high > low, high - low, 1.0)
            least, most = unit_interval(n, (mean - low) / width, squares / width**2, alpha)
            return low + (high - low) * least, low + (high - low) * most

        if self.kind == "bounded":
            found = within(*self.reward_range)
        elif self.kind == "sigma":
            sigmas, freedom = self._at_least_sigma()[arms], self.freedom_at(times)
            radius = sequences.normal_radius(n, sigmas, alpha, freedom)
            found = mean - radius, mean + radius
        else:
            radius, (down, up) = sequences.student_radius(n, squares, alpha), self.extremes()
            wide = within(mean - REACH * down, mean + REACH * up)
            found = np.fmin(mean - radius, wide[0]), np.fmax(mean + radius, wide[1])
        low, high = np.clip(found, *self.reward_range)
        return np.where(usable, low, self.reward_range[0]), np.where(
            usable, high, self.reward_range[1]
        )

    def variances(self) -> np.ndarray:
        """Return the variance of one reward, for each arm.

        An estimate is shrunk towards the pooled variance, since a few results may happen to agree.
        """
        stats, (low, high) = self.stats, self.reward_range
        if self.kind == "sigma":
            return self._at_least_sigma() ** 2
        if self.rates or (self.kind == "bounded" and np.isnan(stats.squares).any()):
            mean = (stats.totals + low + high) / (stats.pulls + 2)
            return (mean - low) * (high - mean)
        freedom = np.maximum(stats.pulls - 1, 0)
        if stats.squares.any():  # subtract 2 degrees of freedom, as in the variance of Student's t
            pooled = stats.squares.sum() / max(1, freedom.sum() - 2)
        else:
            pooled = np.nanvar(stats.means) if stats.pulls.any() else 0
        return (stats.squares + _POOLING * (pooled or 1)) / (freedom + _POOLING)

    def scale(self) -> float:
        """Return the sigma to give an agent: the largest of the arms', as an env reports it."""
        return math.sqrt(self.variances().max()) if self.sigma is None else float(self.sigma.max())

    def assumption(self) -> str:
        low, high = self.reward_range
        if self.rates:
            return "Each result is 0 or 1, so nothing about the noise is assumed."
        if self.kind == "bounded":
            return f"Every result lies between {low:g} and {high:g}; any shape will do."
        if self.sigma is not None:
            least, most = self.sigma.min(), self.sigma.max()
            size = f"{most:g}" if least == most else f"{least:g} to {most:g}, by arm"
            said = f"normal, or has lighter tails, with the sigma given: {size}"
            if self.freedom is not None:
                said = f"normal, with one SD for all, which the replicates put at {most:.3g}"
            return f"The noise is {said}. Where an arm's results show a larger SD, that is used."
        if self.kind == "unknown":
            return "Rewards are unbounded, and their noise is unknown."
        limit = "twice as far from its arm's mean as the farthest seen"
        if not self.stats.itemised:
            limit = f"{REACH * _UNSEEN_EXTREME} times the largest SD from its arm's mean"
        return (
            "Rewards are unbounded, and their noise is estimated from the results. The intervals "
            "hold if it is normal, and allow for skew as long as no result could lie more than "
            f"{limit}. A rarer, larger one could overturn them; {_ways()} replaces this assumption."
        )

    def warnings(self) -> list[str]:
        stats = self.stats
        if self.kind == "unknown":
            return [
                "The table does not show how much single results vary, so there can be no "
                f"intervals and no winner. Give {option(sigma=...)}, the SD of one result, or a "
                "table with a row for each result."
            ]
        if self.only_zeros and stats.pulls.any():
            return [
                "Every result so far is 0, which is read as a rate of 0. Until one differs, or you "
                f"give {option(reward_range=...)}, no winner is named."
            ]
        if len(flat := np.flatnonzero(self.flat & (stats.pulls >= _SHORT_FLAT))):
            others = f" and {len(flat) - 1:,} more" if len(flat) > 1 else ""
            return [
                f"The results of the arm {stats.labels[flat[0]]!r}{others} have never varied, so "
                "nothing shows how far a mean may be off, and no winner can be named. "
                f"Give {_ways()}."
            ]
        if self.asked_to_pool and self.kind == "estimated" and stats.pulls.any():
            return ["There is no sigma to pool yet: that needs replicates whose results differ."]
        if not (seen := self._too_wide()):
            return []
        if self.freedom is not None:
            return [
                f"Some results vary far more than the rest, with an SD of up to {seen:.3g}. Their "
                "intervals use that; check them for a mistake, or do not pool sigma."
            ]
        return [
            f"The results vary more than the sigma given allows, with an SD of up to {seen:.3g}. "
            "The intervals use that; check sigma and its units."
        ]

    def _too_wide(self) -> float:
        """Return the largest SD, if an arm or all together vary more than sigma allows; else 0."""
        stats = self.stats
        if self.sigma is None or self.kind != "sigma":
            return 0
        squares = np.nan_to_num(stats.squares) / (_ROUGHLY * self.sigma) ** 2
        freedom = np.maximum(stats.pulls - 1, 0) * np.isfinite(stats.squares)
        is_wide = squares > chdtri(freedom, FALSE_ALARM / len(squares))
        if is_wide.any():
            return stats.spreads[is_wide].max()
        return np.nanmax(stats.spreads) if squares.sum() > chdtri(freedom.sum(), FALSE_ALARM) else 0

    def _at_least_sigma(self) -> np.ndarray:
        return np.fmax(np.asarray(self.sigma), self.stats.spreads)

    def _never_varied(self) -> np.ndarray:
        """Return a mask of the arms with no spread yet, such as a shop before its first sale."""
        stats = self.stats
        level = (stats.lowest == stats.highest) | (stats.squares == 0)
        brief = (stats.pulls < _LONG_FLAT) | level.all()
        return level & brief & (self.kind == "estimated")

    def extremes(self) -> tuple[float, float]:
        """Return the farthest that any result has been below its arm's mean, and above it."""
        if self.kind == "bounded":  # any result within the range may still occur
            low, high = self.reward_range
            return (max((high - low) / REACH, *self._farthest()),) * 2
        return self._farthest()

    def _farthest(self) -> tuple[float, float]:
        stats = self.stats
        if not stats.itemised:
            return (_UNSEEN_EXTREME * np.nan_to_num(stats.spreads).max(),) * 2
        down, up = stats.means - stats.lowest, stats.highest - stats.means
        return max(0, np.nan_to_num(down).max()), max(0, np.nan_to_num(up).max())


def _ways() -> str:
    return (
        f"{option(reward_range=...)} (the least and greatest possible result) or "
        f"{option(sigma=...)} (the SD of one result)"
    )


def is_pooled(sigma: object) -> bool:
    return isinstance(sigma, str) and sigma == "pooled"


def _within_arms(stats: ArmStatistics) -> tuple[float, int]:
    return stats.squares.sum(), int(np.maximum(stats.pulls - 1, 0).sum())


def _sigmas(sigma: SigmaOrPooled, stats: ArmStatistics) -> np.ndarray:
    if isinstance(sigma, str):
        raise TypeError(f'sigma must be a number, one for each arm, or "pooled"; got {sigma!r}')
    if isinstance(sigma, numbers.Real | float | int):
        return np.full(len(stats.labels), checks.positive("sigma", sigma))
    values = by_arm("sigma", sigma, stats.labels, absent=math.nan)
    for label, value in zip(stats.labels, values.tolist(), strict=True):
        checks.positive(f"sigma for {label!r}", value)
    return values


def checked_range(given: tuple[float, float]) -> tuple[float, float]:
    if np.shape(given) != (2,):
        raise ValueError(f"reward_range must be two numbers, least and greatest; got {given!r}")
    return Problem(2, 1, 1.0, given).reward_range


def _range(
    given: tuple[float, float] | None, stats: ArmStatistics, place_of: Callable[[float], str]
) -> tuple[float, float]:
    known = (stats.lowest, stats.highest) if stats.itemised else (stats.means,)
    seen = np.concatenate(known)
    if given is None:
        unit = stats.itemised and not ((seen < 0) | (seen > 1)).any()
        return (0.0, 1.0) if unit else UNBOUNDED
    low, high = checked_range(given)
    if (outside := (seen < low) | (seen > high)).any():
        place = place_of(result := seen[outside][0])
        named = f"{result:g} ({place})" if place else f"{result:g}"
        raise ValueError(
            f"the results include {named}, outside the reward range "
            f"of {low:g} to {high:g}; widen the range, or correct the result"
        )
    return low, high
