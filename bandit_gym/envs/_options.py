"""The options that every env takes, with their types and defaults. `BanditEnv` explains each.

The envs' signatures, their docstrings' lists, and what a stored run assumes of an option that it
lacks, all come from here. `Setting` checks and holds those that decide a trial.
"""

import inspect
import textwrap
import typing
from collections.abc import Callable, Mapping
from typing import Annotated, Any, NamedTuple, TypedDict, TypeVar

from bandit_gym._core import checks
from bandit_gym._core.min_share import MinShare

_Init = TypeVar("_Init", bound=Callable[..., None])
_Env = TypeVar("_Env", bound=type)


class Default(NamedTuple):
    value: object


class _Horizon(TypedDict, total=False):
    horizon: Annotated[int | None, Default(None)]


class OptionsButHorizon(TypedDict, total=False):
    shuffle: Annotated[bool | None, Default(None)]
    observation: Annotated[str, Default("summary")]
    early_stop: Annotated[bool, Default(False)]
    render_mode: Annotated[str | None, Default(None)]
    minimize: Annotated[bool, Default(False)]
    tolerance: Annotated[float | str, Default(0)]
    uncertain: Annotated[bool, Default(False)]
    batch_size: Annotated[int, Default(1)]
    delay: Annotated[int, Default(0)]
    min_share: Annotated[MinShare, Default(0)]
    draws: Annotated[str, Default("pulls")]


class Options(_Horizon, OptionsButHorizon, total=False):
    """The options of every env; `BanditEnv` explains them."""


_TYPES = typing.get_type_hints(Options)
DEFAULTS: dict[str, Any] = {
    name: hint.__metadata__[0].value for name, hint in Options.__annotations__.items()
}


def with_defaults(owner: object, given: Mapping[str, object]) -> dict[str, Any]:
    """Return every option's value."""
    checks.keywords(type(owner).__name__, given, DEFAULTS)
    return DEFAULTS | dict(given)


def shows_options(init: _Init) -> _Init:
    """Make `help` and `inspect.signature` show each option, in place of `**options`."""
    signature = inspect.signature(init)
    *own, _ = signature.parameters.values()
    each = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=x, annotation=_TYPES[name])
        for name, x in DEFAULTS.items()
    ]
    init.__signature__ = signature.replace(parameters=[*own, *each])  # type: ignore[attr-defined]
    return init


def lists_options(env: _Env) -> _Env:
    """Write the options' names in place of `{options}` in a class's docstring."""
    *names, last = (f"`{name}`" for name in DEFAULTS)
    listed = textwrap.fill(f"{', '.join(names)} and {last}", 92, subsequent_indent="    ")
    if env.__doc__:
        env.__doc__ = env.__doc__.replace("{options}", listed)
    return env
