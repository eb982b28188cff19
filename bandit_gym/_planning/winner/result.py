"""The result of `plan(until="winner")`."""

import shlex

import pandas as pd

from bandit_gym._core.option_syntax import on_command_line, option
from bandit_gym._hashing import JsonDict
from bandit_gym._planning.result import Plan
from bandit_gym._presentation import (
    PULL_DEFINED,
    counted,
    percent,
    percents,
    significant,
    with_margins,
)

_LONGER = 4  # if the horizon was too short, suggest one this many times as long
_GLOSSARY = (
    f"{PULL_DEFINED} A day is one batch, and then a look at the results. Regret is the reward lost "
    "to pulling arms other than the best, until the verdict or the last of the row's days."
)


class VerdictPlan(Plan):
    """A `Plan` made with `until="winner"`. See `Plan` for its attributes."""

    _result_kind = "verdict plan"
    _glossary = _GLOSSARY

    def __init__(self, manifest: JsonDict) -> None:
        super().__init__(manifest)
        self.power: float = manifest["experiment"]["power"]
        self.search = pd.DataFrame(manifest["search"])
        for rows in (self.table, self.search):
            rows["median_days"] = rows["median_days"].astype(float)

    def summary(self) -> pd.DataFrame:
        return self.table.sort_values(
            "power_low",
            key=lambda low: (self.power - low).clip(0),
            kind="stable",
            ignore_index=True,
        )

    def _goal(self) -> str:
        return (
            f"a chance of at least {100 * self.power:g}% that advise names a right winner, at "
            f"{100 * (1 - self.failure):.10g}% confidence"
        )

    def _refusal(self, goal: str) -> list[str]:
        closest = self.summary().iloc[0]
        longer = {"horizon" if self.horizon else "max_horizon": _LONGER * self._longest}
        doubt = f", but its chance could be as low as {percent(closest.power_low)}"
        return [
            f"Nothing meets the target: no agent tried was shown to have {goal}, within "
            f"{self._pulls(self._longest)}.",
            f"{self._name(closest)} came closest, with {percent(closest.power)} of "
            f"{closest.trials:,} simulated experiments"
            f"{doubt if closest.power >= self.power else ''}. Allow an arm near the best with "
            f"{option(tolerance=...)}, accept less power, or look further with {option(**longer)}.",
        ]

    def _choice(self, goal: str, best: pd.Series) -> list[str]:
        days, median = counted(best.days, "day"), best.median_days
        half = f", and half by day {median:,.0f}" if pd.notna(median) else ""
        lines = [
            f"Run {self._name(best)} for up to {days}, which is {self._pulls(best.horizon)}: the "
            f"fewest days found for {goal}.",
            f"Of {best.trials:,} simulated experiments, {percent(best.power)} had a right winner "
            f"by then{half}. A wrong one was named in {percent(best.failure)}, with an upper limit "
            f"of {percent(best.failure_high)}. The regret until the verdict or day {best.days:,} "
            f"was {significant(best.regret)}.",
        ]
        if self.horizon and self.horizon > best.horizon:
            rows = self.search.set_index(["agent", "parameters", "horizon"])
            power = rows["power"][best.agent, best.parameters, self.horizon]
            lines.append(f"With the whole budget of {self.horizon:,}, {percent(power)} had one.")
        return [*lines, *self._routine()]

    def _routine(self) -> list[str]:
        """Return instructions for making the daily call to `advise` that the plan simulated."""
        agent, size = self._facts["agent"], self._options["batch_size"]
        given = dict(self._facts["advise"])
        if delay := self._options["delay"]:
            given["pending"] = {"ARM": ...}
        if on_command_line():
            call = f"bandit-gym advise results.csv -a {shlex.quote(agent)} --next {size}"
            call = f"{call} {option(**given)}".rstrip()
        else:
            arguments = "results", agent, str(size), option(**given)
            call = f"advise({', '.join(filter(None, arguments))})"
        start = f"the first {delay + 1:,} days" if delay else "the first day"
        evenly = "as evenly as the minimum shares allow" if "min_share" in given else "equally"
        pending = ", with each arm's pulls whose results are still to come" if delay else ""
        return [
            f"Split {start} {evenly}, and keep each result's date or batch. Then follow this "
            f"daily{pending}, and stop at its first winner:",
            call,
        ]

    def _notes(self) -> list[str]:
        if not self._facts["means_vary"] or self._options.get("tolerance"):
            return list(self.notes)
        return [
            "The true means differ from trial to trial, and those that nearly tie take very long. "
            f"If an arm near the best would do, {option(tolerance=...)} saves many days.",
            *self.notes,
        ]

    def _every_row(self) -> pd.DataFrame:
        return self.search

    def _columns(self, rows: pd.DataFrame) -> dict[str, list[str]]:
        def rates(name: str) -> list[str]:
            ends = percents(rows[[name, f"{name}_low", f"{name}_high"]]).to_numpy()
            return [f"{rate} ({low} to {high})" for rate, low, high in ends]

        return {
            "agent": [self._name(row) for _, row in rows.iterrows()],
            "days": [f"{days:,}" for days in rows["days"]],
            "median": [significant(days) for days in rows["median_days"]],
            "trials": [f"{trials:,}" for trials in rows["trials"]],
            "right winner": rates("power"),
            "wrong winner": rates("failure"),
            "regret": with_margins(rows["regret"], rows["regret_high"] - rows["regret"]),
            "verdict": list(rows["verdict"]),
        }
