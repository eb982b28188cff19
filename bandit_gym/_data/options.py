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
Where: TypeAlias = str | Sequence[str] | Mapping[str, object]


class UnclearTableError(ValueError):
    """A table has no plain reading. The message has several lines, which list its columns."""


class FormatOptions(TypedDict, total=False):
    """How to read a table's file and cells.

    Attributes:
        where: the rows to keep, as a condition such as `"segment != staff"`, or a list of them;
            or as `{column: value}` or `{column: [values]}`.
        exclude: the label of an arm to leave out, or several.
        missing: whether to drop a row that has no outcome, or count it as a pending result.
        values: a number for each word, such as `{"alive": 1, "dead": 0}`; None means missing.
        sheet: the name of the sheet to read from a workbook.
        records: the list to read from a JSON file, such as "results.results".
        decimal: the decimal mark.
        encoding: a text file's encoding, such as "cp1251".
    """

    where: Where | None
    exclude: object
    missing: Literal["drop", "pending"] | None
    values: Mapping[Any, float | None] | None
    sheet: str | None
    records: str | None
    decimal: Literal[".", ","] | None
    encoding: str | None


class ReaderOptions(FormatOptions, total=False):
    """The format options, and `columns`, which names the column that plays each role.

    An example is `{"arm": "page", "reward": "bought"}`.
    """

    columns: ColumnNames | None


class ResultsReaderOptions(ReaderOptions, total=False):
    """The reader options for a table of results, which may also state the table's `layout`."""

    layout: Literal["log", "totals", "ratings", "replicates", "columns"] | None


class Purpose(NamedTuple):
    """What a table is being read for.

    Attributes:
        kind: "results" for a real experiment; "rewards", "means" or "chances" for arms to simulate.
        sigma: the user's noise SD. It overrides any spreads in the table, and its size shows
            whether percentages are meant as fractions or as percentage points.
        minimize, top: whether lower is better, and how many arms are wanted. They determine which
            arms lead, so that we can check that the leaders do not depend on a guess at the
            reading.
        others: the columns of other outcomes, which are read separately and so play no role here.
    """

    kind: str
    sigma: "SigmaLike | None" = None
    minimize: bool = False
    top: int = 1
    others: tuple[str, ...] = ()


OPTIONS = ("columns", *FormatOptions.__annotations__)
