"""The options that describe the env, and how their text becomes its arguments."""

import ast
from dataclasses import dataclass
from typing import Annotated, Any

import typer

DEFAULT_ENV = "BernoulliBandit-v0"
Env = Annotated[str, typer.Argument(help="An env id; see `bandit-gym list`.")]

_VERBATIM = ("path", "sheet", "kinase", "encoding")


def _option(*names: str, help: str, metavar: str | None = None) -> Any:
    return typer.Option(*names, help=help, metavar=metavar, rich_help_panel="Environment")


@dataclass
class EnvOptions:
    """Each field but `settings` is the env argument of that name."""

    horizon: Annotated[
        str | None, _option("--horizon", "--budget", "-T", help="Pulls in a trial.", metavar="N")
    ] = None
    n_arms: Annotated[
        str | None, _option("--n-arms", "-L", help="Number of arms.", metavar="N")
    ] = None
    gap: Annotated[str | None, _option("--gap", help="The best arm's lead.", metavar="X")] = None
    means: Annotated[str | None, _option("--means", help="As 0.5,0.4,0.3.", metavar="LIST")] = None
    path: Annotated[str | None, _option("--path", help="A data file.", metavar="FILE")] = None
    settings: Annotated[
        list[str] | None,
        _option("--set", "-s", help="Any other env argument, as sigma=2.", metavar="KEY=VALUE"),
    ] = None

    def arguments(self) -> dict[str, Any]:
        texts = {name: text for name, text in vars(self).items() if text is not None}
        for setting in texts.pop("settings", ()):
            name, equals, text = setting.partition("=")
            if not equals:
                raise ValueError(f"--set takes KEY=VALUE, such as sigma=2; got {setting!r}")
            if (name := name.strip()) in texts:
                raise ValueError(f"{name} is given twice; keep one")
            texts[name] = text
        return {name: text if name in _VERBATIM else _value(text) for name, text in texts.items()}


def _value(text: str) -> Any:
    """A Python literal, or else the text itself."""
    if text.lower() in ("true", "false"):
        return text.lower() == "true"
    try:
        return ast.literal_eval(text.strip())
    except (ValueError, SyntaxError):
        return text
