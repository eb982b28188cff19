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

MAX_HORIZON = 400  # a judgement of the memory to allow: see `_policy`
_MAX_WEIGHT = 1e9  # beyond it, rounding in the failure would outweigh the regret
_TIE = 1e-13  # relative, by judgement: values this close differ only by rounding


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
    """Weights that run from the least regret to nearly the least failure.

    Their span, 0.03 T to 30 T, is a judgement and is not derived.
    """
    return [0.0, *(float(f"{w:.2g}") for w in horizon * np.geomspace(0.03, 30, count - 1))]


def bayes_frontier(horizon: int, weights: ArrayLike | None = None) -> DataFrame:
    """Compute the exact regret and failure of `BayesOptimal(weight)` for several weights.

    They are averages over two Bernoulli arms whose means are drawn uniformly from [0, 1]. There no
    agent has a lower regret + weight * failure.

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
    """Whether pulling each arm is optimal. All three arrays are lanes by arms, at one time."""
    pulls = wins + losses
    t = int(pulls[0].sum())
    # Only the first arm's bit is stored: the second's is the first's in the mirrored state.
    places = _place(t, pulls, wins) + wins[:, ::-1]
    return (_policy(horizon, weight)[t][places >> 3] >> (places & 7)) & 1 == 1


def chances_of_best(wins: np.ndarray, losses: np.ndarray) -> np.ndarray:
    """Each arm's posterior probability of having the higher mean, as lanes by arms."""
    tails = _tails(wins[:, 0], losses[:, 0], wins[:, 1] + losses[:, 1])
    return np.stack([tail[np.arange(len(wins)), wins[:, 1]] for tail in tails], axis=1)


def _place(t: Any, pulls: Any, wins: Any) -> Any:
    """Where in layer t the states begin in which the first arm has these pulls and wins."""
    return pulls * (pulls + 1) * (3 * t + 5 - 2 * pulls) // 6 + wins * (t - pulls + 1)


_compiled_place = inline(_place)


@functools.cache
def _paths() -> np.ndarray:
    """Entry (i, j) is i + j choose j."""
    table = np.ones((MAX_HORIZON + 2, MAX_HORIZON + 2))
    for i in range(1, len(table)):
        table[i] = table[i - 1].cumsum()
    return table


def _tails(wins: np.ndarray, losses: np.ndarray, others: np.ndarray) -> tuple[np.ndarray, ...]:
    """The chances that an arm is the better and the worse, by the wins in `others` rival pulls.

    The rival's mean is distributed as the (wins + 1)-th lowest of `others` + 1 uniform numbers,
    and how many of those lie below this arm's mean is beta-binomial.
    """
    below = np.arange(others.max() + 2)
    above = others[:, None] + 1 - below
    mass = _paths()[wins[:, None], below] * _paths()[losses[:, None], above] * (above >= 0)
    mass /= mass.sum(axis=1, keepdims=True)
    return mass[:, ::-1].cumsum(axis=1)[:, -2::-1], mass.cumsum(axis=1)[:, :-1]


def _last_failures(horizon: int) -> np.ndarray:
    """The chance that the likelier arm is the wrong one, in each state of the last layer."""
    blocks = []
    for pulls in range(horizon + 1):
        wins = np.arange(pulls + 1)
        blocks.append(np.minimum(*_tails(wins, pulls - wins, np.full_like(wins, horizon - pulls))))
    return np.concatenate(blocks, axis=None)


@inline
def _expected(chance: float, win: float, loss: float) -> float:
    return loss + chance * (win - loss)


def _step_back(
    t: int, weight: float, later: np.ndarray, now: np.ndarray, first: np.ndarray
) -> None:
    """Fill in layer t from layer t + 1, and mark in `first` where the first arm is optimal.

    A layer has two rows: the successes still to come, and the chance of failure.
    """
    for pulls in range(t + 1):
        for wins in range(pulls + 1):
            here, same = _compiled_place(t, pulls, wins), _compiled_place(t + 1, pulls, wins)
            lost = _compiled_place(t + 1, pulls + 1, wins)
            won = _compiled_place(t + 1, pulls + 1, wins + 1)
            p, step = (wins + 1) / (pulls + 2), 1 / (t - pulls + 2)
            for k in range(t - pulls + 1):
                # Unsigned places need no test for a negative one, so the loop is vectorised.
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
    """From the last pull to the first: the marks, and the first state's gain and failure."""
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
