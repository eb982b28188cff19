"""A batch's results in any table that `advise` reads."""

import math
import os
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import bandit_gym._data as data
from bandit_gym._core.warnings import UsageWarning, warn
from bandit_gym._live.experiment import entries
from bandit_gym._live.experiment.batch import BatchRecord
from bandit_gym._live.storage.log import Header
from bandit_gym._presentation import counted


class Given(NamedTuple):
    """What the user gave to `record` or `correct`: results, or else totals with their pulls."""

    results: Any
    totals: Any = None
    pulls: Any = None

    def read(
        self, header: Header, batch: BatchRecord, reading: data.ResultsReaderOptions
    ) -> "Given":
        """Check that one form was given. If it is a table for the reader, return it by arm."""
        results, totals, pulls = self
        if (results is None) == (totals is None) or (pulls is not None and totals is None):
            raise TypeError("give either results, or totals with their pulls")
        is_frame = isinstance(results, pd.DataFrame)
        if is_frame and not reading and entries.is_plain_table(results):
            return self
        if is_frame or isinstance(results, str | os.PathLike):
            purpose = data.Purpose("results", header["sigma"], header.get("minimize", False))
            seen = data.read_results(results, purpose, 1, **reading)
            _check(seen, float(header["reward_range"][1]), batch, "layout" in reading)
            return _by_arm(seen)
        if reading:
            raise TypeError(f"{next(iter(reading))}= is for a table, as a file or a DataFrame")
        return self


def _check(seen: data.TableResults, highest: float, batch: BatchRecord, has_layout: bool) -> None:
    """Refuse a reading that is in doubt, or may not suit the batch or the `highest` reward."""
    seen.require_counts()
    if any(seen.table.divides.values()) and 1 < highest < math.inf:
        problem = f"its percentages are read as fractions, but rewards go up to {highest:g}"
        raise seen.table.error(f"{problem}; give plain numbers in the rewards' own units")
    is_row_per_arm = seen.reading.layout == "log" and seen.pulls.max() == 1
    if is_row_per_arm and max(batch.asked.values()) > 1 and not has_layout:
        raise seen.table.error(
            "it has one row for each arm, and the batch asked for more. If those are sums, give "
            'them by arm as totals=; if they are single results, pass layout="log"'
        )
    if seen.table.obstacles:
        doubts = "; ".join(seen.table.caveats)
        raise seen.table.error(f"nothing was entered, as {seen.table.obstacles[0]}: {doubts}")
    if seen.blocks and (n_blocks := len(seen.blocks.names)) > 1:
        blocks = counted(n_blocks, seen.blocks.noun)
        warn(
            f"{seen.table.name} holds {blocks}, and all are taken for this one batch; if they are "
            "not, call correct() with where= to keep its rows",
            UsageWarning,
        )


def _by_arm(seen: data.TableResults) -> Given:
    if seen.reading.layout in ("successes", "rates") or not seen.reading.has_samples:
        pulls = np.round(seen.pulls).astype(np.int64)
        return Given(None, *(pd.Series(x, seen.labels).to_dict() for x in (seen.totals, pulls)))
    rows = seen.frame.sort_values("row", kind="stable")
    rows = rows.loc[rows.index.repeat(rows["count"].astype(np.int64))]
    found = {arm: rewards.tolist() for arm, rewards in rows.groupby("arm")["value"]}
    return Given({label: found.get(arm, []) for arm, label in enumerate(seen.labels)})
