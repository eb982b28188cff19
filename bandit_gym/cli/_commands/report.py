"""`bandit-gym report`."""

from pathlib import Path
from typing import Annotated

import typer

from bandit_gym.cli._env_flags import SigmaOrPooled
from bandit_gym.cli._groups import examples
from bandit_gym.cli._output import Explain, Output, PerTrial
from bandit_gym.cli._values import parse_by_label


@examples(
    "report results --plot results.pdf",
    "report results --format csv",
    "report assay.db --html assay.html",
)
def command(
    folder: Annotated[
        Path, typer.Argument(help="A folder written with --out, or a real experiment's file.")
    ],
    per_trial: PerTrial = False,
    sigma: SigmaOrPooled = None,
    explain: Explain = False,
    *,
    output: Output,
) -> None:
    """Print and plot a saved run or a real experiment, without simulating."""
    from bandit_gym._live import file_at, saved_report
    from bandit_gym._loading import load_results

    if not (file := file_at(folder)).is_file():
        results = load_results(folder)
        if sigma:
            raise ValueError("--sigma is for a real experiment, and this is a simulation")
        output.show(results, per_trial)
    elif per_trial:
        raise ValueError("--per-trial is for a simulation, and this is a real experiment")
    else:
        given = parse_by_label("sigma", sigma) if sigma else None
        output.show(saved_report(file, given), explain=explain)
