"""The `bandit-gym` command. Its flags are public; these modules are not."""

import io
import os
import sys
import warnings
from collections.abc import Sequence

import gymnasium as gym
import typer

from bandit_gym._core import option_syntax
from bandit_gym._core.text import printable
from bandit_gym._data import UnclearTableError
from bandit_gym.cli._commands import app

__all__ = ["main"]

_MISTAKES = (ValueError, TypeError, OSError, ImportError, MemoryError, gym.error.Error)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the `bandit-gym` command.

    Args:
        arguments: the command-line arguments after the program's name; default `sys.argv[1:]`.

    Returns:
        The exit status. A user's mistake is reported with no traceback, and has status 2.
    """
    arguments = sys.argv[1:] if arguments is None else arguments
    if isinstance(sys.stdout, io.TextIOWrapper):  # the terminal may be unable to encode a label
        sys.stdout.reconfigure(errors="backslashreplace")
    with warnings.catch_warnings(), option_syntax.using(option_syntax.flag):
        warnings.showwarning = lambda message, *_, **__: _say(f"warning: {message}")
        try:
            status = app(list(arguments) or ["--help"], "bandit-gym", standalone_mode=False) or 0
            sys.stdout.flush()
        except (KeyboardInterrupt, typer.Abort) as stop:
            if isinstance(cause := stop.__cause__, EOFError):  # Typer takes it for Ctrl-D
                _say(f"error: a file or stream ended too soon (EOFError: {cause})")
                return 1
            status = 130
        except BrokenPipeError:  # the program reading the output, such as head, has closed the pipe
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return 0
        except Exception as error:
            return _explain(error)
    if status == 130:
        _say("Interrupted. With --out, the same command resumes.")
    return status


def _explain(error: Exception) -> int:
    from bandit_gym._engine import TrialError

    if isinstance(error, TrialError):
        _say(f"error: {error}")
        return 1
    if hasattr(error, "format_message"):  # an error from the argument parser
        _say(f"error: {' '.join(error.format_message().split())} (see --help)")
    elif UnclearTableError in (type(error), type(error.__cause__)):  # a study adds its place
        _say(f"error: {error}")
    elif isinstance(error, _MISTAKES):
        _say(f"error: {' '.join(str(error).split()) or type(error).__name__}")
    else:
        raise error
    return 2


def _say(message: str) -> None:
    print(printable(message, keep_lines=True), file=sys.stderr)
