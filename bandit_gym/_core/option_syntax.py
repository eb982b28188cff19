"""An argument as its caller would type it, so that a message can give a line to paste."""

import contextlib
import contextvars
import json
import shlex
from collections.abc import Callable, Iterator, Mapping
from typing import Any

Syntax = Callable[[str, Any], str]

_FLAGS = (
    "horizon n_arms gap means path baseline lift sigma minimize tolerance uncertain batch_size "
    "delay missing values layout sheet decimal encoding reward_range"
)
_PLAIN_ROLES = ("arm", "reward")


def keyword(name: str, value: Any) -> str:
    return f"{name}={_toml(value) if isinstance(value, str) or value is ... else repr(value)}"


def flag(name: str, value: Any) -> str:
    if name == "columns" and isinstance(value, Mapping):
        return " ".join(_column_flag(role, column) for role, column in value.items())
    if name not in _FLAGS.split():
        return f"--set {name}={_word(value)}"
    return f"--{name.replace('_', '-')}" + ("" if value is True else f" {_word(value)}")


def study_line(name: str, value: Any) -> str:
    return f"{name} = {_toml(value)}"


def _column_flag(role: str, column: Any) -> str:
    if role in _PLAIN_ROLES:
        return f"--{role} {_word(column)}"
    return f"--column {role}={_word(column)}"


def _word(value: Any) -> str:
    """One word of a shell."""
    if isinstance(value, Mapping) and not any(
        set(",={") & set(f"{k}{x}") for k, x in value.items()
    ):
        value = ",".join(f"{key}={'...' if x is ... else x}" for key, x in value.items())
    elif isinstance(value, list) and not any(isinstance(item, str) for item in value):
        value = ",".join(map(str, value))
    elif isinstance(value, Mapping | list):
        value = repr(value)
    return "..." if value is ... else shlex.quote(str(value))


def _toml(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{_toml(key)} = {_toml(item)}" for key, item in value.items()) + "}"
    return "..." if value is ... else json.dumps(value, ensure_ascii=False)


_syntax: contextvars.ContextVar[Syntax] = contextvars.ContextVar("speller", default=keyword)


@contextlib.contextmanager
def using(syntax: Syntax) -> Iterator[None]:
    """Within this, `option` writes with `flag` or `study_line` rather than `keyword`."""
    token = _syntax.set(syntax)
    try:
        yield
    finally:
        _syntax.reset(token)


def on_command_line() -> bool:
    return _syntax.get() is flag


def option(**arguments: Any) -> str:
    """The arguments in the caller's syntax. `...` stands for a value left to the caller."""
    text = (" " if on_command_line() else ", ").join(_syntax.get()(*x) for x in arguments.items())
    return text.replace(": Ellipsis", ": ...")
