"""Gaussian arms, which pay their mean plus normal noise. `data` holds each arm's sigma."""

import math
from collections.abc import Iterable, Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from bandit_gym._core import checks
from bandit_gym._core.intrinsics import first_one
from bandit_gym._core.jit import Record, inline
from bandit_gym._core.option_syntax import option
from bandit_gym._core.streams import Word, propose_normal, to_normal, word
from bandit_gym.instances._draws import BITS, RUN, STEPS, Summary, for_agents, total_for_agents
from bandit_gym.instances._instance import UNBOUNDED, Instance, Labels, assume
from bandit_gym.instances._means import Means, NumberByArm, count_arms

KIND = 1

SigmaLike: TypeAlias = float | NumberByArm


class Gaussian(Instance):
    """Takes one `sigma`, or one for each arm. Agents are told the largest."""

    _kind = KIND
    _is_gaussian = _has_totals = True

    def __init__(self, means: Means, sigma: ArrayLike, labels: Labels = None) -> None:
        noise = _checked_noise(sigma, count_arms(means))
        super().__init__(count_arms(means), float(np.max(noise)), UNBOUNDED, labels)
        self._noise = noise if np.ptp(noise) else self.sigma
        self._take_means(means)

    def _spreads(self) -> np.ndarray:
        return np.full(self.n_arms, self._noise)

    def _source(self) -> tuple[int, np.ndarray]:
        return KIND, self._spreads()

    def _stored_source(self) -> tuple[int, np.ndarray]:
        return KIND, self._data  # which is empty, as stored runs have the sigmas from `_noise`

    def _noise_in_words(self) -> tuple[str, str]:
        sigmas, source = self._spreads(), self._sigma_source
        if not np.ptp(sigmas):
            return f"normal noise, sigma {self.sigma:.6g} ({source})", ""
        if len(sigmas) > 6:
            by_arm = f"from {sigmas.min():.6g} to {sigmas.max():.6g}"
        else:
            by_arm = ", ".join(f"{sigma:.6g}" for sigma in sigmas)
        return f"normal noise, sigma by arm {by_arm} ({source})", "agents are told the largest"


def _checked_noise(sigma: ArrayLike, n_arms: int) -> float | np.ndarray:
    most = checks.MAX_REWARD / 100  # so that the noise alone cannot reach the limit on rewards
    if not np.ndim(sigma):
        return checks.number("sigma", sigma, 0, most)
    sigmas = checks.floats("sigma", sigma, 1)
    if len(sigmas) != n_arms:
        raise ValueError(
            f"sigma must be one number, or one for each of the {n_arms:,} arms; got {len(sigmas):,}"
        )
    checks.within("sigma", sigmas, 0, most)
    return sigmas


def gaussian(
    means: Means,
    labels: Labels,
    sigma: SigmaLike | None,
    source: str = "",
    counts: np.ndarray | None = None,
) -> Instance:
    """Make Gaussian arms. If `sigma` is None it is 1, with a caveat that says so.

    `source` says where sigma came from. If the means are estimates, `counts` has each one's
    observations.
    """
    if sigma is not None and hasattr(sigma, "items"):
        sigma = _by_arm(sigma.items(), Gaussian(means, 1.0, labels).labels)
    instance = Gaussian(means, 1.0 if sigma is None else sigma, labels)
    instance._counts = counts
    if sigma is not None:
        if not instance._spreads().all():
            label = instance.labels[instance._spreads().argmin()]
            assume(instance, caveats=[f"the arm {label!r} has a sigma of 0, so it never varies"])
        return assume(instance, source=source or "as given")
    caveat = (
        "no noise was given, so sigma is 1, and the pulls needed grow with its square; "
        f"pass the SD of one result as {option(sigma=...)}"
    )
    return assume(instance, caveats=[caveat], source=source or "the default")


def _by_arm(pairs: Iterable[tuple[object, float]], labels: Sequence[str]) -> list[float]:
    given = {str(label): value for label, value in pairs}
    if unknown := given.keys() - set(labels):
        label = next(iter(unknown))
        raise ValueError(f"sigma names no arm {label!r}; {checks.suggestion(label, labels)}")
    if lacking := [label for label in labels if label not in given]:
        raise ValueError(f"sigma has no value for the arm {lacking[0]!r}; give one for each")
    return [given[label] for label in labels]


@inline
def reward(trial: Record, arm: Record, data: np.ndarray, n: int) -> float:
    return arm.mean + data[arm.id] * to_normal(word(arm.key, n))


@inline
def fill(trial: Record, arm: Record, data: np.ndarray, first: int, out: np.ndarray) -> None:
    """Put `RUN` rewards in `out`, as agents see them.

    The first try at each normal draw is vectorised. The few that need more are drawn again singly.
    """
    key, mean, sigma, unsure = arm.key, arm.mean, data[arm.id], np.uint64(0)
    for j in range(RUN):
        z, sure = propose_normal(word(key + STEPS[j], first))
        out[j] = mean + sigma * z
        unsure |= np.uint64(0) if sure else BITS[j]
    while unsure:
        out[first_one(unsure)] = reward(trial, arm, data, first + first_one(unsure))
        unsure &= unsure - np.uint64(1)
    for j in range(RUN * trial.minimize):
        out[j] = for_agents(trial, out[j])


@inline
def summary(trial: Record, arm: Record, data: np.ndarray, key: Word, count: int) -> Summary:
    """Draw the total alone. The spread is independent of it, so a caller can draw that apart."""
    total = count * arm.mean + data[arm.id] * math.sqrt(count) * to_normal(key)
    return total_for_agents(trial, total, count), math.nan, math.nan, math.nan, math.nan
