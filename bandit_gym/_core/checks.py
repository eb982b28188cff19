"""Limits, and the checks that turn bad input into an error naming its cause."""

import difflib
import math
import numbers
import operator
from collections.abc import Collection, Iterable
from typing import Any

import numpy as np

MAX_ARMS = 10**6
MAX_HORIZON = 10**12
MAX_TRIALS = 10**8
MAX_ENVS = 10**6
MAX_CELLS = 10**8  # sub-envs times arms; also the cells of a reward table
MAX_EFFECTS = 3000  # limits the fewer of arms and blocks, as a matrix of that size is inverted
MAX_SEED = 2**64 - 1
MAX_REWARD = 1e30  # fits a float32 observation, and MAX_HORIZON of them fit a float64


class DefaultFloat(float):
    """A default value that can be told apart from the same number passed by the user."""


def integer(name: str, value: object, low: int, high: int) -> int:
    """Return `value` as an int in [low, high]. A whole float such as 1e6 is accepted."""
    if isinstance(value, np.ndarray) and not value.ndim:  # as from Gymnasium's NumpyToTorch
        value = value.item()
    if isinstance(value, bool) or not (
        isinstance(value, numbers.Integral) or (isinstance(value, float) and value.is_integer())
    ):
        raise TypeError(f"{name} must be an integer, got {value!r}")
    if (result := int(value)) < low:
        raise ValueError(f"{name} must be at least {low:,}, got {value!r}")
    if result > high:
        raise ValueError(f"{name} must be at most {high:,}, got {result:,}")
    return result


def number(
    name: str, value: object, low: float = -math.inf, high: float = math.inf, ends: str = "()"
) -> float:
    """Return `value` as a float between `low` and `high`.

    `ends` says in interval notation which of the two are allowed: "[)" allows `low` but not `high`.
    """
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a number, got {value!r}")
    x = float(value)
    if not (low < x < high or (x == low and ends[0] == "[") or (x == high and ends[1] == "]")):
        raise ValueError(f"{name} must be in {ends[0]}{low:g}, {high:g}{ends[1]}, got {x!r}")
    return x


def positive(name: str, value: object) -> float:
    return number(name, value, 0)


def probability(name: str, value: object) -> float:
    return number(name, value, 0, 1)


def flag(name: str, value: object) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be True or False, got {value!r}")
    return bool(value)


def arm_count(value: object) -> int:
    return integer("n_arms (the number of arms)", value, 2, MAX_ARMS)


def horizon(value: object) -> int:
    return integer("horizon", value, 1, MAX_HORIZON)


def seed(value: object) -> int:
    return integer("seed", value, 0, MAX_SEED)


def trial_count(value: object) -> int:
    return integer("trials", value, 1, MAX_TRIALS)


def suggestion(name: object, known: Iterable[str]) -> str:
    """Return the hint for an unknown name: the closest known names, or else a list of them."""
    by_lower = {option.lower(): option for option in known}
    near = difflib.get_close_matches(str(name).lower(), by_lower, n=3)
    if near:
        return "did you mean " + " or ".join(repr(by_lower[option]) for option in near) + "?"
    options = list(by_lower.values())
    if len(options) > 20:
        options = [*options[:20], "..."]
    return f"choose from: {', '.join(options) or 'none'}"


def choice(name: str, value: object, options: Collection[str]) -> str:
    if not isinstance(value, str) or value not in options:
        raise ValueError(f"unknown {name} {value!r}; {suggestion(value, options)}")
    return value


def arguments(owner: str, given: Iterable[str], known: Collection[str]) -> None:
    for name in given:
        if name not in known:
            raise TypeError(f"{owner} has no argument {name!r}; {suggestion(name, known)}")


def keywords(owner: str, given: Iterable[str], known: Collection[str]) -> None:
    """Refuse an env's unknown keyword in Python's own words, which TorchRL looks for."""
    for name in given:
        if name not in known:
            hint = suggestion(name, known)
            raise TypeError(f"{owner} got an unexpected keyword argument {name!r}; {hint}")


def index(name: str, value: Any, size: int) -> int:
    """Return an action or arm as an int below `size`.

    NumPy integers and 0-d arrays are accepted; floats and bools are not.
    """
    try:
        if isinstance(value, bool):
            raise TypeError
        position = operator.index(value)
    except TypeError:
        raise TypeError(f"{name} must be an integer from 0 to {size - 1}, got {value!r}") from None
    if not 0 <= position < size:
        raise ValueError(f"{name} must be an integer from 0 to {size - 1}, got {position}")
    return position


def indices(name: str, values: object, size: int, lanes: int) -> np.ndarray:
    """Check that there is one action or arm per lane, and return them as a new int64 array."""
    array = np.asarray(values)
    if array.shape != (lanes,):
        raise ValueError(f"expected one {name} per lane, shape ({lanes},), got shape {array.shape}")
    fresh = array.astype(np.int64) if array.dtype.kind in "iu" else None
    if fresh is None or fresh.view(np.uint64).max() >= size:  # as unsigned, negatives are huge
        # A single 1.5 turns a whole list to floats, so blame a fractional lane first.
        suspects = np.flatnonzero(array != np.floor(array)) if array.dtype.kind == "f" else ()
        for lane in (*suspects, *range(lanes)):
            index(f"{name} in lane {lane}", array[lane : lane + 1].tolist()[0], size)
    return array.astype(np.int64) if fresh is None else fresh


def counts(name: str, values: object, shape: tuple[int, ...]) -> np.ndarray:
    """Check numbers of pulls by arm, and return them as a new int64 array."""
    array = floats(name, values, len(shape))
    if array.shape != shape:
        raise ValueError(f"{name} must have shape {shape}, a count for each arm; got {array.shape}")
    within(name, array, 0, MAX_HORIZON)
    if (fractions := array[array % 1 != 0]).size:
        raise ValueError(f"{name} must be whole numbers, got {fractions[0]}")
    return array.astype(np.int64)


def floats(name: str, values: object, ndim: int) -> np.ndarray:
    """Return `values` as a new float64 array, which must have `ndim` axes."""
    try:
        array = np.array(values, dtype=np.float64, order="C")
    except (TypeError, ValueError) as error:
        raise TypeError(f"{name} must be a {ndim}-d array of numbers: {error}") from None
    if array.ndim != ndim:
        raise ValueError(f"{name} must be a {ndim}-d array of numbers, got shape {array.shape}")
    return array


def reward_limits(low: float, high: float) -> tuple[float, float]:
    """Return the part of [low, high] in which a reward is accepted."""
    return max(low, -MAX_REWARD), min(high, MAX_REWARD)


def within(name: str, array: np.ndarray, low: float, high: float, fix: str = "") -> None:
    """Check that no entry is NaN or outside [low, high]. `fix` is appended to the error."""
    low, high = reward_limits(low, high)
    outside = ~((array >= low) & (array <= high))
    if outside.any():
        where = np.unravel_index(outside.argmax(), array.shape)
        raise ValueError(
            f"{name}[{', '.join(map(str, where))}] is {array[where]}, "
            f"but must be in [{low:g}, {high:g}]{fix}"
        )
