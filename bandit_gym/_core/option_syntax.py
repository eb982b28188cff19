"""Writing an argument as the user would type it, so that a message can give a line to paste.

There are three syntaxes: a Python keyword, a command-line flag, and a line of a study file.
"""

import contextlib
import contextvars
import json
import shlex
from collections.abc import Callable, Iterator, Mapping

Syntax = Callable[[str, object], str]

_FLAGS = (
    "horizon n_arms gap means path baseline lift sigma minimize tolerance uncertain batch_size "
    "delay missing values layout sheet records decimal encoding reward_range min_share control top "
    "draws confidence pending until power max_horizon"
)
ROLES_WITH_FLAGS = ("arm", "reward", "block")


def keyword(name: str, value: object) -> str:
    return f"{name}={_toml(value) if isinstance(value, str) or value is ... else repr(value)}"


def flag(name: str, value: object) -> str:
    if name == "columns" and isinstance(value, Mapping):
        return " ".join(_column_flag(role, column) for role, column in value.items())
    if name == "where" and isinstance(value, Mapping):
        pairs = (_pair(column, x) for column, values in value.items() for x in _listed(values))
        return " ".join(f"--where {_word(pair)}" for pair in pairs)
    if name == "guardrails":
        return f"--guardrail {_word(value)}"
    if name in ("where", "exclude"):
        return " ".join(f"--{name} {_word(item)}" for item in _listed(value))
    if name not in _FLAGS.split():
        return f"--set {name}={_word(value)}"
    return f"--{name.replace('_', '-')}" + ("" if value is True else f" {_word(value)}")


def study_line(name: str, value: object) -> str:
    return f"{name} = {_toml(value)}"


def _listed(value: object) -> list[object]:
    return value if isinstance(value, list) else [value]


def _column_flag(role: str, column: object) -> str:
    if (role, column) == ("block", None):
        return "--block none"
    if role in ROLES_WITH_FLAGS:
        return " ".join(f"--{role} {_word(name)}" for name in _listed(column))
    return f"--column {role}={_word(column)}"


def _word(value: object) -> str:
    """Write a value as one shell word, quoted if necessary."""
    if value is ...:
        return "..."
    if isinstance(value, Mapping):
        value = _pairs(value)
    elif isinstance(value, list):
        has_text = any(isinstance(item, str) for item in value)
        value = json.dumps(value, ensure_ascii=False) if has_text else ",".join(map(str, value))
    return shlex.quote(str(value))


def _pairs(mapping: Mapping[object, object]) -> str:
    """Write a mapping as A=2,B=6, or as its `repr` if that form could be misread."""
    if any(set(",={") & set(f"{key}{item}") for key, item in mapping.items()):
        return repr(mapping)
    return ",".join(_pair(key, item) for key, item in mapping.items())


def _pair(key: object, item: object) -> str:
    return f"{key}={'...' if item is ... else item}"


def _toml(value: object) -> str:
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{_toml(key)} = {_toml(item)}" for key, item in value.items()) + "}"
    return "..." if value is ... else json.dumps(value, ensure_ascii=False)


_syntax: contextvars.ContextVar[Syntax] = contextvars.ContextVar("syntax", default=keyword)


@contextlib.contextmanager
def using(syntax: Syntax) -> Iterator[None]:
    """Make `option` write in this syntax, `flag` or `study_line`, inside the `with` block."""
    token = _syntax.set(syntax)
    try:
        yield
    finally:
        _syntax.reset(token)


def on_command_line() -> bool:
    return _syntax.get() is flag


def option(**arguments: object) -> str:
    """Write the arguments in the current syntax. `...` stands for a value for the user to give."""
    syntax, separator = _syntax.get(), " " if on_command_line() else ", "
    text = separator.join(syntax(name, value) for name, value in arguments.items())
    return text.replace(": Ellipsis", ": ...")
