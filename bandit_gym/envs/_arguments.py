"""The envs' keyword arguments, typed for the functions that pass them on."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal, TypeAlias, TypedDict

import numpy as np
from numpy.typing import ArrayLike

from bandit_gym._core.lazy import DataFrame
from bandit_gym._core.min_share import MinShare
from bandit_gym._data import ReaderOptions, ResultsReaderOptions, TableSource
from bandit_gym.instances import NumberByArm, SigmaLike

MeansLike: TypeAlias = NumberByArm | Literal["uniform"] | Callable[[np.random.Generator], ArrayLike]
Samples: TypeAlias = Mapping[Any, ArrayLike] | Sequence[ArrayLike] | np.ndarray | DataFrame


class _EpisodeRules(TypedDict, total=False):
    shuffle: bool | None
    observation: str
    early_stop: bool
    render_mode: str | None
    minimize: bool
    tolerance: float | str
    uncertain: bool
    batch_size: int
    delay: int
    min_share: MinShare
    draws: str


class CommonArguments(_EpisodeRules, total=False):
    """Those of every env; `BanditEnv` explains them."""

    horizon: int | None


class TableEnvArguments(CommonArguments, ReaderOptions, total=False):
    """Those of every env that can read a table."""


class EmpiricalEnvArguments(CommonArguments, ResultsReaderOptions, total=False):
    """Those of an env that reads a table of results."""


class EnvArgumentsButHorizon(_EpisodeRules, ResultsReaderOptions, total=False):
    """`EnvArguments`, for a function that has a `horizon` of its own."""

    means: MeansLike | None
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


class EnvArguments(EnvArgumentsButHorizon, total=False):
    """Those of all the registered ids together. Each env's class explains its own."""

    horizon: int | None
