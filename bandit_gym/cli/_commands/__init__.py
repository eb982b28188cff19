"""A file per command. Each imports what it needs when it runs, so that `--help` is quick."""

import importlib
from typing import Annotated

import typer

from bandit_gym._core.version import __version__
from bandit_gym.cli._groups import examples, with_groups
from bandit_gym.cli._parser import Command, Program

_COMMANDS = (
    "run",
    "benchmark",
    "frontier",
    "plan",
    "read",
    "advise",
    "bounds",
    "reproduce",
    "report",
    "train",
    "list",
)


def _print_version(asked: bool) -> None:
    if asked:
        print(__version__)
        raise typer.Exit


@examples(
    "run -a BoBWLilUCB -a ThompsonSampling --means 0.5,0.45,0.4",
    "benchmark -a my_module:Mine --html scorecard.html",
    "plan --n-arms 8 --gap 0.1 --failure 0.01",
    "advise results.csv --next 20000",
)
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Bandits on a fixed budget: regret while testing, against a wrong final choice."""


app = typer.Typer(
    cls=Program, add_completion=False, context_settings={"help_option_names": ["-h", "--help"]}
)
app.callback(epilog=_root.epilog)(_root)
for _name in _COMMANDS:
    _command = importlib.import_module(f"{__name__}.{_name}").command
    app.command(_name, cls=Command, epilog=_command.epilog)(with_groups(_command))
