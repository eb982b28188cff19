"""The exact optimum for two Bernoulli arms with uniform priors, by backward induction.

A state is each arm's successes and failures. The states after t pulls form a layer, in which
`_place` orders them by the first arm's pulls, then its successes, then the second arm's successes.
"""

import functools
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bandit_gym._core import checks
from bandit_gym._core.jit import inline, kernel
from bandit_gym._core.lazy import DataFrame

MAX_HORIZON = 400  # a heuristic limit on memory use; see the cache on `_policy`
_MAX_WEIGHT = 1e9  # beyond it, rounding in the failure would outweigh the regret
_TIE = 1e-13  # a heuristic relative tolerance: values this close differ only by rounding


def checked_horizon(horizon: int) -> int:
    if (horizon := checks.horizon(horizon)) > MAX_HORIZON:
        raise ValueError(
            f"the Bayes optimum is limited to a horizon of {MAX_HORIZON}, got {horizon:,}, as its "
            "table grows with the horizon's fourth power; shorten it, or use ThompsonSampling"
        )
    return horizon


def checked_weight(weight: float) -> float:
    return checks.number("weight", weight, 0, _MAX_WEIGHT, "[]")


def useful_weights(horizon: int, count: int) -> list[float]:
    """Return `count` weights that range from the least regret to nearly the least failure.

    The first is 0. The span of the others, 0.03 T to 30 T, is a heuristic and is not derived.
    """
    return [0.0, *(float(f"{w:.2g}") for w in horizon * np.geomspace(0.03, 30, count - 1))]


def bayes_frontier(horizon: int, weights: ArrayLike | None = None) -> DataFrame:
    """Compute the exact regret and failure of `BayesOptimal(weight)` for several weights.

    They are averages over two Bernoulli arms whose means are drawn uniformly from [0, 1]. Under
    that prior, no agent has a lower regret + weight * failure.

    Args:
        horizon: T, at most 400.
        weights: costs of a wrong recommendation, in [0, 1e9]; by default ten that span the
            frontier.

    Returns:
        A row for each weight, with the columns `weight`, `regret` and `failure`.

    Raises:
        ValueError: if an argument is out of range.
    """
    import pandas as pd

    horizon = checked_horizon(horizon)
    given = useful_weights(horizon, 10) if weights is None else np.atleast_1d(weights).tolist()
    rows = [(w, *_optimum(horizon, w)) for w in [checked_weight(w) for w in given]]
    return pd.DataFrame(rows, columns=["weight", "regret", "failure"])


def best_pulls(horizon: int, weight: float, wins: np.ndarray, losses: np.ndarray) -> np.ndarray:
    """Return whether pulling each arm is optimal.

    `wins`, `losses` and the result have a row for each lane and a column for each arm. Every lane
    must have made the same number of pulls.
    """
    pulls = wins + losses
    t = int(pulls[0].sum())
    # The policy stores only whether the first arm is optimal. For the second arm, look up the state
    # with the two arms swapped.
    places = _place(t, pulls, wins) + wins[:, ::-1]
    return (_policy(horizon, weight)[t][places >> 3] >> (places & 7)) & 1 == 1


def chances_of_best(wins: np.ndarray, losses: np.ndarray) -> np.ndarray:
    """Return each arm's posterior probability of having the higher mean, as lanes by arms."""
    tails = _tails(wins[:, 0], losses[:, 0], wins[:, 1] + losses[:, 1])
    return np.stack([tail[np.arange(len(wins)), wins[:, 1]] for tail in tails], axis=1)


def _place(t: Any, pulls: Any, wins: Any) -> Any:
    """Return the index in layer t of the first state where arm 0 has these pulls and wins."""
    return pulls * (pulls + 1) * (3 * t + 5 - 2 * pulls) // 6 + wins * (t - pulls + 1)


_compiled_place = inline(_place)


@functools.cache
def _paths() -> np.ndarray:
    """Return a table of binomial coefficients, in which entry (i, j) is i + j choose j."""
    table = np.ones((MAX_HORIZON + 2, MAX_HORIZON + 2))
    for i in range(1, len(table)):
        table[i] = table[i - 1].cumsum()
    return table


def _tails(wins: np.ndarray, losses: np.ndarray, others: np.ndarray) -> tuple[np.ndarray, ...]:
    """Return the probabilities that an arm is better than its rival, and that it is worse.

    The arm has these `wins` and `losses`, and the rival has had `others` pulls. Each result has a
    column for each number k of wins that the rival may have.

    The rival's mean is distributed as the (k + 1)-th lowest of `others` + 1 uniform numbers,
    and how many of those lie below this arm's mean is beta-binomial.
    """
    below = np.arange(others.max() + 2)
    above = others[:, None] + 1 - below
    mass = _paths()[wins[:, None], below] * _paths()[losses[:, None], above] * (above >= 0)
    mass /= mass.sum(axis=1, keepdims=True)
    return mass[:, ::-1].cumsum(axis=1)[:, -2::-1], mass.cumsum(axis=1)[:, :-1]


def _last_failures(horizon: int) -> np.ndarray:
    """Return the probability of recommending the wrong arm, in each state of the last layer."""
    blocks = []
    for pulls in range(horizon + 1):
        wins = np.arange(pulls + 1)
        blocks.append(np.minimum(*_tails(wins, pulls - wins, np.full_like(wins, horizon - pulls))))
    return np.concatenate(blocks, axis=None)


@inline
def _expected(probability: float, win: float, loss: float) -> float:
    return loss + probability * (win - loss)


def _step_back(
    t: int, weight: float, later: np.ndarray, now: np.ndarray, first: np.ndarray
) -> None:
    """Fill in layer t from layer t + 1, and mark in `first` where the first arm is optimal.

    A layer has two rows: the expected successes still to come, and the probability of failure.
    """
    for pulls in range(t + 1):
        for wins in range(pulls + 1):
            here, same = _compiled_place(t, pulls, wins), _compiled_place(t + 1, pulls, wins)
            lost = _compiled_place(t + 1, pulls + 1, wins)
            won = _compiled_place(t + 1, pulls + 1, wins + 1)
            p, step = (wins + 1) / (pulls + 2), 1 / (t - pulls + 2)
            for k in range(t - pulls + 1):
                # Unsigned indices need no check for negative values, so the compiler can use SIMD.
                i, up, down = np.uint64(here + k), np.uint64(won + k), np.uint64(lost + k)
                q, more, level = (k + 1) * step, np.uint64(same + k + 1), np.uint64(same + k)
                gain0 = p + _expected(p, later[0, up], later[0, down])
                gain1 = q + _expected(q, later[0, more], later[0, level])
                fail0 = _expected(p, later[1, up], later[1, down])
                fail1 = _expected(q, later[1, more], later[1, level])
                lead = gain0 - gain1 - weight * (fail0 - fail1)
                slack = _TIE * (gain0 + gain1 + weight * (fail0 + fail1))
                share = 1.0 if lead > slack else 0.0 if lead < -slack else 0.5
                first[i] = share > 0
                now[0, i] = _expected(share, gain0, gain1)
                now[1, i] = _expected(share, fail0, fail1)


@functools.cache
def _kernel() -> Callable[..., None]:
    return kernel(_step_back)


def _layers(horizon: int, weight: float) -> Iterator[tuple[np.ndarray, float, float]]:
    """Yield the layers from the last pull back to the first.

    Each item is a mask of the states where the first arm is optimal, followed by the expected
    successes and the failure probability from the layer's first state.
    """
    size = _place(horizon, horizon + 1, 0)
    (later, now), first = np.zeros((2, 2, size)), np.zeros(size, bool)
    later[1] = _last_failures(horizon)
    for t in reversed(range(horizon)):
        _kernel()(t, weight, later, now, first)
        yield first[: _place(t, t + 1, 0)], float(now[0, 0]), float(now[1, 0])
        later, now = now, later


@functools.lru_cache(maxsize=256)
def _optimum(horizon: int, weight: float) -> tuple[float, float]:
    *_, (_, gain, failure) = _layers(horizon, weight)
    return horizon * 2 / 3 - gain, failure  # the higher of two uniform means averages 2/3


@functools.lru_cache(maxsize=6)  # 0.8 GB at the longest horizon
def _policy(horizon: int, weight: float) -> list[np.ndarray]:
    return [np.packbits(first, bitorder="little") for first, *_ in _layers(horizon, weight)][::-1]
