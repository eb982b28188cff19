"""One random generator for many trials, which draws each trial's numbers from that trial's own."""

import functools
from collections.abc import Sequence
from typing import Any

import numpy as np

# The methods that can be drawn by row, with their arguments that come before `size`.
_BY_ROW = {
    "beta": ("a", "b"),
    "binomial": ("n", "p"),
    "exponential": ("scale",),
    "gamma": ("shape", "scale"),
    "gumbel": ("loc", "scale"),
    "integers": ("low", "high"),
    "normal": ("loc", "scale"),
    "random": (),
    "standard_normal": (),
    "uniform": ("low", "high"),
}


class NotByRowError(Exception):
    """A draw has no row for each trial, so it cannot be shared out among their generators."""


class RowGenerator(np.random.Generator):
    """Draws row i of an array from `generators[i]`, just as a call for that row alone would.

    A trial's numbers then do not depend on which trials are played beside it. Any other use raises
    a `NotByRowError`.
    """

    def __init__(self, generators: Sequence[np.random.Generator]) -> None:
        super().__init__(generators[0].bit_generator)
        self._generators = generators

    def __getattribute__(self, name: str) -> Any:
        if name.startswith("_"):
            return super().__getattribute__(name)
        if name not in _BY_ROW:
            raise NotByRowError(f"rng.{name}")
        return functools.partial(self._draw, name)

    def _draw(self, method: str, *positional: Any, **named: Any) -> np.ndarray:
        names, n_rows = (*_BY_ROW[method], "size"), len(self._generators)
        arguments = dict(zip(names, positional, strict=False)) | named
        arrays = {name: np.asarray(x) for name, x in arguments.items() if name in _BY_ROW[method]}
        size = arguments.pop("size", None)
        shape = np.broadcast_shapes(*map(np.shape, arrays.values())) if size is None else size
        shape = tuple(np.atleast_1d(shape))
        if shape[:1] != (n_rows,) or len(positional) > len(names) or "out" in named:
            raise NotByRowError(f"rng.{method} of shape {tuple(map(int, shape))}")
        by_row = {name: np.broadcast_to(x, shape) for name, x in arrays.items() if x.ndim}
        rows = []
        for row, generator in enumerate(self._generators):
            own = arguments | {name: values[row] for name, values in by_row.items()}
            rows.append(getattr(generator, method)(**own, size=shape[1:]))
        return np.array(rows)

    def __reduce__(self) -> Any:
        return type(self), (self._generators,)
