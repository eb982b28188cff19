"""The base class of all arms: their number, their names, their means, and their properties."""

import copy
import dataclasses
import functools
import math
from collections import Counter
from collections.abc import Sequence
from typing import TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from bandit_gym._core import checks
from bandit_gym._core.problem import Problem
from bandit_gym.instances._description import Assumptions, Note, Origin, describe
from bandit_gym.instances._means import SAMPLE_KEY, DrawnMeans, Means
from bandit_gym.instances._ties import SUM_ROUNDING, tie_with_best

# The kinds of reward that Python makes: one at a time by `_supply`, or in blocks by `_draw_block`.
FROM_PYTHON, DRAWN_AHEAD = 6, 9
UNBOUNDED = (-math.inf, math.inf)

Labels: TypeAlias = Sequence[object] | None
AnyInstance = TypeVar("AnyInstance", bound="Instance")
_Values = TypeVar("_Values", float, np.ndarray)


class Instance:
    """Holds a bandit's arms, in their own order. An env has one as `env.unwrapped.instance`.

    A bare one pays no rewards: make a `CustomDistribution` or a `CustomAdversary`.

    Args:
        n_arms: the number of arms, at least 2.
        sigma: the rewards' sub-Gaussian scale; by default half the width of `reward_range`.
        reward_range: the least and greatest possible reward.
        labels: the arms' names, all different.

    Attributes:
        n_arms: the number of arms.
        means: each arm's mean reward, or None where that differs from trial to trial. Where means
            drift, these are the ones by which a recommendation is judged.
        sigma: the rewards' sub-Gaussian scale.
        reward_range: the least and greatest possible reward.
        adversarial: whether rewards go by round, rather than being drawn independently.
        minimize: whether lower is better. `means` and `reward_range` keep their own units.

    Raises:
        ValueError: if an argument is out of range, the labels do not fit the arms, or unbounded
            rewards have no sigma.
    """

    adversarial = False
    minimize = False
    means: np.ndarray | None = None

    # What a kind of reward declares. Other packages ask these, and never read `_kind`.
    _kind = FROM_PYTHON  # its number in the switch in `_kinds.py`
    _is_bernoulli = False  # each reward is 0 or 1, drawn independently with a fixed mean
    _pays_0_or_1 = False  # likewise each reward is 0 or 1, though the arms are of another kind
    _is_gaussian = False  # each reward is the arm's mean plus independent normal noise
    _has_totals = False  # an arm's total for a batch can be drawn at once
    _has_random_gains = False  # a compiled adversary whose rewards differ from trial to trial
    _drifts = False  # an adversary that fixes each round's means, and is scored by those
    _noise: float | np.ndarray = 0.0  # the SD of its normal noise, if any; one, or one for each arm

    # What is known of these particular arms.
    _generated = False  # we chose where the best arm is, so by default each trial shuffles them
    _rounds: int | None = None  # the longest horizon, if there is one
    _sigma_is_sd = False  # their sigma is only an SD, and need not be a sub-Gaussian scale
    _fewest_rounds = 1  # the default horizon is at least this
    _tie = SUM_ROUNDING  # an adversary's arms whose averages are this close are equally good
    _scores: np.ndarray | None = None  # by arm, what regret is measured on, if not the means
    _origin: Origin | None = None  # the table that they were read from
    _assumed = Assumptions()
    _obstacle: str | None = None  # why that table allows no confirmed plan
    _counts: np.ndarray | None = None  # the observations behind each mean, if it is an estimate
    _pilot: np.ndarray | None = None  # those estimates, if each trial draws its means around them
    _drawn: DrawnMeans | None = None  # the user's own way to draw each trial's means
    _means_as_given: np.ndarray | None = None  # kept if `tie_with_best` changed them

    def __init__(
        self,
        n_arms: int,
        sigma: float | None = None,
        reward_range: tuple[float, float] = (0.0, 1.0),
        labels: Sequence[object] | None = None,
    ) -> None:
        facts = Problem(n_arms, 1, sigma, reward_range)
        self.n_arms, self.sigma, self.reward_range = facts.n_arms, facts.sigma, facts.reward_range
        self._data = np.zeros(0)  # the numbers that a compiled kind draws from
        self._labels = None if labels is None else tuple(map(str, labels))
        if self._labels is not None:
            if len(self._labels) != self.n_arms:
                raise ValueError(f"expected {self.n_arms} labels, got {len(self._labels)}")
            label, uses = Counter(self._labels).most_common(1)[0]
            if uses > 1:
                raise ValueError(f"the label {label!r} is on {uses} arms; give each its own")

    @property
    def labels(self) -> tuple[str, ...]:
        """Each arm's name; its number where none was given."""
        return self._labels or tuple(map(str, range(self.n_arms)))

    def describe(self) -> str:
        """Describe the instance in plain words.

        Returns:
            Lines on the arms, the best one and its gap, how any table was read, and all that was
            assumed.
        """
        return describe(self)

    def _take_means(self, means: Means) -> None:
        if isinstance(means, DrawnMeans):
            means.draw([SAMPLE_KEY], self.reward_range)  # so that a bad function is refused at once
            self._drawn = means
        elif not isinstance(means, int):
            self._set_means(means)

    def _set_means(self, means: np.ndarray) -> None:
        checks.within("means", means, *self.reward_range)
        self.means = tie_with_best(means, self._magnitudes(means), self.minimize)
        if (self.means != means).any():
            self._means_as_given = means

    def _magnitudes(self, means: np.ndarray) -> np.ndarray:
        """Return the size of the numbers behind each mean, which bounds its rounding error."""
        return np.abs(means)

    @property
    def _is_from_python(self) -> bool:
        """Whether the rewards come from `_supply`, one at a time, and not from compiled code."""
        return self._kind == FROM_PYTHON

    @property
    def _is_drawn_ahead(self) -> bool:
        """Whether the rewards come from `_draw_block`, which compiled code calls as it needs."""
        return self._kind == DRAWN_AHEAD

    @property
    def _calls_python(self) -> bool:
        return self._is_from_python or self._is_drawn_ahead

    @property
    def _is_resampled(self) -> bool:
        """Whether each reward is looked up among those observed for the arm."""
        return False

    @property
    def _uncertain(self) -> bool:
        return self._pilot is not None

    @property
    def _nominal_means(self) -> np.ndarray | None:
        """The means or, where each trial draws its own around a pilot's, those of the pilot."""
        return self._pilot if self._uncertain else self.means

    def _as_asked(self, minimize: bool, uncertain: bool) -> "Instance":
        """Apply two of the env's options to these arms, on a copy if that changes them."""
        minimize, uncertain = checks.flag("minimize", minimize), checks.flag("uncertain", uncertain)
        asked = copy.copy(self) if minimize or uncertain else self
        if minimize:
            asked.minimize = True
            if asked.means is not None and not asked.adversarial:
                asked._set_means(asked.means)
        if uncertain and not self._uncertain:
            asked._become_uncertain()
        return asked

    def _over(self, horizon: int) -> "Instance":
        """Return these arms as they are over a horizon, on a copy if they depend on it."""
        return self

    def _become_uncertain(self) -> None:
        if self._errors() is None:
            raise ValueError(
                "uncertain=True needs a pilot that shows how far its means may be off: samples, "
                "a log, counts, or means with their SD and n, and some spread in the rewards"
            )
        self._pilot, self.means = self.means, None

    @property
    def _mirror(self) -> float:
        """The number from which a reward is subtracted for agents, if lower is better: 1 or 0."""
        return float(self.reward_range[0] >= 0 and self.reward_range[1] <= 1)

    def _for_agents(self, values: _Values) -> _Values:
        """Convert rewards or means to the scale that agents see, or back: it is its own inverse."""
        return self._mirror - values if self.minimize else values

    def _merits(self) -> np.ndarray | None:
        """Return the means as agents see them, so that higher is better."""
        return None if self.means is None else self._for_agents(self.means)

    def _spreads(self) -> np.ndarray:
        """Return each arm's standard deviation, as well as it is known."""
        return np.full(self.n_arms, self.sigma)

    def _errors(self) -> np.ndarray | None:
        """Return the standard error of each mean, if the means are estimates."""
        return None if self._counts is None else self._spreads() / np.sqrt(self._counts)

    def _posterior(self, quantiles: np.ndarray) -> np.ndarray:
        """Return these quantiles of each mean's posterior, given the pilot. A row is a trial."""
        from scipy.special import betaincinv, ndtri

        pilot, counts = np.asarray(self._pilot), np.asarray(self._counts)
        if self._is_bernoulli:
            successes = pilot * counts
            return betaincinv(1 + successes, 1 + counts - successes, quantiles)
        deviations = ndtri(np.maximum(quantiles, 2.0**-54))  # a quantile of 0 would be infinite
        return np.clip(pilot + self._errors() * deviations, *self.reward_range)

    def _possible_rewards(self) -> np.ndarray | None:
        """List the values that a reward can take, or return None if they are not known."""
        return np.array([0.0, 1.0]) if self._is_bernoulli or self._pays_0_or_1 else None

    @property
    def _sigma_source(self) -> str:
        low, high = self.reward_range
        default = "half the rewards' range" if self.sigma == (high - low) / 2 else "as given"
        return self._assumed.sigma_source or default

    def _noise_in_words(self) -> tuple[str, str]:
        """Say how the rewards vary; and what agents are told of that, if it is anything else."""
        low, high = self.reward_range
        if self._is_bernoulli or self._pays_0_or_1:
            rewards = "rewards are 0 or 1"
        elif np.isinf([low, high]).all():
            rewards = "rewards are unbounded"
        else:
            rewards = f"rewards lie in [{low:.6g}, {high:.6g}]"
        return rewards, f"agents are told sigma {self.sigma:.6g} ({self._sigma_source})"

    def _stored_source(self) -> tuple[int, np.ndarray]:
        """Return `_source` as stored runs know it, which differs only for two released kinds."""
        return self._source()

    def _defining_values(self, means: np.ndarray | None) -> list[object]:
        """List all that decides the rewards, given these means. Stored runs hold its hash."""
        kind, data = self._stored_source()
        values: list[object] = [kind, self._noise, self._labels, self.reward_range]
        values += [means, self._scores, data]
        if self._calls_python:  # so the user's function, and all else that it holds, counts too
            values.append(whole := copy.copy(self))
            if vars(whole).pop("_means_as_given", None) is not None:
                whole.means = means
        return values

    def _source(self) -> tuple[int, np.ndarray]:
        """Return the kind for the switch to take, and the `data` for its draws."""
        return self._kind, self._data

    @functools.cached_property
    def _ranked(self) -> np.ndarray:
        """The table with which `fill_rewards` draws resampled arms by rank; else empty."""
        return np.zeros(0)

    def _supply(self, rng: np.random.Generator, arm: int, n: int) -> float:
        """Make a reward in Python: an arm's n-th, or an adversary's in round n."""
        raise NotImplementedError("use CustomDistribution or CustomAdversary, not a bare Instance")

    def _draw_block(self, rng: np.random.Generator, arm: int, block: range) -> ArrayLike:
        """Make an arm's rewards with these numbers, or an adversary's row for each such round."""
        raise NotImplementedError("rewards that are drawn ahead need _draw_block")

    def _gains(self, key: int, horizon: int, rounds: range, before: np.ndarray) -> np.ndarray:
        """Return an adversary's total for each arm after `rounds`, given the totals before them.

        Regret and the best arm are worked out from these totals, so they must add up the very
        rewards that `reward` draws, and not their expectations. `key` is `trial.key`, from which
        `arm.key` is `word(key, arm.id)`.
        """
        raise NotImplementedError("an adversary must define _gains, from which it is scored")


def assume(
    instance: AnyInstance, notes: Sequence[str] = (), caveats: Sequence[str] = (), source: str = ""
) -> AnyInstance:
    """Add to what the instance's description says. `source` is where its sigma came from."""
    old = instance._assumed
    instance._assumed = dataclasses.replace(
        old,
        notes=(*old.notes, *map(Note, notes)),
        caveats=(*old.caveats, *caveats),
        sigma_source=source or old.sigma_source,
    )
    return instance
