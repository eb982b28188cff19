"""The trials of some agents on one env, and the tables made from them."""

import functools
import math
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pandas as pd

from bandit_gym._core import checks, statistics
from bandit_gym._core.text import printable
from bandit_gym._engine import COLUMNS, DYNAMIC_REGRET, Rows, concatenate
from bandit_gym._hashing import JsonDict
from bandit_gym._presentation import Detail, Document, Figure, Publishable, Table
from bandit_gym._store import Location, export_table
from bandit_gym.experiments._skew import caveats, warn_of
from bandit_gym.experiments._tables import batch_schedule, extremes, glossary, measures
from bandit_gym.experiments._traces import Traces

_SHOWN = ("failed", "simple_regret", "pulls", "recommended", "best_arm", "capped")


class Results(Traces, Publishable):
    """The trials of some agents on one env, as `evaluate` returns them.

    Intervals are at 95%, and exact for failure rates.

    Attributes:
        env: the env's id.
        description: the env's arms, and what was read from any file.
        horizon: the budget of pulls in each trial, T.
        seed: the seed of the run.
    """

    _result_kind = "evaluate"

    def __init__(self, manifest: JsonDict, stored: dict[str, dict[int, Rows]], trials: int) -> None:
        env = manifest["env"]
        self.env: str = env["id"]
        self.description: str = env["description"]
        self.horizon: int = env["horizon"]
        self.seed: int = manifest["experiment"]["seed"]
        self._env, self._entries = env, manifest["agents"]
        self._rows: dict[str, Rows] = {}
        for name, by_start in stored.items():
            if parts := {start: by_start[start] for start in sorted(by_start) if start < trials}:
                numbers = [start + np.arange(len(rows["regret"])) for start, rows in parts.items()]
                rows = concatenate(list(parts.values())) | {"trial": np.concatenate(numbers)}
                count = np.searchsorted(rows["trial"], trials)
                self._rows[name] = {column: values[:count] for column, values in rows.items()}

    @property
    def agents(self) -> tuple[str, ...]:
        """The agents' names."""
        return tuple(self._rows)

    @property
    def _regrets(self) -> tuple[str, ...]:
        return ("regret", DYNAMIC_REGRET) if "drift" in self._env else ("regret",)

    @functools.cached_property
    def trials(self) -> pd.DataFrame:
        """One row per agent and trial.

        `recommended` and `best_arm` are that trial's actions, and the two label columns name the
        arms behind them. `capped` marks an agent that could have stopped early but never did.
        Drifting arms add `dynamic_regret`.
        """

        def column(name: str) -> np.ndarray:
            empty: np.ndarray = np.zeros(0, COLUMNS.get(name, np.int64))
            return np.concatenate([empty, *(rows[name] for rows in self._rows.values())])

        sizes = [len(rows["trial"]) for rows in self._rows.values()]
        codes = np.repeat(np.arange(len(sizes), dtype=np.int32), sizes)
        table: dict[str, pd.Categorical[str] | np.ndarray] = {
            "agent": pd.Categorical.from_codes(codes, pd.Index(self.agents))
        }
        table |= {name: column(name) for name in ("trial", *self._regrets, *_SHOWN)}
        for arm in ("recommended", "best"):
            table[f"{arm}_label"] = pd.Categorical.from_codes(
                column(f"{arm}_id"), pd.Index(self.labels)
            )
        return pd.DataFrame(table, copy=False)

    def summary(self) -> pd.DataFrame:
        """Sum up each agent's trials, warning where regret is too skewed for its interval.

        Returns:
            A row per agent: `trials`; `regret`, `failure` and `pulls`, each with the `_low` and
            `_high` ends of its interval; `regret_sd`, `pulls_sd`, `simple_regret` and `capped`.
            Drifting arms add `dynamic_regret`, with the same columns as `regret`.
        """
        warn_of(self._caveats())
        return self._summary()

    def curves(self) -> pd.DataFrame:
        """Follow each agent's mean regret over time and, with `anytime=True`, its failure.

        Returns:
            A row per `agent` and number of pulls `t`: `regret`, `regret_low` and `regret_high`,
            over the traced `trials`; on drifting arms, likewise `dynamic_regret`. A trial's regret
            is flat after an early stop.

            With `anytime=True`, also `failure` and `simple_regret`, each with `_low` and `_high`,
            over all `failure_trials`. They judge what the agent would recommend after t pulls, by
            the first t rounds. If it `plans_by_horizon`, a budget of t would give other figures.

        Raises:
            ValueError: no trial was traced, and `anytime` was not set.
        """
        warn_of(caveats(self._rows, self._env, "curve"))
        return self._curves()

    def _caveats(self) -> list[str]:
        return caveats(self._rows, self._env)

    def _agents_caveats(self) -> list[str]:
        return [text for name in self.agents if (text := self._entries[name].get("caveat"))]

    def _summary(self) -> pd.DataFrame:
        table = [
            {
                "trials": len(rows["trial"]),
                **{
                    column: value
                    for name in self._regrets
                    for column, value in statistics.describe_mean(name, rows[name]).items()
                },
                **statistics.failure_columns(int(rows["failed"].sum()), len(rows["trial"])),
                "simple_regret": rows["simple_regret"].mean(),
                **statistics.describe_mean("pulls", rows["pulls"]),
                "capped": int(rows["capped"].sum()),
            }
            for rows in self._rows.values()
        ]
        return pd.DataFrame(table, pd.Index(self.agents, name="agent"))

    def compare(self, first: str, second: str) -> pd.DataFrame:
        """Compare two agents trial by trial, as both met the same rewards.

        Args:
            first: an agent's name.
            second: another agent's name.

        Returns:
            `first` minus `second`, as a `difference` with its `low` and `high` ends, for regret,
            any dynamic regret, failure, simple regret and pulls.

        Raises:
            ValueError: there is no such agent.
        """
        a, b = (self._rows[checks.choice("agent", name, self.agents)] for name in (first, second))
        _, in_a, in_b = np.intersect1d(a["trial"], b["trial"], return_indices=True)
        warn_of(caveats({first: a, second: b}, self._env))
        names = *self._regrets, *_SHOWN
        a, b = ({name: rows[name][at] for name in names} for rows, at in ((a, in_a), (b, in_b)))
        shortfalls = a["simple_regret"] - b["simple_regret"]
        table = {
            **{name: statistics.paired_means(a[name] - b[name]) for name in self._regrets},
            "failure": statistics.paired_proportions(a["failed"], b["failed"]),
            "simple_regret": statistics.paired_rare_costs(shortfalls, self._largest_gap()),
            "pulls": statistics.paired_means(a["pulls"] - b["pulls"]),
        }
        frame = pd.DataFrame.from_dict(table, "index", columns=["difference", "low", "high"])
        return frame.rename_axis("measure")

    def _largest_gap(self) -> float:
        """Return the largest gap from the manifest or, failing that, the largest in any trial."""
        if (known := self._env.get("gaps", {}).get("largest")) is not None:
            return known
        return max(rows["simple_regret"].max() for rows in self._rows.values()) or math.inf

    def recommendations(self) -> pd.DataFrame:
        """Count how often each arm was recommended.

        Returns:
            The share of each agent's trials (a column) that ended on each arm (a row).
        """
        shares = {
            name: np.bincount(rows["recommended_id"], minlength=self._env["n_arms"])
            / len(rows["trial"])
            for name, rows in self._rows.items()
        }
        return pd.DataFrame(shares, pd.Index(self.labels, name="arm"))

    def export(self, path: Location) -> None:
        """Write `trials` to a file, with no label that a spreadsheet would run as a formula.

        Args:
            path: ends in .csv, .json, .parquet or .xlsx; or in .tex, for the table of `to_latex`.

        Raises:
            ValueError: it has another ending, or there are too many rows for a sheet.
        """
        if Path(path).suffix.lower() == ".tex":
            self.to_latex(path)
        else:
            export_table(self.trials, path, also=[".tex"])

    def _points(self) -> pd.DataFrame:
        """Return the summary, with each agent's name split into family and swept parameters."""
        table = self._summary().reset_index(drop=True)
        table.insert(0, "agent", [self._entries[name]["family"] for name in self.agents])
        table.insert(1, "parameters", [self._entries[name]["swept"] for name in self.agents])
        table.insert(2, "horizon", self.horizon)
        return table

    def _timing(self) -> str:
        """Describe the horizon, and any batches, delay, minimum shares and tolerance."""
        options = self._env.get("options", {})
        text = f"horizon {self.horizon:,}{batch_schedule(self.horizon, options)}"
        return f"{text}, tolerance {options['tolerance']:g}" if options.get("tolerance") else text

    def _conditions(self) -> list[str]:
        counts = dict.fromkeys(len(rows["trial"]) for rows in self._rows.values())
        trials = " or ".join(f"{count:,}" for count in counts)
        return [
            f"{self.env}: {self.description}",
            f"{self._timing()}, {trials} trials, seed {self.seed}; 95% intervals",
        ]

    def _document(self, detail: Detail) -> Document:
        if not self.agents:
            raise ValueError("no trials are stored yet; repeat the command to resume")
        data = self._summary().reset_index().assign(horizon=self.horizon)
        columns = {"agent": list(data["agent"]), **measures(data)}
        if self._env["labels"]:
            data["usual_choice"] = columns["usual choice"] = list(self.recommendations().idxmax())
        table = Table(columns, data)
        return Document(
            table,
            title="Simulation results",
            conditions=self._conditions(),
            highlights=extremes(table),
            notes=run_notes([self]),
            glossary=glossary(data),
            figures=self._figures,
        )

    def _figures(self) -> list[Figure]:
        from bandit_gym.plots import run_figures

        return run_figures(self)

    def __repr__(self) -> str:
        shown = self._summary().filter(
            ["trials", "regret", "regret_sd", DYNAMIC_REGRET, "failure", "failure_high"]
        )
        heading = printable(f"{self.env}, horizon {self.horizon:,}, seed {self.seed}")
        notes = map(printable, run_notes([self]))
        return "\n".join([heading, shown.rename(index=printable).to_string(), *notes])


def run_notes(runs: Iterable[Results]) -> list[str]:
    """Return notes, without duplicates, on any reasons to distrust these runs' figures."""
    texts = (text for run in runs for text in (*run._agents_caveats(), *run._caveats()))
    return list(dict.fromkeys(f"Note: {text}." for text in texts))
