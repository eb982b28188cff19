"""Empirical arms, which redraw with replacement the rewards that were observed for them.

`_guide.py` lays out `data`, and finds a quantile in it.
"""

import contextlib
import contextvars
import functools
import math
from collections.abc import Iterator, Sequence

import numpy as np

from bandit_gym._core import checks
from bandit_gym._core.binomial import binomial
from bandit_gym._core.jit import Record, inline, outline
from bandit_gym._core.option_syntax import option
from bandit_gym._core.streams import Word, to_uniform, word
from bandit_gym._core.warnings import DataWarning, warn
from bandit_gym.instances import _bernoulli, _guide
from bandit_gym.instances._description import Assumptions, Note
from bandit_gym.instances._draws import RUN, STEPS, Summary, for_agents
from bandit_gym.instances._instance import Instance, Labels

KIND = 2
MOVED = 7  # the kind under `uncertain=True`, where each trial moves the rewards to its own means

Sample = tuple[np.ndarray, np.ndarray]  # distinct rewards, ascending, and the count of each

_FAR = 5  # half the range of a million normal rewards is about this many SDs
_SINGLES = 4  # single draws that cost about one binomial draw. Changing it changes the totals.
_WARNS_OF_SIGMA = contextvars.ContextVar("warns_of_sigma", default=True)


class Empirical(Instance):
    """Takes a `Sample` for each arm. If all are 0 or 1, it draws them as Bernoulli arms do.

    `sigma` is the scale told to agents; by default half the range.
    """

    _kind = KIND
    _has_totals = True

    def __init__(self, arms: Sequence[Sample], labels: Labels, sigma: float | None = None) -> None:
        checks.arm_count(len(arms))
        seen = np.concatenate([values for values, _ in arms])
        low, high = _reward_range(seen)
        super().__init__(len(arms), sigma, (low, high), labels)
        self._counts = sizes = np.array([counts.sum() for _, counts in arms])
        means = np.clip([math.fsum(values * counts) for values, counts in arms] / sizes, low, high)
        self._mean_magnitudes = [np.abs(values) @ counts for values, counts in arms] / sizes
        self._set_means(means)
        self._is_bernoulli = bool(np.isin(seen, (0, 1)).all())
        if self._is_bernoulli:
            self._deviations = _bernoulli.spreads(means, sizes)
        else:
            self._deviations = _sample_spreads(arms, means, sizes)
            self._data = _guide.flattened(arms)

    @property
    def _is_resampled(self) -> bool:
        return not self._is_bernoulli

    def _magnitudes(self, means: np.ndarray) -> np.ndarray:
        return self._mean_magnitudes

    def _spreads(self) -> np.ndarray:
        return self._deviations

    def _errors(self) -> np.ndarray | None:
        return super()._errors() if self._deviations.any() else None

    def _possible_rewards(self) -> np.ndarray | None:
        if self._is_bernoulli:
            return super()._possible_rewards()
        return _guide.all_values(self._data, self.n_arms)

    def _stored_source(self) -> tuple[int, np.ndarray]:
        return _bernoulli.KIND if self._is_bernoulli else KIND, self._data  # without the guides

    def _source(self) -> tuple[int, np.ndarray]:
        if self._is_bernoulli:
            return _bernoulli.KIND, self._data
        if self._pilot is None:
            return KIND, self._with_guides
        return MOVED, np.concatenate([self._with_guides, self._pilot, self.reward_range])

    @functools.cached_property
    def _with_guides(self) -> np.ndarray:
        return _guide.with_guides(self._data, self.n_arms)

    @functools.cached_property
    def _ranked(self) -> np.ndarray:
        if self._is_bernoulli:
            return super()._ranked
        return _guide.ranked_rewards(self._data, np.asarray(self._counts))


def _reward_range(seen: np.ndarray) -> tuple[float, float]:
    """Return [0, 1] if that holds the rewards; else their own range, or from 0 to a lone value."""
    low, high = float(seen.min()), float(seen.max())
    if low >= 0 and high <= 1:
        return 0.0, 1.0
    return (min(low, 0.0), max(high, 0.0)) if low == high else (low, high)


def _sample_spreads(arms: Sequence[Sample], means: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """Return each arm's sample standard deviation."""
    pairs = zip(arms, means, strict=True)
    squares = np.array([(values - mean) ** 2 @ counts for (values, counts), mean in pairs])
    # An arm with one value has not shown that it never varies, so it takes the others' spread.
    varies = np.array([len(values) > 1 for values, _ in arms])
    pooled = squares.sum() / max(1, (sizes - 1).sum()) if varies.any() else 0.0
    return np.sqrt(np.where(varies, squares / np.maximum(sizes - 1, 1), pooled))


def empirical(samples: Sequence[Sample], labels: Labels, sigma: float | None) -> Instance:
    """Make arms that redraw their samples, with notes on what those samples cannot show."""
    if sigma is not None and (hasattr(sigma, "items") or np.ndim(sigma)):
        raise TypeError(
            "here sigma is one number, the scale told to agents; the rewards have their own noise"
        )
    instance = Empirical(samples, labels, sigma)
    unseen = _unseen_noise(instance, samples)
    instance._assumed = Assumptions(
        notes=() if instance._is_bernoulli else tuple(_notes(instance, sigma)),
        sigma_source="" if sigma is None else "as given",
        caveats=tuple(unseen),
        ends_apart=(False, False) if unseen else _ends_apart(samples),
    )
    return instance


def _notes(instance: Instance, sigma: float | None) -> Iterator[Note]:
    """Say how the rewards vary, and warn if the default sigma is far too large for them."""
    least, most = instance._spreads().min(), instance._spreads().max()
    yield Note(
        f"each pull redraws one of the arm's rewards, whose SDs run from {least:.3g} to {most:.3g}"
    )
    if sigma is None and instance.sigma > _FAR * most > 0:
        advice = (
            f"agents are told sigma {instance.sigma:.4g}, half the rewards' range, but no arm's SD "
            f"is over {most:.3g}, so they will explore far more than they need; "
            f"pass {option(sigma=_rounded(most))}"
        )
        if _WARNS_OF_SIGMA.get():
            warn(advice, DataWarning)
        yield Note(advice, is_about_agents=True)


@contextlib.contextmanager
def without_sigma_warning() -> Iterator[None]:
    """Make arms for a caller that tells its agents another sigma than the arms' own."""
    token = _WARNS_OF_SIGMA.set(False)
    try:
        yield
    finally:
        _WARNS_OF_SIGMA.reset(token)


def _ends_apart(samples: Sequence[Sample]) -> tuple[bool, bool]:
    """Whether no other arm's rewards overlap the highest arm's; and likewise the lowest arm's."""
    lows, highs = np.array([values[[0, -1]] for values, _ in samples]).T
    return bool((highs >= lows.max()).sum() == 1), bool((lows <= highs.min()).sum() == 1)


def _rounded(number: float) -> float | int:
    short = float(f"{number:.3g}")
    return int(short) if short.is_integer() and short < 1e15 else short


def _unseen_noise(instance: Instance, samples: Sequence[Sample]) -> list[str]:
    """Return a caveat if some arm's sample shows no noise, so that redrawing it gives none."""
    fix = f"give more observations, or use GaussianBandit-v0 with {option(sigma=...)}"
    lone = np.flatnonzero(np.asarray(instance._counts) < 1.5)
    if len(lone) == instance.n_arms:
        return [f"there is one observation an arm, so the simulation has no noise at all; {fix}"]
    if len(lone):
        more = f" and {len(lone) - 1:,} more" if len(lone) > 1 else ""
        return [
            f"the arm {instance.labels[lone[0]]!r}{more}: one observation shows no noise; {fix}"
        ]
    if all(len(values) == 1 for values, _ in samples):
        return [f"no arm's rewards vary, so the simulation has no noise at all; {fix}"]
    return []


@inline
def reward(trial: Record, arm: Record, data: np.ndarray, n: int) -> float:
    value = _guide.value_at(to_uniform(word(arm.key, n)), _guide.guide_of(arm.id, data), data)
    return _in_this_trial(value, trial, arm, data)


@inline
def _in_this_trial(value: float, trial: Record, arm: Record, data: np.ndarray) -> float:
    """Scale an observed reward toward one end of the range, so that the arm has the trial's mean.

    A plain shift would leave the range that agents were told. For the kind `MOVED`, `data` ends
    with the pilot's means and that range; otherwise the reward stays as it is.
    """
    if trial.kind != MOVED:
        return value
    pilot, low, high = data[arm.id - trial.n_arms - 2], data[-2], data[-1]
    if arm.mean == pilot:
        return value
    end = high if arm.mean > pilot else low
    return min(high, max(low, end + (value - end) * (arm.mean - end) / (pilot - end)))


@inline
def _as_paid(value: float, trial: Record, arm: Record, data: np.ndarray) -> float:
    return for_agents(trial, _in_this_trial(value, trial, arm, data))


@inline
def fill(
    trial: Record, arm: Record, data: np.ndarray, ranked: np.ndarray, first: int, out: np.ndarray
) -> None:
    """Put `RUN` rewards in `out`, as agents see them: by rank if possible, or else by search."""
    key, arm_id = arm.key, arm.id
    if not _guide.fill_by_rank(key, first, arm_id, ranked, out):
        for j in range(RUN):
            out[j] = to_uniform(word(key + STEPS[j], first))
        guide = _guide.guide_of(arm_id, data)
        for j in range(RUN):
            out[j] = _guide.value_at(out[j], guide, data)
    for j in range(RUN * (trial.kind == MOVED or trial.minimize)):
        out[j] = _as_paid(out[j], trial, arm, data)


@outline
def summary(trial: Record, arm: Record, data: np.ndarray, key: Word, count: int) -> Summary:
    """Draw how often each distinct value comes up, which is multinomial, and sum those values.

    Each value in turn takes a binomial part of the pulls that are left. Once single draws are
    cheaper, the rest are drawn singly from the values that remain.
    """
    guide = _guide.guide_of(arm.id, data)
    start, buckets, size = guide
    last = int(data[start + int(buckets)])
    centre = for_agents(trial, arm.mean)
    sums, left, below, used = (0.0, 0.0, 0.0, math.inf, -math.inf), count, 0.0, 0
    for place in range(last + 1 - size, last + 1):
        probability = 1.0 if place == last else (data[place] - below) / (1 - below)
        if not left or (left < _SINGLES * (last + 1 - place) and left * probability < _SINGLES):
            break
        times = binomial(word(key, used), left, probability)
        if times:
            sums = _added(sums, _as_paid(data[place + size], trial, arm, data), times, centre)
        left, below, used = left - times, data[place], used + 1
    for n in range(used, used + left):
        u = min(below + (1 - below) * to_uniform(word(key, n)), 1 - 2.0**-53)
        sums = _added(sums, _as_paid(_guide.value_at(u, guide, data), trial, arm, data), 1, centre)
    total, squares, cubes, lowest, highest = sums
    shift = total / count - centre
    cubes += 2 * count * shift**3 - 3 * shift * squares
    squares = max(0.0, squares - count * shift**2) if lowest < highest else 0.0
    return total, squares, cubes, lowest, highest


@inline
def _added(sums: Summary, value: float, times: int, centre: float) -> Summary:
    """Add a value, so many times, to running sums whose deviations are from `centre`."""
    total, squares, cubes, lowest, highest = sums
    return (
        total + times * value,
        squares + times * (value - centre) ** 2,
        cubes + times * (value - centre) ** 3,
        min(lowest, value),
        max(highest, value),
    )
