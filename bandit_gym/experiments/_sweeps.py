"""A frontier's default sweeps: round values of a parameter over the useful range of failure."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from bandit_gym._engine import ResolvedEnv
from bandit_gym._store import Folder
from bandit_gym._workers import RunOptions
from bandit_gym.experiments._agents import NamedAgent
from bandit_gym.experiments._families import AgentFamily, ParameterScale
from bandit_gym.experiments._parameters import STRIDE
from bandit_gym.experiments._run import open_run

# Fixed, so that a frontier resumed with more trials still uses the same settings.
_PILOT_TRIALS = 100
# The thresholds in this file are heuristics. They decide only which settings are tried.
_ROUND = (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8)
_MOST_POINTS, _MOST_STRIDES = 10, 14
_RECKLESS = 0.2  # failure rates above this are too high to be of interest

Pilot = Callable[[NamedAgent], tuple[float, float]]  # a setting's regret and failure


def swept(
    families: Sequence[AgentFamily],
    envs: Sequence[ResolvedEnv],
    seed: int,
    run_options: RunOptions,
    folder: Folder,
) -> list[NamedAgent]:
    """Return the settings to run for each family.

    A parameter's range is found by pilot runs, judged by their worst regret and failure over
    `envs`. The values are stored in the folder, so that a resumed run uses the same ones.
    """

    def pilot(entry: NamedAgent) -> tuple[float, float]:
        figures = []
        for resolved in envs:
            with open_run(resolved, seed, run_options, None, traced=0) as run:
                rows = run.extend([entry], _PILOT_TRIALS)._rows[entry.name]
            figures.append((rows["regret"].mean(), rows["failed"].mean()))
        return tuple(np.max(figures, axis=0))

    found: list[NamedAgent] = []
    for family in families:
        sweeps = folder.manifest.get("sweeps")  # a folder begun on fixed grids has none
        if sweeps is None or not family.parameter or family.parameter.limits:
            found += family.members
            continue
        scale = family.scale(envs[0])
        if (key := scale.make.__name__) not in sweeps:
            folder.update(sweeps=sweeps | {key: _sweep(scale, pilot)})
        found += map(scale.set_to, folder.manifest["sweeps"][key])
    return list({entry.name: entry for entry in found}.values())


def _sweep(scale: ParameterScale, pilot: Pilot) -> list[float]:
    """Return round values of the parameter, from bold to cautious.

    They run from where the agent fails too often to be of interest, to a little past the point at
    which it stops failing or more caution stops helping.
    """
    seen = {0: pilot(scale.at(0))}
    for way, done in ((1, _cautious_enough), (-1, _bold_enough)):
        for step in range(way, way * _MOST_STRIDES, way):
            if done([seen[k] for k in sorted(seen, reverse=way < 0)]):
                break
            seen[step] = pilot(scale.at(step * STRIDE))
    least = min(failure for _, failure in seen.values())
    safest = min(step for step, (_, failure) in seen.items() if failure == least)
    # Go 1.5 strides past the safest setting. Each stride doubles -log(failure), so this takes
    # failures from too rare for the pilot to see to too rare to matter.
    return _round_values(scale.value(min(seen) * STRIDE), scale.value((safest + 1.5) * STRIDE))


def _cautious_enough(path: list[tuple[float, float]]) -> bool:
    failures = [failure for _, failure in path]
    return not failures[-1] or (len(path) > 2 and min(failures[-2:]) >= min(failures[:-2]))


def _bold_enough(path: list[tuple[float, float]]) -> bool:
    if len(path) < 2:
        return False
    (regret_before, failure_before), (regret, failure) = path[-2:]
    if failure == failure_before and math.isclose(regret, regret_before, rel_tol=0.001):
        return True  # it is greedy already
    levelled = _RECKLESS / 2 <= failure <= 1.25 * failure_before
    return (failure >= _RECKLESS or levelled) and regret >= 0.9 * regret_before


def _round_values(low: float, high: float) -> list[float]:
    powers = range(math.floor(math.log10(low)) - 1, math.ceil(math.log10(high)) + 1)
    values = [float(f"{figure}e{power}") for power in powers for figure in _ROUND]
    values = [value for value in values if low / 1.15 <= value <= high * 1.15]
    kept = np.linspace(0, len(values) - 1, min(len(values), _MOST_POINTS)).round().astype(int)
    return [values[k] for k in kept]
