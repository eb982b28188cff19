"""Protocols for what the plots need of each kind of result.

The result classes import the plots, so the plots cannot import those classes.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import Protocol, TypeAlias, TypeGuard

import pandas as pd

from bandit_gym._engine import Rows
from bandit_gym._presentation import Reportable


class ResultsLike(Protocol):
    """A `bandit_gym.Results`."""

    horizon: int
    description: str
    _rows: dict[str, Rows]

    @property
    def agents(self) -> tuple[str, ...]: ...
    @property
    def labels(self) -> tuple[str, ...]: ...
    @property
    def batch_size(self) -> int: ...
    @property
    def delay(self) -> int: ...
    @property
    def trials(self) -> pd.DataFrame: ...
    def curves(self) -> pd.DataFrame: ...
    def arm_pulls(self) -> pd.DataFrame: ...
    def arm_shares(self) -> pd.DataFrame: ...
    @property
    def _is_anytime(self) -> bool: ...
    def _curves(self) -> pd.DataFrame: ...
    def _traces(self, kind: str) -> Mapping[str, object]: ...
    def _means_over_time(self) -> pd.DataFrame | None: ...
    def _summary(self) -> pd.DataFrame: ...
    def _points(self) -> pd.DataFrame: ...


class FrontierLike(Protocol):
    """A `bandit_gym.Frontier`."""

    points: pd.DataFrame
    worst_case: bool

    @property
    def results(self) -> Sequence[ResultsLike]: ...
    @property
    def exact(self) -> pd.DataFrame | None: ...
    def lower_bound(self, failure: float) -> float: ...
    def kl_lower_bound(self, failure: float) -> float: ...


class PlanLike(Protocol):
    """A `bandit_gym.Plan`."""

    table: pd.DataFrame
    best: pd.Series | None
    failure: float
    horizon: int | None

    @property
    def _equal_split(self) -> float | None: ...
    def summary(self) -> pd.DataFrame: ...
    def _name(self, row: pd.Series) -> str: ...
    def _every_row(self) -> pd.DataFrame: ...
    def _confirmed(self, rows: pd.DataFrame) -> pd.Series: ...


class VerdictPlanLike(PlanLike, Protocol):
    """A `bandit_gym.Plan` made with `until="winner"`."""

    power: float


class BoardLike(Protocol):
    """The agents of a study, or of one of a benchmark's suites, over its cases."""

    name: str

    @property
    def points(self) -> pd.DataFrame: ...
    @property
    def scores(self) -> pd.DataFrame: ...


class StudyLike(Protocol):
    """A `bandit_gym.Study`."""

    @property
    def results(self) -> Mapping[tuple[str, int], ResultsLike]: ...
    def _boards(self) -> Sequence[BoardLike]: ...


class ReproductionLike(Protocol):
    """A `bandit_gym.Reproduction`."""

    table: pd.DataFrame
    matches: bool


Runs: TypeAlias = (
    ResultsLike | FrontierLike | StudyLike | Iterable[ResultsLike] | Mapping[str, ResultsLike]
)


def kind_of(given: object) -> str | None:
    """Return a result's kind, or None if `given` is not a result.

    This is the kind in the result's manifest, except that a "verdict plan" is stored as a "plan".
    """
    return given._result_kind if isinstance(given, Reportable) else None


def is_results(given: object) -> TypeGuard[ResultsLike]:
    return kind_of(given) == "evaluate"


def is_frontier(given: object) -> TypeGuard[FrontierLike]:
    return kind_of(given) == "frontier"


def is_plan(given: object) -> TypeGuard[PlanLike]:
    return kind_of(given) == "plan"


def is_verdict_plan(given: object) -> TypeGuard[VerdictPlanLike]:
    return kind_of(given) == "verdict plan"


def is_study(given: object) -> TypeGuard[StudyLike]:
    return kind_of(given) == "study"
