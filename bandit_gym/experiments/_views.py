"""Each kind of result as words and a table: what the terminal, LaTeX and HTML all show."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import pandas as pd

from bandit_gym.experiments._answer import Plan
from bandit_gym.experiments._cells import conditions, figure, measures, percent
from bandit_gym.experiments._frontier import Frontier
from bandit_gym.experiments._reproduce import Reproduction
from bandit_gym.experiments._results import Results
from bandit_gym.experiments._study import Study


class View(NamedTuple):
    heading: str
    data: pd.DataFrame  # for programs
    columns: dict[str, Any]  # for people: each column's cells
    footer: str = ""


def view(result: Any, all_rows: bool = False) -> View:
    """`all_rows` shows every setting of a plan, where the default is one for each agent."""
    if isinstance(result, Plan):
        return _plan(result, all_rows)
    views: dict[type, Any] = {
        Results: _results,
        Frontier: _frontier,
        Study: _study,
        Reproduction: _reproduction,
    }
    return next(make for kind, make in views.items() if isinstance(result, kind))(result)


def run_conditions(results: Results) -> str:
    return conditions(results.horizon, results._env.get("options", {}))


def _heading(results: Results) -> str:
    counts = dict.fromkeys(len(rows["trial"]) for rows in results._rows.values())
    trials = " or ".join(f"{count:,}" for count in counts)
    return (
        f"{results.env}: {results.description}\n"
        f"{run_conditions(results)}, {trials} trials, seed {results.seed}; 95% intervals\n"
    )


def _notes(runs: Iterable[Results]) -> list[str]:
    return list(dict.fromkeys(f"Note: {text}." for run in runs for text in run._caveats()))


def _results(results: Results) -> View:
    if not results.agents:
        raise ValueError("no trials are stored yet; repeat the command to resume")
    data = results._summary().reset_index().assign(horizon=results.horizon)
    columns = {"agent": data["agent"], **measures(data)}
    if results._env["labels"]:
        data["usual_choice"] = columns["usual choice"] = list(results.recommendations().idxmax())
    return View(_heading(results), data, columns, "\n".join(_notes([results])))


def _frontier(frontier: Frontier) -> View:
    data, first = frontier.points.sort_values("regret"), frontier.results[0]
    columns = {"": data["pareto"].map({True: "*", False: ""}), **data[["agent", "parameters"]]}
    heading = "The worst case over the hard family of " * frontier.worst_case + _heading(first)
    footer = "* is not dominated."
    if any(entry["family"].startswith("BoBWLilUCB") for entry in first._entries.values()):
        footer += " A sigma below the rewards' own voids BoBW-lil'UCB's theorems."
    footer = "\n".join([footer, *frontier.notes, *_notes(frontier.results)])
    return View(heading, data, columns | measures(data), footer)


def _plan(plan: Plan, all_rows: bool) -> View:
    rows = plan._every_row() if all_rows else plan.summary()
    data = rows if all_rows else plan.table
    return View(f"{plan._lead()}\n", data, plan._columns(rows), f"\n{plan._small_print()}")


def _study(study: Study) -> View:
    data, instances = study._joined(Results._summary).reset_index(), dict[str, list[str]]()
    for (name, _), results in study.results.items():
        text = instances.setdefault(name, [f"{name}: {results.description}"])
        if {"batch_size", "delay", "tolerance"} & set(results._env.get("options", ())):
            text.append(run_conditions(results))
    heading = "".join("\n  ".join(text) + "\n" for text in instances.values())
    names = data[["instance", "horizon", "agent", "trials"]]
    return View(
        heading, data, {**names, **measures(data)}, "\n".join(_notes(study.results.values()))
    )


def _reproduction(reproduction: Reproduction) -> View:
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
        "failure": data["failure"].map(percent),
        "paper failure": data["paper_failure"].map(percent),
        "verdict": data["verdict"],
    }
    footer += f"{(data['verdict'] == 'match').sum()} of {len(data)} rows match."
    return View("", data, columns, footer)
