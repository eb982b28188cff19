"""Any result, in the parts that a page has."""

from typing import Any, NamedTuple

import bandit_gym.experiments as experiments
from bandit_gym._live import display
from bandit_gym._live.advice import Advice
from bandit_gym.experiments._views import view

_TITLES = {
    "Results": "Simulation results",
    "Frontier": "Regret against a wrong choice",
    "Study": "Study results",
    "Reproduction": "The paper's tables, reproduced",
}
_LONGEST_NAME = 120
_PULL = "A pull is one use of an arm: one visitor, well or call."
_TERMS = (
    f"{_PULL} Regret is the reward lost to pulling arms other than the best. Failure is "
    "recommending a wrong arm at the end."
)


class Sheet(NamedTuple):
    """`verdict` is the answer, then any lines that support it. `settled` is None for a survey."""

    title: str
    verdict: list[str]
    columns: dict[str, Any]
    assumptions: list[str]
    warnings: tuple[str, ...] = ()
    settled: bool | None = None
    chosen_row: int | None = None
    caption: str = ""


def sheet(result: Any, most_rows: int) -> Sheet:
    if isinstance(result, Advice):
        return _advice(result, most_rows)
    heading, _, columns, footer = view(result)
    if isinstance(result, experiments.Plan):
        found = result.best is not None
        verdict, assumed = result.conclusion.splitlines(), _paragraphs(footer)
        warnings, row = tuple(result.warnings), 0 if found else None
        return Sheet("Experiment plan", verdict, columns, assumed, warnings, found, row, _TERMS)
    kind = next(name for name in _TITLES if isinstance(result, getattr(experiments, name)))
    if kind == "Reproduction":
        *notes, tally = _paragraphs(footer)
        return Sheet(_TITLES[kind], [tally], columns, notes, settled=result.matches, caption=_TERMS)
    assumed = _paragraphs(heading) + _paragraphs(footer)
    return Sheet(_TITLES[kind], _extremes(result), columns, assumed, caption=_TERMS)


def _advice(advice: Advice, most_rows: int) -> Sheet:
    rows, caption = display.leading(advice, most_rows)
    marked = display.chosen(advice, rows)
    return Sheet(
        "Experiment report",
        [advice.verdict, *display.next_step(advice)],
        display.columns(advice, rows, _LONGEST_NAME),
        [*advice.assumptions, advice.description],
        tuple(advice.warnings),
        settled=advice._won,
        chosen_row=int(marked.argmax()) if marked.any() else None,
        caption=f"{_PULL} {caption}",
    )


def _extremes(result: Any) -> list[str]:
    """The two ends of the trade-off, for each instance and horizon."""
    _, data, columns, _ = view(result)
    cells = {name: list(column) for name, column in columns.items()}
    data = data.reset_index(drop=True)

    def best(rows: Any, measure: str, other: str) -> str:
        row = rows.sort_values([measure, other]).index[0]
        swept = cells["parameters"][row] if "parameters" in cells else ""
        name = cells["agent"][row] + f"({swept})" * bool(swept)
        return f"{name}, with regret {cells['regret'][row]} and failure {cells['failure'][row]}"

    def line(rows: Any) -> str:
        regret, failure = best(rows, "regret", "failure"), best(rows, "failure", "regret")
        if len(rows) == 1:
            return f"Measured: {regret}."
        if regret == failure:
            return f"Least regret and fewest failures measured: {regret}."
        return f"Least regret measured: {regret}. Fewest failures: {failure}."

    if "instance" not in data:
        return [line(data)]
    groups = data.groupby(["instance", "horizon"], sort=False)
    return [f"{name}, horizon {horizon:,}. {line(rows)}" for (name, horizon), rows in groups]


def _paragraphs(text: str) -> list[str]:
    """An indented line belongs to the one above."""
    return [part.replace("\0", "\n") for part in text.replace("\n  ", "\0").split("\n") if part]
