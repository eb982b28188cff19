"""`bandit-gym read`."""

import warnings
from pathlib import Path
from typing import Annotated

import typer

from bandit_gym._core.warnings import DataWarning
from bandit_gym.cli._env_flags import Minimize, ReaderFlags
from bandit_gym.cli._groups import examples
from bandit_gym.cli._output import Format, FormatOption, print_document


@examples("read results.csv", "read export.csv --where device=mobile --exclude undefined")
def command(
    table: Annotated[Path, typer.Argument(help="A file of results.")],
    minimize: Minimize = False,
    output_format: FormatOption = Format.table,
    *,
    reading: ReaderFlags,
) -> None:
    """Show how a table is read: its roles, the rows kept, and each arm's count and mean."""
    from bandit_gym._live import describe_table

    # The document includes these warnings, so do not show them twice.
    with warnings.catch_warnings(action="ignore", category=DataWarning):
        document = describe_table(table, minimize, **reading.arguments())
    print_document(document, output_format)
