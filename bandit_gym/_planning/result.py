"""A plan's answer: its tables, and its conclusion in words."""

import numpy as np
import pandas as pd

from bandit_gym._core.option_syntax import option
from bandit_gym._core.text import printable
from bandit_gym._hashing import JsonDict
from bandit_gym._presentation import (
    Detail,
    Document,
    Figure,
    Publishable,
    Table,
    as_text,
    counted,
    listed,
    percent,
    significant,
)
from bandit_gym.experiments import GLOSSARY, batch_schedule, measures

CONFIRMED, UNCONFIRMED = "confirmed", "not confirmed on fresh trials"
MISSES, COSTLIER, UNDECIDED = "misses the target", "more regret", "not shown to meet the target"
UNTRIED = "not tried on fresh trials"
PROVISIONAL = "provisional"  # confirmed on fresh trials, but the table may have been misread
_ROUGH_ROWS = (
    "A row with fewer trials has a wider margin, so its horizon errs further on the long side."
)


def _borne_out(rows: pd.DataFrame) -> pd.Series:
    return rows["verdict"].isin([CONFIRMED, PROVISIONAL])


def judged(table: pd.DataFrame, failure: float) -> pd.DataFrame:
    """Sort the rows by horizon and regret, and give each the verdict that its figures support."""
    table = table.sort_values(["horizon", "regret"], kind="stable", ignore_index=True)
    chosen = table[_borne_out(table)].head(1)

    costlier = pd.Series(False, table.index)
    for horizon, regret in chosen[["horizon", "regret"]].to_numpy():
        costlier |= (table["horizon"] == horizon) & (table["regret"] > regret)
    cases = {  # the first that holds decides
        CONFIRMED: table["verdict"] == CONFIRMED,
        PROVISIONAL: table["verdict"] == PROVISIONAL,
        UNCONFIRMED: table["verdict"] == UNCONFIRMED,
        MISSES: table["failure_low"] > failure,
        COSTLIER: costlier,
        UNTRIED: table["failure_high"] <= failure,
    }
    return table.assign(verdict=np.select(list(cases.values()), list(cases), UNDECIDED).tolist())


class Plan(Publishable):
    """The answer of `plan`. Printing it gives the conclusion, and then a row for each agent.

    Attributes:
        best: the chosen row of `table`, or None if nothing met the target.
        warnings: reasons to doubt that the instance assumed is the real one.
        notes: what else a reader should know, such as a choice at the edge of a grid.
        table: with a fixed budget, a row per setting; otherwise a row per agent, at its smallest
            sufficient horizon. `verdict` is "confirmed" where fresh trials bore the row out, or
            "provisional" if the instance comes from a table that may be misread.
        search: every setting and horizon that the search measured.
        failure: the target failure probability.
        power: with `until="winner"`, the target probability of naming a right winner; else None.
            `table` then has each agent's `days` and `median_days`, and the `power`, `regret` and
            `failure` (a wrong winner) by that day. `search` has the same for other days.
        horizon: the fixed budget, or None.
        description: the instance assumed.
    """

    _result_kind = "plan"
    _glossary = GLOSSARY
    power: float | None = None

    def __init__(self, manifest: JsonDict) -> None:
        experiment, self._facts = manifest["experiment"], manifest.get("answer", {})
        self.failure: float = experiment["failure"]
        self.horizon: int | None = experiment["horizon"] if experiment["fixed_budget"] else None
        self.description: str = manifest["description"]
        self.warnings: list[str] = list(self._facts.get("warnings", ()))
        self.notes: list[str] = list(self._facts.get("notes", ()))
        self._longest, self._options = experiment["horizon"], self._facts.get("options", {})
        self.search = pd.DataFrame(manifest["search"]).drop(columns="verdict", errors="ignore")
        table = pd.DataFrame(manifest["table"])
        table = table.sort_values(["horizon", "regret"], kind="stable", ignore_index=True)
        self.table, confirmed = table, table[_borne_out(table)]
        self.best: pd.Series | None = confirmed.iloc[0] if len(confirmed) else None

    def summary(self) -> pd.DataFrame:
        """Pick out each agent's best setting, or the one that came closest.

        Returns:
            One row of `table` for each agent, the choice first.
        """
        table = judged(self.table, self.failure)
        misses = table["verdict"] == MISSES
        ranks = {
            "unconfirmed": ~_borne_out(table),
            "shortfall": table["failure_low"].where(misses, 0),
            "roughness": -table["trials"],
        }
        order = pd.DataFrame(ranks).sort_values(list(ranks), kind="stable").index
        kept = table.loc[order].drop_duplicates("agent").sort_index()
        return kept.sort_values("verdict", key=_standing, kind="stable", ignore_index=True)

    @property
    def conclusion(self) -> str:
        """The answer in words."""
        goal = self._goal()
        if tolerance := self._options.get("tolerance"):
            goal += f" (an arm within {tolerance:g} of the best is a right answer)"
        lines = self._refusal(goal) if self.best is None else self._choice(goal, self.best)
        if obstacle := self._facts.get("obstacle"):
            lines.insert(0, f"This answer is provisional: {obstacle}. See the warning below.")
        return "\n".join(map(printable, lines))

    @property
    def _equal_split(self) -> float | None:
        """The regret of an equal split, if the budget is fixed and that regret was measured."""
        if not self.horizon:
            return None
        if (regret := self._facts.get("equal_split")) is not None:
            return regret
        return next(iter(self.table["regret"][self.table["agent"] == "RoundRobin"]), None)

    def _goal(self) -> str:
        return f"a failure probability of at most {100 * self.failure:g}%"

    def _name(self, row: pd.Series) -> str:
        return f"{row.agent}({row.parameters})" if row.parameters else row.agent

    def _pulls(self, horizon: int) -> str:
        return f"{horizon:,} pulls{batch_schedule(horizon, self._options)}"

    def _refusal(self, goal: str) -> list[str]:
        if self._facts.get("needs_budget"):  # as the rewards go by round
            limit, fix = "with", "Try another budget or other agents, or accept more failure."
        elif self.horizon:
            limit, fix = "with", "Raise the budget, or leave it out to find the least."
        else:
            limit, fix = "within", "Raise max_horizon, or accept more failure."
        lines = [
            f"Nothing meets the target: no setting tried was shown to have {goal} {limit} "
            f"{self._pulls(self._longest)}. {fix}"
        ]
        if near := self._facts.get("near_tie"):
            lines.append(
                f"A near tie is in the way: many wrong answers are within {near:g} of the best. "
                f"If such an arm would do, give a tolerance: {option(tolerance=near)}."
            )
        return lines

    def _choice(self, goal: str, best: pd.Series) -> list[str]:
        criterion = "least regret" if self.horizon else "smallest horizon"
        lines = [
            f"Run {self._name(best)} for {self._pulls(best.horizon)}: the {criterion} that fresh "
            f"trials bore out for {goal}.",
            f"On {best.trials:,} fresh trials its regret was {significant(best.regret)} and its "
            f"failure rate {percent(best.failure)}, with an upper limit of "
            f"{percent(best.failure_high)}.",
        ]
        lines += self._cheaper(best)
        if pulls := self._facts.get("mean_pulls"):
            lines.append(
                f"It stopped after {significant(pulls)} pulls on average, and its regret counts "
                "only those, so it is not comparable with that of spending the whole budget."
            )
        elif (equal := self._facts.get("equal_split")) is not None:
            lines.append(self._gain(equal, best.regret))
        if build := self._facts.get("build"):
            lines.append(f"To build it: {build}")
        return lines

    def _cheaper(self, best: pd.Series) -> list[str]:
        """Explain why the settings that cost less than the choice were not chosen."""
        cost, rows = "regret" if self.horizon else "horizon", self._every_row()
        rows = rows[rows[cost] < best[cost]]
        if not len(rows):
            return []
        saving = 1 - rows[cost][rows["verdict"] == UNTRIED].min() / (best[cost] or np.nan)
        fates = {
            MISSES: "missed the target",
            UNCONFIRMED: "did not pass on fresh trials",
            UNDECIDED: "had a failure rate too uncertain to tell",
            UNTRIED: f"passed in the search alone, saving at most {abs(saving):.1%}",
        }
        counts = rows["verdict"].value_counts()
        parts = [f"{counts[name]:,} {fate}" for name, fate in fates.items() if name in counts]
        if len(counts) == 1:
            parts = [f"{'it' if len(rows) == 1 else 'each'} {fates[counts.index[0]]}"]
        less = "less regret" if self.horizon else "fewer pulls"
        return [f"{counted(len(rows), 'setting')} tried had {less}: {listed(parts, most=4)}."]

    def _gain(self, equal: float, regret: float) -> str:
        uneven = isinstance(self._options.get("min_share"), dict)
        split = (
            "the most even split that min_share allows"
            if uneven
            else "an equal split of those pulls"
        )
        start = f"Against {split}, whose regret is {significant(equal)}, it"
        gain = equal - regret
        if abs(gain) <= abs(equal) / 200:
            return f"{start} gains nothing."
        size = significant(abs(gain))
        if self._options.get("minimize"):
            return f"{start} {'lowers' if gain > 0 else 'raises'} the total by {size}."
        return f"{start} {'gains' if gain > 0 else 'loses'} {size} in total reward."

    def _notes(self) -> list[str]:
        is_rough = not self.horizon and _borne_out(self.table).sum() > 1
        return [*self.notes, _ROUGH_ROWS] if is_rough else list(self.notes)

    def _document(self, detail: Detail) -> Document:
        assumed = "This holds for the instance assumed, and may not for one with other means"
        return Document(
            self._table_shown(whole=detail.most_rows is None),
            title="Experiment plan",
            answer=self.conclusion.splitlines(),
            warnings=self.warnings,
            notes=[*self._notes(), f"{assumed}: {self.description}"],
            glossary=self._glossary,
            settled=self.best is not None and self.best["verdict"] == CONFIRMED,
            figures=self._figures,
        )

    def _table_shown(self, whole: bool) -> Table:
        if whole:
            rows = self._every_row()
            return Table(self._columns(rows), rows)
        rows = self.summary()
        return Table(
            self._columns(rows),
            self.table,
            chosen_row=None if self.best is None else 0,
            left_out="every setting tried" if len(self.search) > len(rows) else "",
        )

    def _figures(self) -> list[Figure]:
        from bandit_gym.plots import plan_figures

        return plan_figures(self)

    def _confirmed(self, rows: pd.DataFrame) -> pd.Series:
        return _borne_out(rows)

    def _every_row(self) -> pd.DataFrame:
        """Return the rows of `table`, and those of any other horizons that the search measured."""
        rows = pd.concat([self.table, self.search], ignore_index=True)
        return judged(rows.drop_duplicates(["agent", "parameters", "horizon"]), self.failure)

    def _columns(self, rows: pd.DataFrame) -> dict[str, list[str]]:
        columns = {name: list(rows[name]) for name in ("agent", "parameters")}
        if not self.horizon:
            columns["horizon"] = [f"{horizon:,}" for horizon in rows["horizon"]]
            if (size := self._options.get("batch_size", 1)) > 1:
                columns["batches"] = [f"{-(-horizon // size):,}" for horizon in rows["horizon"]]
        columns |= {"trials": [f"{trials:,}" for trials in rows["trials"]], **measures(rows)}
        del columns["sd"]
        return columns | {"verdict": list(rows["verdict"])}

    def __repr__(self) -> str:
        return as_text(self._document(Detail()))


def _standing(verdicts: pd.Series) -> pd.Series:
    return verdicts.map(
        [CONFIRMED, PROVISIONAL, UNTRIED, COSTLIER, UNCONFIRMED, UNDECIDED, MISSES].index
    )
