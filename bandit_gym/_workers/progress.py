"""Progress on standard error: a bar, or lines for a log file, and a notice during compilation."""

import contextlib
import datetime
import functools
import sys
import time
from collections.abc import Callable, Iterator

from numba.core import event

# The pause between lines, in seconds, starts at the first value and doubles up to the second.
_FIRST_LINE, _LONGEST_SILENCE = 20.0, 300.0
# One step counts for at most this many seconds, so that compiling does not make a short run look
# long.
_LONGEST_STEP = 5.0


class _CompileNotice(event.Listener):
    said = False

    def on_start(self, _: event.Event) -> None:
        if not _CompileNotice.said:
            _CompileNotice.said = True
            print("Compiling; the code is cached for later runs.", file=sys.stderr)

    def on_end(self, _: event.Event) -> None:
        pass


def compile_notice() -> contextlib.AbstractContextManager[object]:
    return event.install_listener("numba:compile", _CompileNotice())


class ProgressLines:
    """Prints an occasional line of progress, where a bar cannot be drawn.

    One instance may serve several runs in turn. `stage` says which of them is under way, if set.
    """

    def __init__(self) -> None:
        self.stage = ""
        self._began = self._last = time.monotonic()
        self._quiet, self._pause = 0.0, _FIRST_LINE
        self._done = self._total = 0

    def expect(self, count: int) -> None:
        self._total += count

    def advance(self, count: int, unit: str) -> None:
        now = time.monotonic()
        self._quiet += min(now - self._last, _LONGEST_STEP)
        self._done, self._last = self._done + count, now
        if self._quiet >= self._pause:
            self._quiet, self._pause = 0.0, min(2 * self._pause, _LONGEST_SILENCE)
            elapsed = datetime.timedelta(seconds=round(now - self._began))
            line = f"{self._done:,} of {self._total:,} {unit} after {elapsed}"
            print(f"{line}, in {self.stage}" if self.stage else line, file=sys.stderr, flush=True)


@contextlib.contextmanager
def progress_bar(
    show: bool | None, total: int, unit: str, log: ProgressLines | None = None
) -> Iterator[Callable[[int], None]]:
    """Yield a function to call with the number of units just completed.

    By default, progress is shown as a bar on a terminal, and as occasional lines anywhere else.
    """
    with contextlib.ExitStack() as stack:
        reports: list[Callable[[int], None]] = []
        if sys.stderr.isatty() if show is None else show:
            reports.append(stack.enter_context(_bar(total, unit, log.stage if log else "")))
        if (show is None or show) and not sys.stderr.isatty():
            (lines := log or ProgressLines()).expect(total)
            reports.append(functools.partial(lines.advance, unit=unit))

        def advance(count: int) -> None:
            for report in reports:
                report(count)

        yield advance


@contextlib.contextmanager
def _bar(total: int, unit: str, stage: str) -> Iterator[Callable[[int], None]]:
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

    counted = f"{unit}, in {stage}" if stage else unit
    columns = BarColumn(), MofNCompleteColumn(), counted, TimeRemainingColumn()
    console = Console(stderr=True)
    bar = Progress(*columns, console=console, transient=console.is_terminal, redirect_stdout=False)
    with bar, compile_notice():
        task = bar.add_task("", total=total)
        yield lambda count: bar.advance(task, count)
