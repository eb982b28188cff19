"""The actions and observations of an env in batches, as arrays with a row for each lane."""

import numpy as np

from bandit_gym._core import checks
from bandit_gym._core.problem import Problem


def checked_actions(actions: object, shape: tuple[int, ...]) -> np.ndarray:
    """Check one action, or one for each sub-env, and return an array with a row for each."""
    name = "action" if len(shape) == 1 else "actions"
    try:
        array = np.array(actions, np.float64)
    except (TypeError, ValueError):
        array = None
    if array is None or array.shape != shape:
        got = repr(actions) if array is None or not array.ndim else f"shape {array.shape}"
        raise ValueError(
            f"in batches an action gives every arm's share, so expected {name} of shape {shape}, "
            f"got {got}; to recommend an arm, give it the highest share"
        )
    checks.within(name, array, -1, 1, "; give shares, not numbers of pulls")
    return array.reshape(-1, shape[-1])


def whole_pulls(
    actions: np.ndarray, size: int | np.ndarray, pulls_so_far: np.ndarray
) -> np.ndarray:
    """Convert shares to whole pulls by arm that add up to `size`, by the largest remainder method.

    Equal remainders favour the arms pulled least, so equal shares stay equal over many batches.
    """
    actions = np.asarray(actions, np.float64)
    highest = actions.max(axis=1, keepdims=True)
    weights = np.where(highest > 0, np.maximum(actions, 0), actions == highest)
    size = np.reshape(size, (-1, 1))
    exact = weights / weights.sum(axis=1, keepdims=True) * size
    counts = exact.astype(np.int64)
    ranks = np.lexsort((pulls_so_far, weights == 0, counts - exact)).argsort(axis=1)
    return counts + (ranks < size - counts.sum(axis=1, keepdims=True))


def batch_observation(
    problem: Problem,
    pulls: np.ndarray,
    totals: np.ndarray,
    pending: np.ndarray,
    latest: tuple[np.ndarray, np.ndarray] | None = None,
) -> np.ndarray:
    """Return the observation of each lane, where T is the horizon.

    Its parts are each arm's arrived results / T, each arm's mean of those results, each arm's
    pending pulls / T, the time / T, and a flag that is 1 when it is time to recommend. For
    "last_pull", give the pulls and totals of the `latest` results, which are then the ones shown.
    """
    t = (pulls + pending).sum(axis=1, keepdims=True)
    clock = t / problem.horizon, t == problem.horizon
    pulls, totals = latest or (pulls, totals)
    means = np.clip(totals / np.maximum(pulls, 1), -checks.MAX_REWARD, checks.MAX_REWARD)
    parts = pulls / problem.horizon, means, pending / problem.horizon, *clock
    return np.concatenate(parts, axis=1, dtype=np.float32)
