"""A progress bar on standard error, and a word while the compiler runs."""

import contextlib
import sys
from collections.abc import Callable, Iterator
from typing import Any

from numba.core import event


class _CompileNotice(event.Listener):
    said = False

    def on_start(self, _: Any) -> None:
        if not _CompileNotice.said:
            _CompileNotice.said = True
            print("Compiling; built-in agents are cached for later runs.", file=sys.stderr)

    def on_end(self, _: Any) -> None:
        pass


def compile_notice() -> contextlib.AbstractContextManager[Any]:
    return event.install_listener("numba:compile", _CompileNotice())


@contextlib.contextmanager
def progress_bar(show: bool | None, total: int, unit: str) -> Iterator[Callable[[int], None]]:
    """Yields a function that advances the bar. By default it shows only on a terminal."""
    if not (sys.stderr.isatty() if show is None else show):
        yield lambda _: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

    columns = BarColumn(), MofNCompleteColumn(), unit, TimeRemainingColumn()
    console = Console(stderr=True)
    bar = Progress(*columns, console=console, transient=console.is_terminal, redirect_stdout=False)
    with bar, compile_notice():
        task = bar.add_task("", total=total)
        yield lambda count: bar.advance(task, count)
