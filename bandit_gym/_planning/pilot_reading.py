"""The options with which `advise` reads the table that an env was made from."""

import json
from collections.abc import Mapping
from typing import Any

from bandit_gym._data import ResultsReaderOptions
from bandit_gym._engine import ResolvedEnv
from bandit_gym._hashing import JsonDict

# For each env that can read an experiment's results, what `advise` calls its column of means.
_MEANS = {"EmpiricalBandit-v0": None, "BernoulliBandit-v0": "rate", "GaussianBandit-v0": "mean"}


def reading_of(resolved: ResolvedEnv) -> JsonDict:
    """Return the env's options for reading its table, as `advise` takes them, in JSON."""
    env_id = resolved.name.removeprefix("bandit_gym:")
    if resolved.arguments.get("path") is None or env_id not in _MEANS:
        return {}
    given = ((name, resolved.arguments.get(name)) for name in ResultsReaderOptions.__annotations__)
    found = json.loads(json.dumps({name: x for name, x in given if x is not None}, default=_plain))
    if isinstance(columns := found.get("columns"), list):
        found["columns"] = {"arms": columns}
    elif columns and (mean := _MEANS[env_id]):
        found["columns"] = {mean if r in ("mean", "reward") else r: x for r, x in columns.items()}
    return found


def _plain(value: Any) -> object:
    """Return a value that JSON lacks, such as a set or a date, as a dict, a list or text."""
    if isinstance(value, Mapping):
        return dict(value)
    if hasattr(value, "tolist"):
        return value.tolist()
    return list(value) if hasattr(value, "__iter__") else str(value)
