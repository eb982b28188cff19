"""The rules of an episode, written once for the single env, the vector env and the engine."""

import numpy as np

from bandit_gym._core.callbacks import deferred
from bandit_gym._core.checks import MAX_REWARD
from bandit_gym._core.jit import Record, Records, inline, kernel, record_type
from bandit_gym._core.streams import (
    MEANS,
    REWARDS,
    SHUFFLE,
    shuffle_ids,
    to_uniform,
    trial_key,
    word,
)
from bandit_gym.instances import kinds

TRIAL = record_type(
    {
        # Fixed by the env.
        "kind": np.int64,
        "noise": np.float64,
        "n_arms": np.int64,
        "horizon": np.int64,
        "mirror": np.float64,  # with `minimize`, agents see mirror - reward
        "minimize": np.bool_,
        "adversarial": np.bool_,
        "shuffle": np.bool_,
        "summary": np.bool_,  # whether the observation is "summary" rather than "last_pull"
        "window": np.int64,  # where this lane's rewards are in `data`, if they are drawn ahead
        # Which trial this is, and how much the next reset adds to its number.
        "seed": np.uint64,
        "number": np.int64,
        "stride": np.int64,
        "key": np.uint64,
        # The trial's progress.
        "t": np.int64,
        "collected": np.float64,
        "last_arm": np.int64,
        "last_reward": np.float64,
        "supplied": np.float64,  # the next pull's reward, if rewards come from Python
        "recommended": np.int64,  # -1 until the episode ends
        "scored": np.int64,  # rounds included in an adversary's gains so far
        "dynamic_regret": np.float64,  # on drifting arms, the sum of the pulls' gaps
        # What drifting arms remember from one draw to the next; see `instances/_drifting.py`.
        "stretch": np.int64,
        "wave_round": np.int64,
        "wave_sine": np.float64,
        "wave_cosine": np.float64,
    }
)

ARM = record_type(
    {
        "id": np.int64,  # the arm's place in the instance, whatever the shuffle
        "key": np.uint64,
        "mean": np.float64,
        "score": np.float64,  # what regret and failure are measured on; higher is better
        "pulls": np.int64,
        "total": np.float64,
    }
)


@kernel
def begin(
    trials: Records, arms: Records, lanes: np.ndarray, means: np.ndarray, scores: np.ndarray
) -> None:
    """Start the trial that each of `lanes` is set to. If `means` is empty, draw them uniformly."""
    for lane in lanes:
        trial, row = trials[lane], arms[lane]
        trial.key = trial_key(trial.seed, REWARDS, trial.number)
        trial.t = trial.scored = trial.stretch = 0
        trial.collected = trial.last_reward = trial.dynamic_regret = 0.0
        trial.last_arm = trial.recommended = trial.wave_round = -1
        if trial.shuffle:
            shuffle_ids(trial_key(trial.seed, SHUFFLE, trial.number), row)
        means_key = trial_key(trial.seed, MEANS, trial.number)
        for i in range(len(row)):
            arm = row[i]
            if not trial.shuffle:
                arm.id = i
            arm.key = word(trial.key, arm.id)
            arm.pulls, arm.total = 0, 0.0
            if len(means):
                arm.mean, arm.score = means[arm.id], scores[arm.id]
            else:
                arm.mean = arm.score = to_uniform(word(means_key, arm.id))
            if trial.minimize:
                arm.score = -arm.score


@inline
def record(trial: Record, arms: Records, arm: int, reward: float) -> None:
    trial.t += 1
    trial.collected += reward
    trial.last_arm, trial.last_reward = arm, reward
    arms[arm].pulls += 1
    arms[arm].total += reward


@inline
def pull(trial: Record, arms: Records, data: np.ndarray, arm: int) -> float:
    reward = kinds.next_reward(trial, arms[arm], data)
    record(trial, arms, arm, reward)
    return reward


@inline
def quick_pull(trial: Record, arms: Records, data: np.ndarray, arm: int) -> float:
    """Do as `pull`, in code that runs a little faster but takes much longer to compile."""
    reward = kinds.next_reward_inlined(trial, arms[arm], data)
    record(trial, arms, arm, reward)
    return reward


@inline
def _recommends(trial: Record, action: int) -> bool:
    """Record the action if it is a recommendation, whose reward the scoring computes later."""
    if action < trial.n_arms and trial.t < trial.horizon:
        return False
    trial.recommended = action % trial.n_arms
    return True


@inline
def _shown(value: float) -> float:
    return min(MAX_REWARD, max(-MAX_REWARD, value))


@inline
def _observe(trial: Record, arms: Records, out: np.ndarray) -> None:
    if trial.summary:
        for i in range(len(arms)):
            out[i] = arms[i].pulls / trial.horizon
            out[len(arms) + i] = _shown(arms[i].total / max(1, arms[i].pulls))
    else:
        out[0], out[1] = trial.last_arm, _shown(trial.last_reward)
    out[-2] = trial.t / trial.horizon
    out[-1] = trial.t == trial.horizon and trial.recommended < 0


@kernel
def observe(trials: Records, arms: Records, out: np.ndarray) -> None:
    for lane in range(len(trials)):
        _observe(trials[lane], arms[lane], out[lane])


@kernel
def step_one(
    trials: Records, arms: Records, data: np.ndarray, action: int, out: np.ndarray
) -> tuple[float, bool]:
    reward = 0.0 if _recommends(trials[0], action) else pull(trials[0], arms[0], data, action)
    _observe(trials[0], arms[0], out)
    return reward, trials[0].recommended >= 0


@kernel
def step_all(
    trials: Records,
    arms: Records,
    data: np.ndarray,
    actions: np.ndarray,
    rewards: np.ndarray,
    ended: np.ndarray,
) -> None:
    """Step every lane whose episode is running, and flag those that this step ends."""
    # Setting `rewards` here only prefetches: the loop is short enough for the processor to load
    # many of the chosen arms' records into its cache at once. The pulls overwrite what it stores.
    for lane in range(len(trials)):
        rewards[lane] = arms[lane, min(actions[lane], arms.shape[1] - 1)].mean
        ended[lane] = trials[lane].recommended < 0 and _recommends(trials[lane], actions[lane])
    if not kinds.is_bernoulli(trials[0]):
        _pull_other_kinds(trials, arms, data, actions, rewards)
        return
    for lane in range(len(trials)):
        running = trials[lane].recommended < 0
        rewards[lane] = pull(trials[lane], arms[lane], data, actions[lane]) if running else 0.0


@deferred
def _pull_other_kinds(
    trials: Records, arms: Records, data: np.ndarray, actions: np.ndarray, rewards: np.ndarray
) -> None:
    for lane in range(len(trials)):
        running = trials[lane].recommended < 0
        rewards[lane] = (
            quick_pull(trials[lane], arms[lane], data, actions[lane]) if running else 0.0
        )


@kernel
def record_all(trials: Records, arms: Records, pulled: np.ndarray, rewards: np.ndarray) -> None:
    """Record one pull in each lane, with a reward that was drawn elsewhere."""
    for lane in range(len(trials)):
        record(trials[lane], arms[lane], pulled[lane], rewards[lane])


@kernel
def pseudo_regret(arms: Records, lanes: np.ndarray, out: np.ndarray) -> None:
    for k in range(len(lanes)):
        row, best, out[k] = arms[lanes[k]], -np.inf, 0.0
        for arm in row:
            best = max(best, arm.score)
        for arm in row:
            out[k] += arm.pulls * (best - arm.score)
