"""The options that say what to run, and where."""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.models import OptionInfo

from bandit_gym._core.lazy import require_extra

Agents = Annotated[
    list[str] | None,
    typer.Option(
        "--agent",
        "-a",
        metavar="AGENT",
        help="Name, 'Name(gamma=0.1)', 'label=Name(...)' or my_module:MyAgent. A list of values "
        "makes a grid. Repeat for more agents.",
    ),
]
Trials = Annotated[int, typer.Option(help="Trials for each agent.")]
Seed = Annotated[int, typer.Option(help="Fixes every reward and random choice.")]


def _option(help: str, metavar: str | None = None) -> OptionInfo:
    return typer.Option(help=help, rich_help_panel="Running", metavar=metavar)


Engine = Annotated[str, _option("auto, compiled, vector or single.")]


@dataclass
class RunFlags:
    workers: Annotated[int | None, _option("Default: all cores.")] = None
    scheduler: Annotated[str | None, _option("A Dask scheduler.", metavar="ADDRESS")] = None
    out: Annotated[Path | None, _option("Save to, and resume from, this folder.")] = None

    @contextlib.contextmanager
    def keywords(self) -> Iterator[dict[str, Any]]:
        """Yield the `workers`, `executor` and `out` arguments, connecting to Dask if asked to."""
        from bandit_gym._workers import compile_notice

        with contextlib.ExitStack() as stack:
            stack.enter_context(compile_notice())
            client = None
            if self.scheduler:
                require_extra("distributed", "cluster")
                from distributed import Client

                client = stack.enter_context(Client(self.scheduler, timeout=10))
            yield {"workers": self.workers, "executor": client, "out": self.out}
