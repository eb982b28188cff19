"""Playing a study's cases. Each is an instance at a horizon, and is stored as a run of its own."""

import contextlib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from bandit_gym._engine import ResolvedEnv
from bandit_gym._hashing import JsonDict
from bandit_gym._store import Folder, child_path
from bandit_gym._workers import RunOptions
from bandit_gym.experiments._agents import NamedAgent
from bandit_gym.experiments._results import Results
from bandit_gym.experiments._run import Run, open_run
from bandit_gym.experiments._study_file import Key


class Case(NamedTuple):
    """What is to be played on one instance and horizon."""

    env: ResolvedEnv
    agents: Sequence[NamedAgent]
    trials: int
    seed: int
    anytime: bool = False


def play_cases(
    cases: Mapping[Key, Case], run_options: RunOptions, folder: Folder, **entries: JsonDict
) -> dict[Key, Results]:
    """Play what the folder lacks. `entries` go into its manifest once nothing clashes with it."""

    def opened(key: Key) -> contextlib.AbstractContextManager[Run]:
        case, child = cases[key], folder.child(_folder_name(key))
        return open_run(case.env, case.seed, run_options, child, anytime=case.anytime)

    for key, case in cases.items():  # any clash with what is stored must show before work starts
        with opened(key) as run:
            run.admit(case.agents)
    stored = map(tuple, folder.manifest["runs"])
    folder.update(runs=[list(key) for key in dict.fromkeys([*stored, *cases])], **entries)
    results = {}
    for number, (key, case) in enumerate(cases.items(), 1):
        run_options.log.stage = f"case {number} of {len(cases)}"
        with opened(key) as run:
            results[key] = run.extend(case.agents, case.trials)
    return results


def case_folders(path: Path, manifest: JsonDict) -> dict[Key, Path]:
    keys = [(name, horizon) for name, horizon in manifest["runs"]]
    return {key: child_path(path, _folder_name(key)) for key in keys}


def _folder_name(key: Key) -> str:
    return f"{key[0]}-{key[1]}"
