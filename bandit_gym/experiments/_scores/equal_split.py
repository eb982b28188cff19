"""The trials of an equal split, which is the unit of every score."""

from collections.abc import Iterable, Mapping
from pathlib import Path

from bandit_gym._core import checks
from bandit_gym._core.registry import ENV_IDS
from bandit_gym._engine import ResolvedEnv, resolve_env
from bandit_gym._store import check_experiment, describe_env, read_manifest
from bandit_gym._workers import RunOptions
from bandit_gym.agents import RoundRobin
from bandit_gym.experiments._agents import named_agents
from bandit_gym.experiments._results import Results
from bandit_gym.experiments._run import open_run
from bandit_gym.experiments._scores.tally import Tally
from bandit_gym.experiments._study_file import Key

_FIX = "add [agents.RoundRobin] to the study file and run it again, with the same out= if any"


class EqualSplit:
    """Finds an equal split's trials on a case, and plays them if no agent has them.

    Args:
        results: the study's runs.
        envs: each case's env, or else the folder that its run is stored in.
        run_options: how to play, except that it is always on this machine. An executor may have
            been closed by the time that scores are asked for.
    """

    def __init__(
        self,
        results: Mapping[Key, Results],
        envs: Mapping[Key, ResolvedEnv | Path],
        run_options: RunOptions | None = None,
    ) -> None:
        self._results, self._envs = results, envs
        self._workers = run_options.workers if run_options and not run_options.executor else None
        self._progress = run_options.progress if run_options else None
        self._played: dict[Key, Tally] = {}

    def on(self, case: Key, trials: int, known: Iterable[Tally]) -> Tally:
        """Return a tally that has a block ending at `trials`: one of `known`, if there is one."""
        for tally in filter(None, [*known, self._played.get(case)]):
            if trials in tally.ends:
                return tally
        env, seed = self._env(case), self._results[case].seed
        run_options = RunOptions(self._workers, progress=self._progress)
        with open_run(env, seed, run_options, None, traced=0) as run:
            (rows,) = run.extend(named_agents(RoundRobin()), trials)._rows.values()
        self._played[case] = Tally.of(rows, case[1])
        return self._played[case]

    def _env(self, case: Key) -> ResolvedEnv:
        if isinstance(found := self._envs.get(case), ResolvedEnv):
            return found
        try:
            if found is None:
                raise ValueError("its env is not known")
            return _made_again(found)
        except (TypeError, ValueError, KeyError, OSError) as error:
            raise ValueError(
                f"scores are in units of an equal split, which has not played {case[0]!r}, and "
                f"that instance cannot be made again from what is stored; {_FIX}"
            ) from error


def _made_again(path: Path) -> ResolvedEnv:
    """Make a stored run's env from its arguments, and check it as resuming would."""
    manifest = read_manifest(path)
    stored, experiment = manifest["env"], manifest["experiment"]
    env = resolve_env(checks.choice("env", stored["id"], ENV_IDS), stored["arguments"])
    if experiment.get("draws") == "auto":
        env = env.drawn_by_agent()
    check_experiment(path, manifest, {"kind": manifest["kind"], **experiment, **describe_env(env)})
    return env
