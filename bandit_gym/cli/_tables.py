"""Results as text."""

import math
import sys
from typing import Any

import pandas as pd
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from bandit_gym._store.export import as_csv, as_json
from bandit_gym.cli._output import Format
from bandit_gym.experiments import Frontier, Plan, Reproduction, Results, Study

_LEFT = ("instance", "agent", "parameters", "usual choice", "verdict", "name", "kind", "note")


def figure(value: float, digits: int = 4) -> str:
    if math.isnan(value):
        return "-"
    if 10 ** (digits - 1) <= abs(value) < 1e12:
        return f"{value:,.0f}"
    return f"{value:.{digits}g}"


def _percent(value: float) -> str:
    return "-" if math.isnan(value) else f"{100 * value:.3g}%"


def _spread(row: Any, value: float) -> float:
    """Equal regrets, summed in different orders, differ by a rounding that is no spread."""
    return 0.0 if value < 1e-12 * abs(row.regret) else value


def _measures(table: pd.DataFrame) -> dict[str, Any]:
    rows = list(table.itertuples())
    columns = {
        "regret": [
            f"{figure(r.regret)} ± {figure(_spread(r, r.regret_high - r.regret), 2)}" for r in rows
        ],
        "sd": [figure(_spread(r, r.regret_sd), 3) for r in rows],
        "failure": [_percent(r.failure) for r in rows],
        "interval": [f"{_percent(r.failure_low)} to {_percent(r.failure_high)}" for r in rows],
    }
    if (table["pulls"] != table["horizon"]).any() or table["capped"].any():
        columns |= {"pulls": table["pulls"].map(figure), "capped": table["capped"]}
    return columns


def print_table(columns: dict[str, Any]) -> None:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, collapse_padding=True)
    for name in columns:
        table.add_column(name, justify="left" if name in _LEFT else "right", overflow="fold")
    for row in zip(*columns.values(), strict=True):
        table.add_row(*(Text(" ".join(str(cell).split())) for cell in row))
    console = Console(width=None if sys.stdout.isatty() else 1000)
    with console.capture() as captured:
        console.print(table)
    print("\n".join(line.rstrip() for line in captured.get().splitlines()))


def emit(output: Format, heading: str, data: pd.DataFrame, columns: Any, footer: str = "") -> None:
    """In CSV and JSON only the data goes to standard output."""
    words = sys.stdout if output is Format.table else sys.stderr
    if heading:
        print(heading, file=words)
    if output is Format.table:
        print_table(columns)
    else:
        sys.stdout.write(as_csv(data) if output is Format.csv else as_json(data))
    if footer:
        print(footer, file=words)


def _heading(results: Results) -> str:
    counts = dict.fromkeys(len(rows["trial"]) for rows in results._rows.values())
    trials = " or ".join(f"{count:,}" for count in counts)
    return (
        f"{results.env}: {results.description}\n"
        f"horizon {results.horizon:,}, {trials} trials, seed {results.seed}; 95% intervals\n"
    )


def show(result: Any, output: Format, per_trial: bool = False) -> None:
    if per_trial and not isinstance(result, Results):
        raise ValueError("--per-trial needs a single run; name one of the folders under runs/")
    if isinstance(result, Results):
        _show_results(result, output, per_trial)
    else:
        views = {Frontier: _frontier, Plan: _plan, Reproduction: _reproduction, Study: _study}
        emit(output, *views[type(result)](result))  # type: ignore[operator]


def _show_results(results: Results, output: Format, per_trial: bool) -> None:
    if not results.agents:
        raise ValueError("no trials are stored yet; repeat the command to resume")
    if per_trial:
        emit(output, _heading(results), results.trials, dict(results.trials.items()))
        return
    data = results.summary().reset_index().assign(horizon=results.horizon)
    columns = {"agent": data["agent"], **_measures(data)}
    if results._env["labels"]:
        data["usual_choice"] = columns["usual choice"] = list(results.recommendations().idxmax())
    emit(output, _heading(results), data, columns)


def _frontier(frontier: Frontier) -> tuple[Any, ...]:
    data, first = frontier.points.sort_values("regret"), frontier.results[0]
    columns = {"": data["pareto"].map({True: "*", False: ""}), **data[["agent", "parameters"]]}
    heading = "The worst case over the hard family of " * frontier.worst_case + _heading(first)
    footer = "* is not dominated. A sigma below the rewards' own voids BoBW-lil'UCB's theorems."
    return heading, data, columns | _measures(data), footer


def _plan(plan: Plan) -> tuple[Any, ...]:
    data = plan.table
    counts = {name: data[name].map("{:,}".format) for name in ("horizon", "trials")}
    columns = {**data[["agent", "parameters"]], **counts, **_measures(data)}
    del columns["sd"]
    return "", data, columns | {"verdict": data["verdict"]}, f"\n{plan}"


def _study(study: Study) -> tuple[Any, ...]:
    data = study.summary().reset_index()
    instances = {name: results.description for (name, _), results in study.results.items()}
    heading = "".join(f"{name}: {description}\n" for name, description in instances.items())
    return heading, data, {**data[["instance", "horizon", "agent", "trials"]], **_measures(data)}


def _reproduction(reproduction: Reproduction) -> tuple[Any, ...]:
    data, footer = reproduction.table, ""
    columns = {**data[["instance", "agent", "parameters", "trials"]]}
    if (data["compared"] != data["regret"]).any():
        columns["true regret"] = data["regret"].map(figure)
        footer = "On PKIS2 the regret compared with the paper's includes its constant per pull.\n"
    columns |= {
        "regret": data["compared"].map(figure),
        "paper": data["paper_regret"].map(figure),
        "sd": data["compared_sd"].map(figure),
        "paper sd": data["paper_sd"].map(figure),
        "failure": data["failure"].map(_percent),
        "paper failure": data["paper_failure"].map(_percent),
        "verdict": data["verdict"],
    }
    return (
        "",
        data,
        columns,
        f"{footer}{(data['verdict'] == 'match').sum()} of {len(data)} rows match.",
    )


def show_bounds(data: pd.DataFrame, heading: str, output: Format) -> None:
    rows = list(data.itertuples())
    columns = {
        "name": data["name"],
        "kind": data["kind"],
        "value": [f"10^{r.log10:,.0f}" if r.log10 < -300 else figure(r.value) for r in rows],
        "note": ["VACUOUS" if r.vacuous else r.note for r in rows],
    }
    emit(output, heading, data, columns)
