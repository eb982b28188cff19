"""The measured trade-off between regret and a wrong recommendation."""

import contextlib
import dataclasses
import functools
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, Unpack

import numpy as np
import pandas as pd

import bandit_gym.theory as theory
from bandit_gym._core import checks
from bandit_gym._core.registry import ENV_IDS
from bandit_gym._core.statistics import non_dominated
from bandit_gym._core.text import printable
from bandit_gym._engine import EnvLike, ResolvedEnv, resolve_env
from bandit_gym._hashing import JsonDict
from bandit_gym._presentation import Detail, Document, Figure, Publishable, Table
from bandit_gym._store import Location, child_path, describe_env, open_folder
from bandit_gym._workers import ExecutorLike, RunOptions
from bandit_gym.envs import EnvArguments
from bandit_gym.experiments._agents import Agents
from bandit_gym.experiments._families import AgentFamily, edge_notes, families
from bandit_gym.experiments._results import Results, run_notes
from bandit_gym.experiments._run import check_agents, load_run, open_run
from bandit_gym.experiments._sweeps import swept
from bandit_gym.experiments._tables import extremes, glossary, measures
from bandit_gym.instances import Instance
from bandit_gym.theory import MAX_HORIZON, useful_weights

_FAMILIES: dict[str, tuple[Callable[..., Sequence[Instance]], dict[str, float]]] = {
    "BernoulliBandit-v0": (theory.bernoulli_family, {}),
    "GaussianBandit-v0": (theory.gaussian_family, {"sigma": 1.0}),
    "ClippedGaussianBandit-v0": (theory.clipped_gaussian_family, {"sigma": 1 / 3}),
}
# The env arguments that set the rules of play, and do not change the arms.
_RULES = ("horizon", "batch_size", "delay", "min_share", "draws", "tolerance")


class Frontier(Publishable):
    """The regret and failure of many settings, as `frontier` returns them.

    Attributes:
        points: a row per setting: `agent`, `parameters`, the columns of `Results.summary`, and
            `pareto`, true where no other row is better on regret or failure and as good on both.
        results: the `Results` behind it; for a worst case, one for each kind of family member.
        worst_case: whether each figure is the worst over a hard family.
        notes: agents that were skipped, and grids whose best setting is at an edge.
    """

    _result_kind = "frontier"

    def __init__(self, results: Sequence[Results], family: JsonDict | None) -> None:
        self.results, self._family = tuple(results), family
        self.worst_case = family is not None
        self.notes: list[str] = []
        self._solvable = False
        tables = pd.concat([each._points() for each in results])
        if tables.empty:
            raise ValueError("no trials are stored yet; repeat the call to resume")
        self.points = tables.groupby(["agent", "parameters"], sort=False).max().reset_index()
        self.points["pareto"] = non_dominated(*self.points[["regret", "failure"]].to_numpy().T)

    @property
    def pareto(self) -> pd.DataFrame:
        """The points that no other dominates, by rising regret."""
        return self.points[self.points["pareto"]].sort_values("regret")

    @functools.cached_property
    def exact(self) -> pd.DataFrame | None:
        """The optimal frontier for agents that never stop early, from `theory.bayes_frontier`.

        It is known for two Bernoulli arms with `means="uniform"`, and is otherwise None. It is
        worked out on first use.
        """
        if not self._solvable:
            return None
        horizon = self.results[0].horizon
        return theory.bayes_frontier(horizon, useful_weights(horizon, 10 if horizon <= 200 else 5))

    def lower_bound(self, failure: float) -> float:
        """Give the paper's lower bound on worst-case regret.

        Args:
            failure: the worst-case probability of a wrong recommendation.

        Returns:
            The least regret that goes with it; 0 where the theorems do not apply.

        Raises:
            ValueError: this is not a worst-case frontier, or `failure` is not in (0, 1].
        """
        if not (family := self._bounded_family(failure)):
            return 0.0
        n_arms, gap, sigma = family["n_arms"], family["gap"], family.get("sigma")
        with contextlib.suppress(ValueError):  # the failure is too large, or the horizon too short
            if sigma is None:
                return theory.regret_lower_bound_bounded(failure, n_arms, gap)
            if family["env"] == "GaussianBandit-v0":
                return theory.regret_lower_bound_variance(failure, n_arms, gap, sigma**2)
            # For this family the proof gives the constant sigma^2 p / 2, where p is `unclipped`.
            # The theorem states 1 / 103, which therefore holds only if it is no larger.
            unclipped = -math.expm1(-((1 - 2 * gap) ** 2) / (8 * sigma**2))
            if sigma**2 * unclipped / 2 >= 1 / 103:
                horizon = self.results[0].horizon
                return theory.adversarial_regret_lower_bound(failure, n_arms, horizon, gap)
        return 0.0

    def kl_lower_bound(self, failure: float) -> float:
        """Give the sharper lower bound on worst-case regret, `theory.regret_lower_bound_kl`.

        Args:
            failure: the worst-case probability of a wrong recommendation.

        Returns:
            The least regret that goes with it; 0 where the bound does not apply, as against an
            adversary.

        Raises:
            ValueError: this is not a worst-case frontier, or `failure` is not in (0, 1].
        """
        family = self._bounded_family(failure)
        if not family or family["env"] == "ClippedGaussianBandit-v0" or failure >= 1 / 2:
            return 0.0
        shape = family["n_arms"], family["gap"], family.get("sigma")
        return theory.regret_lower_bound_kl(failure, *shape)

    def _bounded_family(self, failure: float) -> JsonDict | None:
        """Check `failure`, and return the hard family if the lower bounds apply to it, or None.

        They do not apply if the tolerance is as large as the gap, because they assume that every
        arm but the best is a wrong recommendation.
        """
        if self._family is None:
            raise ValueError("the lower bound holds only for a worst case; use worst_case=True")
        checks.number("failure", failure, 0, 1, "(]")
        return self._family if self._family.get("tolerance", 0) < self._family["gap"] else None

    def _document(self, detail: Detail) -> Document:
        data, first = self.points.sort_values("regret"), self.results[0]
        stars = ["*" if pareto else "" for pareto in data["pareto"]]
        names = {name: list(data[name]) for name in ("agent", "parameters")}
        key = "* marks a setting that is not dominated: no other is better on regret or failure, "
        key += "and as good on both."
        table = Table({"": stars, **names, **measures(data)}, data, caption=key)
        conditions, notes = first._conditions(), [*self.notes, *run_notes(self.results)]
        if self.worst_case:
            conditions[0] = f"The worst case over the hard family of {conditions[0]}"
        if any(entry["family"].startswith("BoBWLilUCB") for entry in first._entries.values()):
            notes.insert(0, "A sigma below the rewards' own voids BoBW-lil'UCB's theorems.")
        return Document(
            table,
            title=f"{'Worst-case regret' if self.worst_case else 'Regret'} against a wrong choice",
            conditions=conditions,
            highlights=extremes(table),
            notes=notes,
            glossary=glossary(data),
            figures=self._figures,
        )

    def _figures(self) -> list[Figure]:
        from bandit_gym.plots import frontier_figures

        return frontier_figures(self)

    def __repr__(self) -> str:
        shown = self.pareto.filter(
            ["agent", "parameters", "regret", "dynamic_regret", "failure", "failure_high"]
        )
        lines = [f"{len(self.points)} settings; not dominated:", shown.to_string(index=False)]
        lines += [*self.notes, *(f"Note: {text}." for text in self.results[0]._agents_caveats())]
        return printable("\n".join(lines), keep_lines=True)


def frontier(
    agents: Agents | None = None,
    env: EnvLike = "BernoulliBandit-v0",
    *,
    trials: int = 1000,
    seed: int = 0,
    worst_case: bool = False,
    workers: int | None = None,
    engine: str = "auto",
    out: Location | None = None,
    executor: ExecutorLike | None = None,
    progress: bool | None = None,
    **env_arguments: Unpack[EnvArguments],
) -> Frontier:
    """Measure regret and failure for many settings, and find those that no other beats on both.

    Args:
        agents: as for `evaluate`. A class stands for a sweep of its trade-off, which for a
            built-in one is fitted to the env; a `Grid` for your own sweep; and an agent for one
            point. The default suits the env.
        env: as for `evaluate`.
        worst_case: take each figure's worst over the hard family of `env`, which must then be the
            Bernoulli, Gaussian or clipped-Gaussian id, with `n_arms`, `gap`, `sigma`, `horizon`,
            `batch_size`, `delay`, one `min_share` for all arms, `draws` and `tolerance`.
        trials, seed, workers, engine, out, executor, progress: as for `evaluate`.
        **env_arguments: passed to the env.

    Returns:
        Each setting's regret and failure, and which are not dominated.

    Raises:
        TypeError, ValueError: an argument is wrong, an agent does not suit the env, or `out` holds
            another experiment.
        TrialError: your agent or env raised an exception.

    Example:
        >>> from bandit_gym import agents, frontier
        >>> front = frontier([agents.RoundRobin(), agents.UCBE(a=2)], means=[0.9, 0.1], trials=20)
        >>> list(front.pareto["agent"])  # neither ever fails, and one has far less regret
        ['UCBE(a=2.0)']
    """
    trials = checks.trial_count(trials)
    run_options = RunOptions(workers, engine, executor, progress)
    if worst_case:
        family, members = _hard_family(env, env_arguments)
    else:
        family, members = None, [resolve_env(env, env_arguments)]
    kinds, skipped = families(agents, members[0])
    check_agents(members[0], [entry for kind in kinds for entry in kind.members], run_options)
    experiment: JsonDict = {"seed": checks.seed(seed), "worst_case": family}
    if out is not None:
        experiment |= describe_env(members[0])
    names = [f"member-{m}" for m in range(len(members))]
    with contextlib.ExitStack() as stack:
        folder = stack.enter_context(
            open_folder(out, "frontier", experiment, runs=names, sweeps={})
        )
        runs = [
            stack.enter_context(open_run(member, seed, run_options, folder.child(name)))
            for name, member in zip(names, members, strict=True)
        ]
        contenders = swept(kinds, members, seed, run_options, folder)
        for run in runs:
            run.declare(contenders, trials)
        result = Frontier([run.extend(contenders, trials) for run in runs], family)
        findings = _findings(result.points, kinds, skipped, members[0])
        if findings != _stored_findings(folder.manifest):
            folder.update(notes=findings[0], solvable=findings[1])
        result.notes, result._solvable = findings
        return result


def _findings(
    points: pd.DataFrame, kinds: Sequence[AgentFamily], skipped: list[str], env: ResolvedEnv
) -> tuple[list[str], bool]:
    """Return a frontier's notes, and whether its exact optimum can be worked out."""
    notes, solvable = [*_missed_trade_offs(points, kinds), *skipped], _has_optimum(env)
    if solvable and env.setting.horizon > MAX_HORIZON:
        notes.append(f"The exact frontier is known only up to a horizon of {MAX_HORIZON}.")
        return notes, False
    return notes, solvable


def _stored_findings(manifest: JsonDict) -> tuple[list[str], bool]:
    return manifest.get("notes", []), manifest.get("solvable", False)


def _has_optimum(resolved: ResolvedEnv) -> bool:
    instance = resolved.setting.instance
    uniform = instance.means is None and not (instance._drawn or instance._uncertain)
    pair = instance._is_bernoulli and instance.n_arms == 2
    return uniform and pair and resolved.wrapped is None and not resolved.setting.tolerance


def _missed_trade_offs(points: pd.DataFrame, kinds: Sequence[AgentFamily]) -> Iterator[str]:
    """Yield notes on each grid that shows no trade-off, as a setting at its edge beats the rest."""
    for kind in kinds:
        rows = points[points["agent"] == kind.name]
        kept = rows["parameters"][non_dominated(*rows[["regret", "failure"]].to_numpy().T)].tolist()
        for entry in kind.members:
            if kept == [entry.swept]:
                yield from edge_notes(entry, kinds, "won")


def _hard_family(env: EnvLike, arguments: Mapping[str, Any]) -> tuple[JsonDict, list[ResolvedEnv]]:
    if isinstance(env, str) and env in ENV_IDS and env not in _FAMILIES:
        raise ValueError(
            f"{env} has no hard family to take a worst case over; leave worst_case out, or use "
            f"one of {', '.join(_FAMILIES)}"
        )
    env = checks.choice("env with a hard family", env, _FAMILIES)
    build, defaults = _FAMILIES[env]
    shape = {"n_arms": 10, "gap": 0.1, **defaults}
    checks.arguments(f"the hard family of {env}", arguments, [*shape, *_RULES])
    shape = {name: arguments.get(name, default) for name, default in shape.items()}
    if np.ndim(shape.get("sigma", 0)):
        raise ValueError("the arms of a hard family share one sigma; give a single number")
    if hasattr(arguments.get("min_share"), "items"):
        raise ValueError("the arms of a hard family share one min_share; give a single number")
    # Arms are shuffled, so members 1 to L - 1 are one instance, and two members cover the family.
    rules = {name: arguments[name] for name in _RULES if name in arguments}
    members = [dataclasses.replace(resolve_env(m, rules), name=env) for m in build(**shape)[:2]]
    shape = {name: np.asarray(value).item() for name, value in shape.items()}
    if tolerance := members[0].setting.tolerance:
        shape["tolerance"] = tolerance
    return {"env": env, **shape}, members


def load_frontier(path: Path, manifest: JsonDict) -> Frontier:
    runs = [load_run(child_path(path, name)) for name in manifest["runs"]]
    shared = set.intersection(*(set(run.agents) for run in runs))
    for run in runs:  # keep only the agents that have run on every member, as a worst case needs
        run._rows = {name: rows for name, rows in run._rows.items() if name in shared}
    result = Frontier(runs, manifest["experiment"]["worst_case"])
    result.notes, result._solvable = _stored_findings(manifest)
    return result
