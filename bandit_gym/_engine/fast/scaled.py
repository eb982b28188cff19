"""A fast path for an index of the form mean + scale(t) radius(n), such as UCB1's.

An arm's mean and radius change only when it is pulled, so they are cached in flat arrays. The
argmax is then two SIMD passes with no branch to mispredict: one finds the highest index, and the
other finds the first arm that has it. The choice is exact, because the plain path computes the same
expression and also gives a tie to the first arm.
"""

import numpy as np

from bandit_gym._core.jit import Records, inline
from bandit_gym._engine.fast.ordinals import HIGHEST, ordinal
from bandit_gym._engine.stepping import step_until
from bandit_gym.agents import hooks, learn, not_nan
from bandit_gym.envs import quick_pull

_ABREAST = 8  # trials whose pulls are interleaved, so that the processor can overlap their work


def scratch(n_arms: int) -> tuple[np.ndarray, ...]:
    """Return the `means`, `radii` and `places` that `play` works in, for `_ABREAST` trials."""
    return *np.zeros((2, _ABREAST, n_arms)), np.zeros(_ABREAST, np.int64)


@inline
def _first_highest(means: np.ndarray, radii: np.ndarray, scale: float) -> int:
    highest, first = -HIGHEST, len(means) - 1
    for i in range(len(means)):
        highest = max(highest, ordinal(means[i] + scale * radii[i]))
    for i in range(len(means)):
        first = min(first, i if ordinal(means[i] + scale * radii[i]) == highest else len(means))
    return first


def play(
    states: Records,
    arms: Records,
    trials: Records,
    worlds: Records,
    data: np.ndarray,
    until: int,
    halt: np.ndarray,
    means: np.ndarray,
    radii: np.ndarray,
    places: np.ndarray,
) -> None:
    n_arms = arms.shape[1]
    for first in range(0, len(states), _ABREAST):
        width = min(_ABREAST, len(states) - first)
        for k in range(width):
            s, row = states[first + k], arms[first + k]
            step_until(s, row, trials[first + k], worlds[first + k], data, min(until, n_arms), halt)
            for i in range(n_arms):
                means[k, i], radii[k, i] = (
                    row[i].mean,
                    not_nan(hooks.radius(s, max(1, row[i].pulls))),
                )
        while states[first].t < until and not halt[0]:
            scale = not_nan(hooks.scale(states[first], states[first].t))
            for k in range(width):
                places[k] = _first_highest(means[k], radii[k], scale)
            for k in range(width):
                s, row, i = states[first + k], arms[first + k], places[k]
                learn(s, row, i, quick_pull(trials[first + k], worlds[first + k], data, row[i].id))
                means[k, i], radii[k, i] = row[i].mean, not_nan(hooks.radius(s, row[i].pulls))
