"""Groups of options, declared once as dataclasses and taken by commands as one argument."""

import dataclasses
import functools
import inspect
from collections.abc import Callable
from typing import Any

_KEYWORD = inspect.Parameter.KEYWORD_ONLY


def with_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Wrap a command so that Typer sees each field of its dataclass arguments as an option."""
    declared = inspect.signature(command).parameters.values()
    groups: dict[str, Any] = {
        p.name: p.annotation for p in declared if dataclasses.is_dataclass(p.annotation)
    }
    options = {name: inspect.signature(group).parameters for name, group in groups.items()}

    @functools.wraps(command)
    def flat(**given: object) -> None:
        made = {
            name: group(**{option: given.pop(option) for option in options[name]})
            for name, group in groups.items()
        }
        command(**given, **made)

    parameters = [p for p in declared if p.name not in groups]
    parameters += [option for group in options.values() for option in group.values()]
    signature = inspect.Signature([p.replace(kind=_KEYWORD) for p in parameters])
    flat.__signature__ = signature  # type: ignore[attr-defined]
    flat.__annotations__ = {p.name: p.annotation for p in parameters}
    return flat


def examples(*commands: str) -> Callable[[Any], Any]:
    """Return a decorator that adds these examples to the end of a command's help."""

    def attach(command: Any) -> Any:
        lines = [f"bandit-gym {text}".replace("[", r"\[") for text in commands]
        command.epilog = "\n\n".join(["Examples:", *lines])
        return command

    return attach
