"""The options that describe the env and its table, and how their text becomes arguments."""

import ast
from dataclasses import dataclass
from typing import Annotated, Any

import typer
from typer.models import OptionInfo

from bandit_gym._core.option_syntax import ROLES_WITH_FLAGS

DEFAULT_ENV = "BernoulliBandit-v0"
Env = Annotated[str, typer.Argument(help="An env id; see `bandit-gym list`.")]

_VERBATIM = ("path", "sheet", "kinase", "encoding")
_BY_LABEL = ("values", "sigma", "means", "min_share")


def _option(
    *names: str, help: str, metavar: str | None = None, panel: str = "Environment"
) -> OptionInfo:
    return typer.Option(*names, help=help, metavar=metavar, rich_help_panel=panel)


def _reading(name: str, metavar: str, help: str) -> OptionInfo:
    return _option(name, help=help, metavar=metavar, panel="Reading a table")


Minimize = Annotated[bool, _option("--minimize", help="Lower is better.")]
Tolerance = Annotated[
    str | None,
    _option(
        "--tolerance", help="An arm this near the best is right too; 0.2% is 0.002.", metavar="X"
    ),
]
MinShare = Annotated[
    str | None,
    _option(
        "--min-share", help="Each arm's minimum share of a batch: 0.1, or A=10%.", metavar="SHARE"
    ),
]
Sigma = Annotated[
    str | None,
    _option("--sigma", help="The SD of one reward: 40, or by arm as 2,6 or A=2,B=6.", metavar="SD"),
]


@dataclass
class ReaderFlags:
    """How to read a table. `arm`, `reward`, `block` and `column` make up `columns`."""

    arm: Annotated[str | None, _reading("--arm", "COLUMN", "The column that names the arms.")] = (
        None
    )
    reward: Annotated[str | None, _reading("--reward", "COLUMN", "The column of outcomes.")] = None
    block: Annotated[
        str | None, _reading("--block", "COLUMN", "Compare arms within its groups, as plate.")
    ] = None
    column: Annotated[
        list[str] | None,
        _reading("--column", "ROLE=COLUMN", "Any other role's column, as totals=visitors."),
    ] = None
    where: Annotated[
        list[str] | None,
        _reading("--where", "COLUMN=VALUE", "Keep only these rows. Repeat for more values."),
    ] = None
    exclude: Annotated[
        list[str] | None, _reading("--exclude", "ARM", "Leave out this arm. Repeat for more.")
    ] = None
    missing: Annotated[
        str | None, _reading("--missing", "HOW", "drop, or pending: rows with no outcome.")
    ] = None
    values: Annotated[
        str | None, _reading("--values", "TEXT=X,...", "Numbers for words, as alive=1,dead=0.")
    ] = None
    layout: Annotated[
        str | None, _reading("--layout", "NAME", "log, totals, ratings, replicates or columns.")
    ] = None
    sheet: Annotated[str | None, _reading("--sheet", "NAME", "The workbook's sheet.")] = None
    decimal: Annotated[str | None, _reading("--decimal", "MARK", "A point or a comma.")] = None
    encoding: Annotated[str | None, _reading("--encoding", "NAME", "As cp1251.")] = None

    def arguments(self) -> dict[str, Any]:
        given = {name: text for name, text in vars(self).items() if text not in (None, False)}
        roles: dict[str, str] = {r: given.pop(r) for r in ROLES_WITH_FLAGS if r in given}
        _add_pairs(roles, given.pop("column", ()), "--column takes ROLE=COLUMN, such as totals=n")
        _add_pairs(given, given.pop("settings", ()), "--set takes KEY=VALUE, such as sigma=2")
        arguments = {name: _argument(name, text) for name, text in given.items()}
        if self.where:
            arguments["where"] = _conditions(self.where)
        if roles:
            others = arguments.get("columns", {})
            if not isinstance(others, dict) or others.keys() & roles.keys():
                raise ValueError("columns are given twice, by --set and by a flag; keep one")
            arguments["columns"] = others | {role: _column(role, x) for role, x in roles.items()}
        return arguments


@dataclass
class EnvFlags(ReaderFlags):
    """The options that describe an env. Each new field but `settings` is an env argument."""

    horizon: Annotated[
        str | None, _option("--horizon", "--budget", "-T", help="Pulls in a trial.", metavar="N")
    ] = None
    n_arms: Annotated[
        str | None, _option("--n-arms", "-L", help="Number of arms.", metavar="N")
    ] = None
    gap: Annotated[str | None, _option("--gap", help="The best arm's lead.", metavar="X")] = None
    means: Annotated[str | None, _option("--means", help="As 0.5,0.4,0.3.", metavar="LIST")] = None
    baseline: Annotated[
        str | None, _option("--baseline", help="Today's mean, as 0.03 or 3%.", metavar="X")
    ] = None
    lift: Annotated[
        str | None, _option("--lift", help="One arm's gain relative to it, as 10%.", metavar="X%")
    ] = None
    path: Annotated[str | None, _option("--path", help="A data file.", metavar="FILE")] = None
    sigma: Sigma = None
    minimize: Minimize = False
    tolerance: Tolerance = None
    uncertain: Annotated[
        bool, _option("--uncertain", help="Draw the true means from what the pilot leaves open.")
    ] = False
    batch_size: Annotated[
        str | None, _option("--batch-size", help="Pulls chosen at a time.", metavar="N")
    ] = None
    delay: Annotated[
        str | None, _option("--delay", help="Batches by which results are late.", metavar="N")
    ] = None
    min_share: MinShare = None
    draws: Annotated[
        str | None, _option("--draws", help="pulls, or totals: a batch at once.", metavar="HOW")
    ] = None
    settings: Annotated[
        list[str] | None,
        _option(
            "--set", "-s", help="Any other env argument, as shuffle=true.", metavar="KEY=VALUE"
        ),
    ] = None


def _add_pairs(texts: dict[str, Any], pairs: list[str], usage: str) -> None:
    for pair in pairs:
        name, equals, text = pair.partition("=")
        if not equals:
            raise ValueError(f"{usage}; got {pair!r}")
        if (name := name.strip()) in texts:
            raise ValueError(f"{name} is given twice; keep one")
        texts[name] = text


def _conditions(pairs: list[str]) -> dict[str, list[str]]:
    found: dict[str, list[str]] = {}
    for pair in pairs:
        column, equals, value = pair.partition("=")
        if not equals:
            raise ValueError(f"--where takes COLUMN=VALUE, such as device=mobile; got {pair!r}")
        found.setdefault(column.strip(), []).append(value)
    return found


def _argument(name: str, text: str | bool | list[str]) -> object:
    if not isinstance(text, str) or name in _VERBATIM:
        return text
    return parse_value(text, by_label=name in _BY_LABEL)


def _column(role: str, text: str) -> object:
    """Parse the column given for a role.

    A single name stays text, even if it looks like a number (007). Several columns are written as a
    list or a dict.
    """
    if role == "block" and text.lower() == "none":
        return None
    return parse_value(text) if role == "ratings" or text.startswith(("['", '["')) else text


def parse_value(text: str, by_label: bool = True) -> Any:
    """Parse text as a Python literal or as pairs such as A=2,B=6; failing that, return it as is."""
    if text.lower() in ("true", "false"):
        return text.lower() == "true"
    try:
        return ast.literal_eval(text.strip())
    except (ValueError, SyntaxError):
        pairs = [pair.rpartition("=") for pair in text.split(",")]
    if by_label and all(equals for _, equals, _ in pairs):
        return {label.strip(): parse_value(value) for label, _, value in pairs}
    return text
