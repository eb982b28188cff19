"""Arms whose means change from round to round, with fresh noise in every trial.

`data` holds the header named below, then each arm's sigma, then a row for each of the `Stretches`,
and last the horizon. A row is the stretch's first round, its leader, its levels and any slopes.
"""

import copy
import math
from typing import Any

import numpy as np

from bandit_gym._core import checks
from bandit_gym._core.jit import Record, inline
from bandit_gym._core.option_syntax import option
from bandit_gym._core.streams import to_normal, to_uniform, word
from bandit_gym.instances._bernoulli import spreads
from bandit_gym.instances._gaussian import SigmaLike, gaussian
from bandit_gym.instances._instance import UNBOUNDED, Instance, Labels, assume
from bandit_gym.instances._outline import outline
from bandit_gym.instances._phases import GivenMeans, Pattern, Phases
from bandit_gym.instances._stretches import Stretches
from bandit_gym.instances._ties import ROUNDING, SUM_ROUNDING, tie_with_best

KIND = 8

_WAVE_STEP = 64  # the rounds between exact sines, from which those in between are worked out
_TARGETS = {"average": "on average over the horizon", "final": "in the last round"}

# Places in the header. It ends with the wave's sines and cosines of the first `_WAVE_STEP` rounds.
_ROW_LENGTH, _IS_SMOOTH, _AMPLITUDE, _FREQUENCY, _SINES = range(5)
_COSINES, _SIGMAS = _SINES + _WAVE_STEP, _SINES + 2 * _WAVE_STEP
_START, _LEADER, _LEVELS = range(3)  # places in a row


class Drifting(Instance):
    """Pays 0 or 1, or adds normal noise if given `sigma`. It has no means until `_over` is called.

    `means` are then those by which a recommendation is judged: the averages over the horizon, or
    the last round's.
    """

    adversarial = True
    _kind = KIND
    _drifts = True

    _phases: Phases
    _stretches: Stretches
    _laid_out_for: tuple[int, bool] | None = None  # the horizon, and whether lower is better

    def __init__(
        self,
        course: GivenMeans | Pattern,
        sigma: SigmaLike | None,
        target: str,
        labels: Labels = None,
    ) -> None:
        if sigma is None:
            super().__init__(course.n_arms, labels=labels)
            self._pays_0_or_1 = True
        else:
            noise = gaussian(np.zeros(course.n_arms), labels, sigma)
            super().__init__(course.n_arms, noise.sigma, UNBOUNDED, labels)
            self._noise, self._normal_noise_in_words = noise._noise, noise._noise_in_words()
        if isinstance(course, GivenMeans):
            fix = f" for rewards of 0 or 1; for normal rewards, give {option(sigma=...)}"
            checks.within("means", course.means, *UNBOUNDED)
            checks.within("means", course.means, *self.reward_range, fix)
        self._course, self._target = course, checks.choice("target", target, _TARGETS)
        self._generated, self._fewest_rounds = isinstance(course, Pattern), course.n_phases
        assume(
            self,
            [course.in_words(), f"the right recommendation is the best arm {_TARGETS[target]}"],
        )

    def _over(self, horizon: int) -> "Drifting":
        if self._laid_out_for == (horizon, self.minimize):
            return self
        arms = copy.copy(self)
        arms._laid_out_for = horizon, self.minimize
        arms._phases = self._course.over(horizon, self.minimize)
        arms._stretches = stretches = Stretches(arms._phases, horizon, self.minimize)
        arms._data = _pack(stretches, np.full(self.n_arms, self._noise))
        arms._tie = SUM_ROUNDING * np.abs(stretches.levels).max()
        means = stretches.means_in(horizon - 1) if self._target == "final" else stretches.averages()
        arms.means = tie_with_best(means, np.full(self.n_arms, arms._tie / ROUNDING), self.minimize)
        return arms

    def _target_gaps(self, rounds: int) -> np.ndarray:
        """Return how far each arm is from being the right answer, after so many rounds."""
        if self._target == "final":
            return self._stretches.gaps_in(rounds - 1)
        return self._stretches.gaps_over(np.array([rounds]))[0] / rounds

    def _outline(self) -> dict[str, list[Any]]:
        return outline(self._phases, self._stretches, np.asarray(self._merits()), self.minimize)

    def _spreads(self) -> np.ndarray:
        if not self._pays_0_or_1:
            return np.full(self.n_arms, self._noise)
        return spreads(self._stretches.averages().clip(0, 1), None)

    def _noise_in_words(self) -> tuple[str, str]:
        return super()._noise_in_words() if self._pays_0_or_1 else self._normal_noise_in_words

    def _defining_values(self, means: np.ndarray | None) -> list[object]:
        phases = self._phases
        course = [phases.starts, phases.means, phases.smooth, phases.amplitude, phases.cycles]
        return [KIND, self._noise, self._labels, self._target, *course]


def _pack(stretches: Stretches, sigmas: np.ndarray) -> np.ndarray:
    slopes = [] if stretches.slopes is None else [stretches.slopes]
    rows = np.column_stack([stretches.starts, stretches.leaders, stretches.levels, *slopes])
    header = [rows.shape[1], len(slopes), stretches.amplitude, stretches.frequency]
    angles = stretches.frequency * np.arange(_WAVE_STEP)
    wave = [*map(math.sin, angles), *map(math.cos, angles)]
    return np.concatenate([header, wave, sigmas, rows.ravel(), [stretches.horizon]])


@inline
def _mean(trial: Record, data: np.ndarray, arm: int, t: int) -> float:
    """Return an arm's mean, without the wave, in round t of the stretch at `trial.stretch`."""
    place = trial.stretch + _LEVELS + arm
    if not data[_IS_SMOOTH]:
        return data[place]
    return data[place] + data[place + trial.n_arms] * (t - data[trial.stretch + _START])


@inline
def _sine(trial: Record, data: np.ndarray, t: int) -> float:
    """Return sin(frequency t), by the rule for a sum of angles, as a sine costs a whole pull."""
    step = t % _WAVE_STEP
    if trial.wave_round != t - step:
        trial.wave_round, angle = t - step, data[_FREQUENCY] * (t - step)
        trial.wave_sine, trial.wave_cosine = math.sin(angle), math.cos(angle)
    return trial.wave_sine * data[_COSINES + step] + trial.wave_cosine * data[_SINES + step]


@inline
def reward(trial: Record, arm: Record, data: np.ndarray, t: int) -> float:
    """Draw round t's reward, and leave `trial.stretch` at the row of that round's stretch.

    Rounds come nearly in order, so the search starts from the row that was last used.
    """
    row, length = max(trial.stretch, _SIGMAS + trial.n_arms), int(data[_ROW_LENGTH])
    while t >= data[row + length + _START]:
        row += length
    while t < data[row + _START]:
        row -= length
    trial.stretch = row
    mean = _mean(trial, data, arm.id, t)
    if data[_AMPLITUDE]:
        mean += data[_AMPLITUDE] * _sine(trial, data, t)
    if trial.noise:
        return mean + data[_SIGMAS + arm.id] * to_normal(word(arm.key, t))
    return np.float64(to_uniform(word(arm.key, t)) < mean)


@inline
def gap(trial: Record, arm: Record, data: np.ndarray, t: int) -> float:
    """Return how far an arm is from the best in round t, whose reward has just been drawn."""
    leader = int(data[trial.stretch + _LEADER])
    return abs(_mean(trial, data, leader, t) - _mean(trial, data, arm.id, t))
