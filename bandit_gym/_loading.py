"""Opening what was saved with `out=`."""

from collections.abc import Callable
from pathlib import Path
from typing import TypeAlias

from bandit_gym._core import checks
from bandit_gym._hashing import JsonDict
from bandit_gym._planning import Plan, load_plan
from bandit_gym._store import Location, read_manifest
from bandit_gym.experiments import (
    Frontier,
    Reproduction,
    Results,
    Study,
    load_benchmark,
    load_frontier,
    load_reproduction,
    load_run,
    load_study,
)

Loaded: TypeAlias = Results | Frontier | Plan | Reproduction | Study


def _load_study(path: Path, manifest: JsonDict) -> Study:
    is_benchmark = manifest["experiment"].get("benchmark")
    return (load_benchmark if is_benchmark else load_study)(path, manifest)


_LOADERS: dict[str, Callable[[Path, JsonDict], Loaded]] = {
    "evaluate": lambda path, _: load_run(path),
    "frontier": load_frontier,
    "plan": load_plan,
    "reproduce": load_reproduction,
    "study": _load_study,
}


def load_results(path: Location) -> Loaded:
    """Open what a call saved with `out=`, without simulating or changing anything.

    Args:
        path: the folder.

    Returns:
        What that call returned. An unfinished run gives the trials that it has, with a warning.

    Raises:
        FileNotFoundError: the folder holds no saved run.
        ValueError: the folder is damaged, has a newer format, or holds an unfinished plan.
    """
    folder = Path(path).expanduser()
    manifest = read_manifest(folder)
    try:
        return _LOADERS[checks.choice("kind of run", manifest["kind"], _LOADERS)](folder, manifest)
    except KeyError as error:
        raise ValueError(f"a manifest in {folder} is damaged: it has no {error}") from error
