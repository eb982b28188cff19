"""`bandit-gym report`."""

from pathlib import Path
from typing import Annotated

import typer

import bandit_gym.experiments as experiments
from bandit_gym.cli._groups import examples
from bandit_gym.cli._output import Output, PerTrial


@examples("report results --plot results.pdf", "report results --format csv")
def command(
    folder: Annotated[Path, typer.Argument(help="A folder written with --out.")],
    per_trial: PerTrial = False,
    *,
    output: Output,
) -> None:
    """Print and plot a saved run, without simulating."""
    output.show(experiments.load_results(folder), per_trial)
