"""The options that describe the env and its table, and how their text becomes arguments."""

from dataclasses import dataclass
from typing import Annotated, Any

import typer
from typer.models import OptionInfo

from bandit_gym._core.option_syntax import ROLES_WITH_FLAGS
from bandit_gym.cli._values import parse_by_label, parse_value

DEFAULT_ENV = "BernoulliBandit-v0"
Env = Annotated[str, typer.Argument(help="An env id; see `bandit-gym list`.")]

_VERBATIM = ("path", "sheet", "records", "kinase", "encoding")
_BY_LABEL = ("values", "sigma", "means", "min_share")
_COMBINED = ("arm", "block")  # the roles that several columns may play together
_LISTED = ("replicates", "arms")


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
    list[str] | None,
    _option(
        "--min-share", help="Each arm's minimum share of a batch: 0.1, or A=10%.", metavar="SHARE"
    ),
]
Sigma = Annotated[
    list[str] | None,
    _option("--sigma", help="The SD of one reward: 40, or by arm as 2,6 or A=2,B=6.", metavar="SD"),
]
SigmaOrPooled = Annotated[
    list[str] | None,
    _option(
        "--sigma", help="The SD of one result: 40, by arm as A=2,B=6, or pooled.", metavar="SD"
    ),
]


@dataclass
class ReaderFlags:
    """How to read a table. `arm`, `reward`, `block` and `column` make up `columns`."""

    arm: Annotated[
        list[str] | None,
        _reading("--arm", "COLUMN", "The arms' column. Repeat to combine."),
    ] = None
    reward: Annotated[str | None, _reading("--reward", "COLUMN", "The column of outcomes.")] = None
    block: Annotated[
        list[str] | None,
        _reading("--block", "COLUMN", "Compare arms within its groups. Repeat to combine."),
    ] = None
    column: Annotated[
        list[str] | None,
        _reading("--column", "ROLE=COLUMN", "Any other role's column, as totals=visitors."),
    ] = None
    where: Annotated[
        list[str] | None,
        _reading(
            "--where",
            "CONDITION",
            "Keep only these rows, as 'os!=iOS' or 'day>=3'. Repeat for more.",
        ),
    ] = None
    exclude: Annotated[
        list[str] | None, _reading("--exclude", "ARM", "Leave out this arm. Repeat for more.")
    ] = None
    missing: Annotated[
        str | None, _reading("--missing", "HOW", "drop, or pending: rows with no outcome.")
    ] = None
    values: Annotated[
        list[str] | None,
        _reading("--values", "TEXT=X,...", "Numbers for words, as alive=1,dead=0."),
    ] = None
    layout: Annotated[
        str | None, _reading("--layout", "NAME", "log, totals, ratings, replicates or columns.")
    ] = None
    sheet: Annotated[str | None, _reading("--sheet", "NAME", "The workbook's sheet.")] = None
    records: Annotated[str | None, _reading("--records", "NAME", "The JSON file's list.")] = None
    decimal: Annotated[str | None, _reading("--decimal", "MARK", "A point or a comma.")] = None
    encoding: Annotated[str | None, _reading("--encoding", "NAME", "As cp1251.")] = None

    def arguments(self) -> dict[str, Any]:
        given = {name: text for name, text in vars(self).items() if text not in (None, False)}
        roles = {role: given.pop(role) for role in ROLES_WITH_FLAGS if role in given}
        roles = {role: [x] if isinstance(x, str) else [*x] for role, x in roles.items()}
        for pair in given.pop("column", ()):
            role, name = _split(pair, "--column takes ROLE=COLUMN, such as totals=n")
            roles.setdefault(role, []).append(name)
        for pair in given.pop("settings", ()):
            name, text = _split(pair, "--set takes KEY=VALUE, such as sigma=2")
            if name in given:
                raise ValueError(f"{name} is given twice; keep one")
            given[name] = text
        arguments = {name: _argument(name, text) for name, text in given.items()}
        if roles:
            others = arguments.get("columns", {})
            if not isinstance(others, dict) or others.keys() & roles.keys():
                raise ValueError("columns are given twice, by --set and by a flag; keep one")
            arguments["columns"] = others | {role: _columns(role, x) for role, x in roles.items()}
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
    means: Annotated[
        list[str] | None, _option("--means", help="As 0.5,0.4,0.3.", metavar="LIST")
    ] = None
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


def _split(pair: str, usage: str) -> tuple[str, str]:
    name, equals, text = pair.partition("=")
    if not equals:
        raise ValueError(f"{usage}; got {pair!r}")
    return name.strip(), text


def _argument(name: str, text: Any) -> object:
    if name in _BY_LABEL:
        return parse_by_label(name, [text] if isinstance(text, str) else text)
    return parse_value(text) if isinstance(text, str) and name not in _VERBATIM else text


def _columns(role: str, texts: list[str]) -> object:
    """Parse the columns given for a role, each as a name or as a list of names.

    A name stays text, even if it looks like a number (007).
    """
    if role == "ratings":
        return parse_by_label(role, texts)
    values = [parse_value(x) if x.startswith(("['", '["')) else x for x in dict.fromkeys(texts)]
    names = [name for x in values for name in (x if isinstance(x, list) else [x])]
    if role == "block" and "none" in map(str.lower, texts):
        if names[1:]:
            raise ValueError("--block none pools all the rows, so it cannot go with another block")
        return None
    if role in _LISTED or (role in _COMBINED and names[1:]):
        return names
    if values[1:]:
        raise ValueError(f"the {role} is given as {' and as '.join(map(repr, names))}; keep one")
    return values[0]
