"""The envs' keyword arguments, typed for the functions that pass them on."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from bandit_gym._core.lazy import DataFrame
from bandit_gym._data import ReaderOptions, ResultsReaderOptions, TableSource
from bandit_gym.envs._options import Options, OptionsButHorizon
from bandit_gym.instances import NumberByArm, SigmaLike

MeansLike: TypeAlias = NumberByArm | Literal["uniform"] | Callable[[np.random.Generator], ArrayLike]
MeansByPhase: TypeAlias = ArrayLike | Mapping[Any, ArrayLike] | DataFrame
Distributions: TypeAlias = Sequence[Any] | Mapping[Any, Any]  # SciPy has no common type for them
Samples: TypeAlias = Mapping[Any, ArrayLike] | Sequence[ArrayLike] | np.ndarray | DataFrame


class TableEnvArguments(Options, ReaderOptions, total=False):
    """The options of every env that can read a table."""


class EmpiricalEnvArguments(Options, ResultsReaderOptions, total=False):
    """The options of an env that reads a table of results."""


class EnvArgumentsButHorizon(OptionsButHorizon, ResultsReaderOptions, total=False):
    """`EnvArguments`, for a function that has a `horizon` of its own."""

    means: MeansLike | MeansByPhase | None
    n_arms: int | None
    gap: float | None
    best_mean: float | None
    baseline: float | str | None
    lift: float | str | None
    sigma: SigmaLike | None
    path: TableSource | None
    samples: Samples | None
    rewards: ArrayLike | None
    rescale: bool
    header: bool | None
    member: int
    min_ratings: int
    kinase: str
    objective: str
    changes: ArrayLike | None
    smooth: bool
    pattern: str | None
    cycles: float | None
    phases: int | None
    target: str
    arms: Distributions | None


class EnvArguments(EnvArgumentsButHorizon, Options, total=False):
    """The arguments of all the registered ids together. Each env's class explains its own."""
