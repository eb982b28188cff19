"""A sample of drifting means that is small enough to store with a run, and good enough to plot."""

from typing import Any

import numpy as np

from bandit_gym.instances._phases import Phases
from bandit_gym.instances._stretches import Stretches

_ROUNDS, _ARMS = 600, 10


def outline(
    phases: Phases, stretches: Stretches, merits: np.ndarray, minimize: bool
) -> dict[str, list[Any]]:
    """Return some `rounds`, some `arms`, those arms' `means`, and the best mean of the `rest`.

    The rounds are spread over the horizon, with both sides of each change if there are few. The
    arms are those that are best for longest, and then those with the highest `merits`.
    """
    # Evenly spaced rounds would show a quick cycle as a slow one, so each is moved at random.
    spots = np.arange(_ROUNDS) + np.random.default_rng(0).random(_ROUNDS)
    rounds = [0, stretches.horizon - 1, *(spots * stretches.horizon / _ROUNDS).astype(np.int64)]
    if len(phases.starts) <= _ROUNDS:
        rounds += [*phases.starts, *phases.starts[1:] - 1]
    rounds = np.unique(rounds).tolist()
    led = np.bincount(stretches.leaders, stretches.lengths(), len(merits))
    arms, others = map(np.sort, np.split(np.lexsort((-merits, -led)), [_ARMS]))
    means, rest = [], []
    for t in rounds:  # one at a time, as there may be a million arms
        row = stretches.means_in(t)
        means.append(row[arms])
        if len(others):
            rest.append(float(row[others].min() if minimize else row[others].max()))
    by_arm = np.transpose(means).tolist()
    return {"rounds": rounds, "arms": arms.tolist(), "means": by_arm, "rest": rest}
