"""The trials of some agents on one env, and the tables made from them."""

import functools
from typing import Any

import numpy as np
import pandas as pd

from bandit_gym._core import checks, statistics
from bandit_gym._core.page import Page
from bandit_gym._engine.record import COLUMNS, Rows, concatenate
from bandit_gym._store.export import export
from bandit_gym._store.folder import Location
from bandit_gym.experiments._traces import Traces

_SHOWN = ("regret", "failed", "simple_regret", "pulls", "recommended", "best_arm", "capped")


class Results(Traces, Page):
    """What `evaluate` returns. Intervals are at 95%, and exact for failure rates.

    Attributes:
        agents: the agents' names.
        env: the env's id.
        description: its arms, and what was read from any file.
        labels: the arms' names, in the instance's own order.
        horizon: T.
        seed: the seed.
    """

    def __init__(
        self, manifest: dict[str, Any], stored: dict[str, dict[int, Rows]], trials: int
    ) -> None:
        env = manifest["env"]
        self.env: str = env["id"]
        self.description: str = env["description"]
        self.horizon: int = env["horizon"]
        self.seed: int = manifest["experiment"]["seed"]
        self._env, self._entries = env, manifest["agents"]
        self._rows: dict[str, Rows] = {}
        for name, stretches in stored.items():
            if parts := {start: stretches[start] for start in sorted(stretches) if start < trials}:
                numbers = [start + np.arange(len(rows["regret"])) for start, rows in parts.items()]
                rows = concatenate(list(parts.values())) | {"trial": np.concatenate(numbers)}
                count = np.searchsorted(rows["trial"], trials)
                self._rows[name] = {column: values[:count] for column, values in rows.items()}

    @property
    def agents(self) -> tuple[str, ...]:
        return tuple(self._rows)

    @functools.cached_property
    def trials(self) -> pd.DataFrame:
        """One row per agent and trial.

        `recommended` and `best_arm` are that trial's actions, and the two label columns name the
        arms behind them. `capped` marks an agent that could have stopped early but never did.
        """

        def column(name: str) -> np.ndarray:
            empty: np.ndarray = np.zeros(0, COLUMNS.get(name, np.int64))
            return np.concatenate([empty, *(rows[name] for rows in self._rows.values())])

        sizes = [len(rows["trial"]) for rows in self._rows.values()]
        codes = np.repeat(np.arange(len(sizes), dtype=np.int32), sizes)
        table = {"agent": pd.Categorical.from_codes(codes, self.agents)}
        table |= {name: column(name) for name in ("trial", *_SHOWN)}
        for arm in ("recommended", "best"):
            table[f"{arm}_label"] = pd.Categorical.from_codes(column(f"{arm}_id"), self.labels)
        return pd.DataFrame(table, copy=False)

    def summary(self) -> pd.DataFrame:
        """One row per agent: mean regret, failure rate and mean pulls, with their intervals."""
        table = [
            {
                "trials": len(rows["trial"]),
                **statistics.describe_mean("regret", rows["regret"]),
                **statistics.failure_columns(int(rows["failed"].sum()), len(rows["trial"])),
                "simple_regret": rows["simple_regret"].mean(),
                **statistics.describe_mean("pulls", rows["pulls"]),
                "capped": int(rows["capped"].sum()),
            }
            for rows in self._rows.values()
        ]
        return pd.DataFrame(table, pd.Index(self.agents, name="agent"))

    def compare(self, first: str, second: str) -> pd.DataFrame:
        """`first` minus `second`, paired by trial: both met the same rewards."""
        a, b = (self._rows[checks.choice("agent", name, self.agents)] for name in (first, second))
        _, in_a, in_b = np.intersect1d(a["trial"], b["trial"], return_indices=True)
        table = {"failure": statistics.paired_proportions(a["failed"][in_a], b["failed"][in_b])}
        for name in ("regret", "simple_regret", "pulls"):
            mean, low, high, _ = statistics.describe_mean(
                name, a[name][in_a] - b[name][in_b]
            ).values()
            table[name] = mean, low, high
        frame = pd.DataFrame.from_dict(table, "index", columns=["difference", "low", "high"])
        return frame.loc[["regret", "failure", "simple_regret", "pulls"]].rename_axis("measure")

    def recommendations(self) -> pd.DataFrame:
        """The share of trials in which each agent (a column) recommended each arm (a row)."""
        shares = {
            name: np.bincount(rows["recommended_id"], minlength=self._env["n_arms"])
            / len(rows["trial"])
            for name, rows in self._rows.items()
        }
        return pd.DataFrame(shares, pd.Index(self.labels, name="arm"))

    def export(self, path: Location) -> None:
        """Write `trials` as .csv, .json, .parquet or .xlsx, with no label as a formula."""
        export(self.trials, path)

    def _points(self) -> pd.DataFrame:
        """The summary, with each agent split into its family and its swept parameters."""
        table = self.summary().reset_index(drop=True)
        table.insert(0, "agent", [self._entries[name]["family"] for name in self.agents])
        table.insert(1, "parameters", [self._entries[name]["swept"] for name in self.agents])
        table.insert(2, "horizon", self.horizon)
        return table

    def __repr__(self) -> str:
        shown = self.summary().filter(["trials", "regret", "regret_sd", "failure", "failure_high"])
        return f"{self.env}, horizon {self.horizon:,}, seed {self.seed}\n{shown.to_string()}"
