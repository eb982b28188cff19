"""Arms that pay draws from SciPy's distributions."""

import math
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bandit_gym._core import checks
from bandit_gym._core.option_syntax import option
from bandit_gym.instances._generators import BlockGenerator
from bandit_gym.instances._instance import DRAWN_AHEAD, Instance, Labels, assume
from bandit_gym.instances._stated_means import warn_of_other_means

_FAR = np.array([1e50, 1e60])  # where a density's tail is taken to have its final slope
_FINGERPRINT = range(16)  # the draws by which a stored run recognises an arm


class Distributions(Instance):
    """Takes a distribution for each arm: a frozen one, or one of SciPy's newer random variables."""

    _kind = DRAWN_AHEAD

    def __init__(self, arms: Sequence[Any], labels: Labels, sigma: float | None) -> None:
        names = [repr(str(name)) for name in labels or range(checks.arm_count(len(arms)))]
        facts: dict[int, tuple[float, ...]] = {}  # by identity, as one may serve many arms
        with warnings.catch_warnings(action="ignore"):  # SciPy's, about moments that do not exist
            for arm, name in zip(arms, names, strict=True):
                if id(arm) not in facts:
                    facts[id(arm)] = _facts(arm, name)
        means, sds, lows, highs = np.array([facts[id(arm)] for arm in arms]).T
        low, high, source = lows.min(), highs.max(), ""
        if sigma is None and np.isinf(sds).any():
            raise ValueError(
                f"the arm {names[sds.argmax()]} has no finite variance, so agents must be told a "
                f"scale for its rewards; give {option(sigma=...)}"
            )
        if sigma is None and math.isinf(high - low):
            sigma, source = sds.max(), "the largest SD, which understates a heavy tail"
            self._sigma_is_sd = True
        super().__init__(len(arms), sigma, (low, high), labels)
        self._arms, self._sds = list(arms), np.where(np.isinf(sds), self.sigma, sds)
        self._set_means(means)
        assume(self, source=source)
        # Of all rewards in [0, 1] with a given mean, only 0s and 1s have so great a variance.
        self._pays_0_or_1 = (low, high) == (0, 1) and np.allclose(
            sds**2, means * (1 - means), atol=0
        )
        warn_of_other_means(self, np.flatnonzero(np.isfinite(sds)))

    def _magnitudes(self, means: np.ndarray) -> np.ndarray:
        return np.maximum(np.abs(means), self._sds)

    def _spreads(self) -> np.ndarray:
        return self._sds

    def _draw_block(self, rng: np.random.Generator, arm: int, block: range) -> ArrayLike:
        if _is_frozen(law := self._arms[arm]):
            return law.rvs(size=len(block), random_state=rng)
        return law.sample(len(block), rng=rng)

    def _defining_values(self, means: np.ndarray | None) -> list[object]:
        """Know each arm by a few draws, which also differ if SciPy changes how it makes them."""
        at = BlockGenerator().at
        draws = [self._draw_block(at(0, 0), arm, _FINGERPRINT) for arm in range(self.n_arms)]
        return [
            DRAWN_AHEAD,
            self._labels,
            self.reward_range,
            means,
            self._sds,
            np.array(draws, float),
        ]


def _is_frozen(law: object) -> bool:
    return hasattr(law, "rvs")


def _facts(law: Any, name: str) -> tuple[float, float, float, float]:
    """Return a distribution's mean, its SD or infinity, and the two ends of its range."""
    example = "such as scipy.stats.t(3, loc=0.5) or scipy.stats.Normal(mu=1, sigma=2)"
    try:
        sd = law.std() if _is_frozen(law) else law.standard_deviation()
        found = [law.mean(), sd, *law.support()]
    except (AttributeError, TypeError):
        raise TypeError(
            f"the arm {name} must be a SciPy distribution of one number, with its parameters, "
            f"{example}; got {law!r}"
        ) from None
    if any(map(np.ndim, found)):
        raise ValueError(f"the arm {name} has arrays of parameters; give each arm its own numbers")
    mean, sd, low, high = map(float, found)
    if math.isnan(low) or math.isnan(high):
        raise ValueError(f"the arm {name} has parameters that its distribution does not allow")
    moments = _finite_moments(law, np.array([high, low]))
    if not (low <= mean <= high and abs(mean) <= checks.MAX_REWARD and moments > 1):
        raise ValueError(
            f"the arm {name} has no finite mean, so its regret is undefined; give it a lighter "
            "tail, or truncate it"
        )
    return mean, sd if sd <= checks.MAX_REWARD and moments > 2 else math.inf, low, high


def _finite_moments(law: Any, ends: np.ndarray) -> float:
    """Return the order from which the moments are infinite, by how fast the density's tails fall.

    SciPy's own moments cannot be trusted for that. It gives a finite mean for `invweibull(0.4)`,
    from a formula that does not apply, and for `abs` of a Cauchy, by numerical integration.
    """
    points = np.sign(ends[np.isinf(ends)])[:, None] * _FAR
    if not (points.size and hasattr(law, "logpdf")):
        return math.inf
    try:
        falls = np.diff(law.logpdf(points)).ravel() / np.diff(np.log(_FAR))
    except (ArithmeticError, RuntimeError, ValueError):  # it cannot be worked out so far away
        return math.inf
    orders = -falls - 1  # at most 0 only if that is no density, as it would not integrate to 1
    return round(float(np.where(orders > 0, orders, math.inf).min()), 6)
