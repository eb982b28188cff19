"""`bandit-gym reproduce`."""

from pathlib import Path
from typing import Annotated

import typer

from bandit_gym.cli._groups import examples
from bandit_gym.cli._options import RunFlags, Seed, Trials
from bandit_gym.cli._output import Output


@examples(
    "reproduce",
    "reproduce bernoulli-64-0.1 --trials 1000 --plot paper.png",
    "reproduce --movielens ml-25m.zip --pkis2 pkis2.xlsx --out paper",
)
def command(
    instances: Annotated[
        list[str] | None, typer.Argument(help="Default: all that need no file, or have one.")
    ] = None,
    trials: Trials = 10_000,
    seed: Seed = 0,
    movielens: Annotated[Path | None, typer.Option(help="ML-25M, or its 22 means.")] = None,
    pkis2: Annotated[Path | None, typer.Option(help="The PKIS2 workbook or CSV.")] = None,
    minutes: Annotated[float, typer.Option(help="Time allowed for the PKIS2 rows.")] = 10.0,
    *,
    running: RunFlags,
    output: Output,
) -> None:
    """Simulate the paper's rows beside its figures. The exit status is 1 if any differs."""
    from bandit_gym.experiments import reproduce

    with running.keywords() as how:
        result = reproduce(
            instances,
            trials=trials,
            seed=seed,
            movielens=movielens,
            pkis2=pkis2,
            minutes=minutes,
            **how,
        )
    output.show(result)
    raise typer.Exit(int(not result.matches))
