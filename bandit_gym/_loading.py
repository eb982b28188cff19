"""Opening what was saved with `out=`."""

from pathlib import Path
from typing import Any

from bandit_gym._core import checks
from bandit_gym._planning import load_plan
from bandit_gym._store import Location, read_manifest
from bandit_gym.experiments import load_frontier, load_reproduction, load_run, load_study

_LOADERS: dict[str, Any] = {
    "evaluate": lambda path, _: load_run(path),
    "frontier": load_frontier,
    "plan": load_plan,
    "reproduce": load_reproduction,
    "study": load_study,
}


def load_results(path: Location) -> Any:
    """What the call that saved to `path` returned, without simulating or changing anything.

    That is a `Results`, `Frontier`, `Plan`, `Reproduction` or `Study`. An unfinished run gives the
    trials that it has, with a warning; a damaged part is an error.
    """
    folder = Path(path).expanduser()
    manifest = read_manifest(folder)
    try:
        return _LOADERS[checks.choice("kind of run", manifest["kind"], _LOADERS)](folder, manifest)
    except KeyError as error:
        raise ValueError(f"a manifest in {folder} is damaged: it has no {error}") from error
