"""The arguments that say what table to read, and how. This module does not load pandas."""

import os
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, TypeAlias, TypedDict

from bandit_gym._core.lazy import DataFrame

if TYPE_CHECKING:
    from bandit_gym.instances import SigmaLike

TableSource: TypeAlias = str | os.PathLike[str] | DataFrame
# The column or columns for each role; or, for a table with a column per arm, just those columns.
ColumnNames: TypeAlias = Mapping[str, str | Sequence[str] | Mapping[str, float]] | Sequence[str]


class FormatOptions(TypedDict, total=False):
    """How to read a table's file and cells.

    Attributes:
        where: the rows to keep, as `{column: value}` or `{column: [values]}`.
        exclude: the label of an arm to leave out, or several.
        missing: what a row with no outcome is: to be dropped, or a pending result.
        values: a number for each word, such as `{"alive": 1, "dead": 0}`; None means missing.
        sheet: a workbook's sheet.
        decimal: the decimal mark.
        encoding: a text file's, such as "cp1251".
    """

    where: Mapping[str, object] | None
    exclude: object
    missing: Literal["drop", "pending"] | None
    values: Mapping[Any, float | None] | None
    sheet: str | None
    decimal: Literal[".", ","] | None
    encoding: str | None


class ReaderOptions(FormatOptions, total=False):
    """With `columns`, the column for each role: `{"arm": "page", "reward": "bought"}`."""

    columns: ColumnNames | None


class ResultsReaderOptions(ReaderOptions, total=False):
    """Those for a table of results, which has one of several layouts."""

    layout: Literal["log", "totals", "ratings", "replicates", "columns"] | None


class Purpose(NamedTuple):
    """What a table is read for."""

    kind: str  # "results" of a real experiment; or "rewards", "means" or "chances" to simulate
    sigma: "SigmaLike | None" = None  # overrules the table's spreads; tells a percentage's units
    minimize: bool = False  # with `top`, this tells the leaders, which no guess may change
    top: int = 1


OPTIONS = ("columns", *FormatOptions.__annotations__)
