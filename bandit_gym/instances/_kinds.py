"""Every kind of reward, and the compiled switch that calls each kind's own file.

A trial's record holds its kind as a number, and the functions here branch on it at run time. So an
algorithm is compiled once, not once for each env. They all return rewards as agents see them.
Only Bernoulli rewards are compiled into the caller. The rest are `deferred` until they are drawn.

A new kind needs its class in `KINDS`, and a branch in `_stochastic_reward` or `reward_in_round`.
"""

import numpy as np

from bandit_gym._core.callbacks import deferred
from bandit_gym._core.intrinsics import widest_vectors
from bandit_gym._core.jit import Record, inline, outline
from bandit_gym._core.streams import Word
from bandit_gym.instances import (
    _bernoulli,
    _clipped_gaussian,
    _drawn_ahead,
    _drifting,
    _empirical,
    _gaussian,
    _late_leader,
    _reward_table,
)
from bandit_gym.instances._bernoulli import Bernoulli
from bandit_gym.instances._clipped_gaussian import ClippedGaussian
from bandit_gym.instances._distributions import Distributions  # noqa: F401 - for other packages
from bandit_gym.instances._draws import RUN, Summary, for_agents
from bandit_gym.instances._drifting import Drifting
from bandit_gym.instances._empirical import Empirical
from bandit_gym.instances._gaussian import Gaussian
from bandit_gym.instances._instance import DRAWN_AHEAD, FROM_PYTHON, Instance
from bandit_gym.instances._late_leader import LateLeader
from bandit_gym.instances._reward_table import RewardTable

# In order of their numbers, from 0. Stored runs hold those, so a kind's number never changes.
KINDS: dict[int, type[Instance]] = {
    _bernoulli.KIND: Bernoulli,
    _gaussian.KIND: Gaussian,
    _empirical.KIND: Empirical,
    _reward_table.KIND: RewardTable,
    _late_leader.KIND: LateLeader,
    _clipped_gaussian.KIND: ClippedGaussian,
    FROM_PYTHON: Instance,
    _empirical.MOVED: Empirical,
    _drifting.KIND: Drifting,
    DRAWN_AHEAD: Instance,
}

_NO_BRANCH = "this kind of reward has no branch in the switch; add one in instances/_kinds.py"


def checked_source(instance: Instance) -> tuple[int, np.ndarray]:
    """Return the kind and the flat array with which to draw an instance's rewards."""
    if not isinstance(instance, KINDS.get(kind := instance._kind, ())):
        raise ValueError(
            f"{type(instance).__name__} has an unknown kind of reward, {kind!r}. For rewards of "
            "your own, use CustomDistribution or CustomAdversary; a new built-in kind needs a "
            "number of its own in KINDS, in instances/_kinds.py"
        )
    return instance._source()


@inline
def is_bernoulli(trial: Record) -> bool:
    return trial.kind == _bernoulli.KIND


@inline
def is_from_python(trial: Record) -> bool:
    return trial.kind == FROM_PYTHON


@inline
def _is_empirical(trial: Record) -> bool:
    return trial.kind == _empirical.KIND or trial.kind == _empirical.MOVED


@inline
def _stochastic_reward(trial: Record, arm: Record, data: np.ndarray, n: int) -> float:
    """Draw a stochastic arm's n-th reward.

    The callers handle Bernoulli rewards, and those drawn ahead, for speed: a loop that might call
    Python cannot keep anything in registers.
    """
    if trial.kind == _gaussian.KIND:
        return for_agents(trial, _gaussian.reward(trial, arm, data, n))
    if _is_empirical(trial):
        return for_agents(trial, _empirical.reward(trial, arm, data, n))
    raise ValueError(_NO_BRANCH)


@deferred
def _drawn_ahead_reward(trial: Record, arm: Record, data: np.ndarray, n: int) -> float:
    return for_agents(trial, _drawn_ahead.reward(trial, arm, data, n))


@inline
def reward_in_round(trial: Record, arm: Record, data: np.ndarray, t: int) -> float:
    """Draw an adversary's reward for an arm in round t, counted from 0."""
    if trial.kind == _drifting.KIND:
        return for_agents(trial, _drifting.reward(trial, arm, data, t))
    if trial.kind == _reward_table.KIND:
        return for_agents(trial, _reward_table.reward(trial, arm, data, t))
    if trial.kind == _late_leader.KIND:
        return for_agents(trial, _late_leader.reward(trial, arm, data, t))
    if trial.kind == _clipped_gaussian.KIND:
        return for_agents(trial, _clipped_gaussian.reward(trial, arm, data, t))
    if trial.kind == DRAWN_AHEAD:
        return _drawn_ahead_reward(trial, arm, data, t)
    raise ValueError(_NO_BRANCH)


@inline
def pull_in_round(trial: Record, arm: Record, data: np.ndarray, t: int) -> float:
    """Draw the reward of a pull that is really made, and charge a drifting arm's gap for it."""
    reward = reward_in_round(trial, arm, data, t)
    if trial.kind == _drifting.KIND:
        trial.dynamic_regret += _drifting.gap(trial, arm, data, t)
    return reward


@inline
def nth_reward(trial: Record, arm: Record, data: np.ndarray, n: int) -> float:
    """Draw a stochastic arm's n-th reward, or an adversary's in round n."""
    if is_bernoulli(trial):
        return _bernoulli.reward_for_agents(trial, arm, n)
    if trial.adversarial:
        return _deferred_in_round(trial, arm, data, n)
    return _deferred_nth(trial, arm, data, n)


@deferred
def _deferred_in_round(trial: Record, arm: Record, data: np.ndarray, t: int) -> float:
    return reward_in_round(trial, arm, data, t)


@inline
def _nth_of_other_kinds(trial: Record, arm: Record, data: np.ndarray, n: int) -> float:
    if trial.kind == DRAWN_AHEAD:
        return _drawn_ahead_reward(trial, arm, data, n)
    return _stochastic_reward(trial, arm, data, n)


@deferred
def _deferred_nth(trial: Record, arm: Record, data: np.ndarray, n: int) -> float:
    return _nth_of_other_kinds(trial, arm, data, n)


@deferred
def _deferred_pull(trial: Record, arm: Record, data: np.ndarray) -> float:
    return pull_in_round(trial, arm, data, trial.t)


@inline
def next_reward(trial: Record, arm: Record, data: np.ndarray) -> float:
    """Draw the reward of an arm's next pull."""
    if is_bernoulli(trial):
        return _bernoulli.reward_for_agents(trial, arm, arm.pulls)
    if is_from_python(trial):
        return for_agents(trial, trial.supplied)
    if trial.adversarial:
        return _deferred_pull(trial, arm, data)
    return _deferred_nth(trial, arm, data, arm.pulls)


@inline
def next_reward_inlined(trial: Record, arm: Record, data: np.ndarray) -> float:
    """Do as `next_reward`, with every kind compiled into the caller.

    That saves a few nanoseconds a pull and costs two seconds to compile, so it is for tight loops.
    """
    if is_bernoulli(trial) or is_from_python(trial):
        return next_reward(trial, arm, data)
    if trial.adversarial:
        return pull_in_round(trial, arm, data, trial.t)
    return _nth_of_other_kinds(trial, arm, data, arm.pulls)


@outline
def add_rewards(trial: Record, arm: Record, data: np.ndarray, count: int, total: float) -> float:
    """Add a stochastic arm's next `count` rewards to `total`, rounding as single pulls do."""
    widest_vectors()
    if is_bernoulli(trial):
        return total + _bernoulli.sum_for_agents(trial, arm, count)
    return _add_of_other_kinds(trial, arm, data, count, total)


@deferred
def _add_of_other_kinds(
    trial: Record, arm: Record, data: np.ndarray, count: int, total: float
) -> float:
    widest_vectors()
    if trial.kind == DRAWN_AHEAD:
        for n in range(arm.pulls, arm.pulls + count):
            total += _drawn_ahead_reward(trial, arm, data, n)
        return total
    for n in range(arm.pulls, arm.pulls + count):
        total += _stochastic_reward(trial, arm, data, n)
    return total


@deferred
def fill_rewards(
    trial: Record, arm: Record, data: np.ndarray, ranked: np.ndarray, first: int, out: np.ndarray
) -> None:
    """Put `RUN` rewards of a stochastic arm in `out`, from number `first`. Not for Bernoulli arms.

    `ranked` is the instance's `_ranked`. A kind with no vectorised draw gets a plain loop.
    """
    widest_vectors()
    if trial.kind == _gaussian.KIND:
        _gaussian.fill(trial, arm, data, first, out)
    elif _is_empirical(trial):
        _empirical.fill(trial, arm, data, ranked, first, out)
    else:
        for j in range(RUN):
            out[j] = _nth_of_other_kinds(trial, arm, data, first + j)


@inline
def draw_summary(trial: Record, arm: Record, data: np.ndarray, key: Word, count: int) -> Summary:
    """Draw an arm's `count` rewards in one batch at once, for a kind that sets `_has_totals`.

    `count` is at least 1. The total has the distribution that single pulls would give it.
    """
    if is_bernoulli(trial):
        return _bernoulli.summary(trial, arm, key, count)
    return _summary_of_other_kinds(trial, arm, data, key, count)


@deferred
def _summary_of_other_kinds(
    trial: Record, arm: Record, data: np.ndarray, key: Word, count: int
) -> Summary:
    if trial.kind == _gaussian.KIND:
        return _gaussian.summary(trial, arm, data, key, count)
    if _is_empirical(trial):
        return _empirical.summary(trial, arm, data, key, count)
    raise ValueError(_NO_BRANCH)


@inline
def draw_total(trial: Record, arm: Record, data: np.ndarray, key: Word, count: int) -> float:
    return draw_summary(trial, arm, data, key, count)[0] if count else 0.0
