"""Where we depart from Typer's parser: on a repeated flag, and in the help for a switch."""

import copy
from typing import Any

from typer.core import TyperCommand, TyperGroup


class _PlainSwitches:
    """Hides the type of a switch from the help, where Typer shows it as taking a `<bool>`."""

    def get_params(self, context: Any) -> list[Any]:
        options = super().get_params(context)  # type: ignore[misc]
        for option in options:
            if getattr(option, "is_flag", False):
                option.metavar = ""
        return options


class Program(_PlainSwitches, TyperGroup):
    """The program, which holds the commands."""


class Command(_PlainSwitches, TyperCommand):
    """A command that refuses two values for a flag that takes one, where Typer keeps the last."""

    def parse_args(self, context: Any, arguments: list[str]) -> list[str]:
        twin = copy.copy(self)
        twin.params = [copy.copy(option) for option in self.params]
        single = [option for option in twin.params if _takes_one_value(option)]
        for option in single:
            option.multiple = True
        given = twin.make_parser(context).parse_args(list(arguments))[0]
        for option in single:
            if len(values := list(dict.fromkeys(given.get(str(option.name), ())))) > 1:
                flag, listed = option.opts[0], " and as ".join(map(repr, values))
                raise ValueError(f"{flag} is given as {listed}, but takes one value; keep one")
        return super().parse_args(context, arguments)


def _takes_one_value(option: Any) -> bool:
    return option.param_type_name == "option" and not (option.is_flag or option.multiple)
