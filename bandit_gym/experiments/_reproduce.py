"""The paper's tables, simulated again and judged against the published figures."""

import contextlib
import math
import time
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from bandit_gym._core import checks, statistics
from bandit_gym._data import TableSource
from bandit_gym._engine import ResolvedEnv, Rows, resolve_env
from bandit_gym._hashing import JsonDict
from bandit_gym._presentation import (
    Detail,
    Document,
    Figure,
    Publishable,
    Table,
    aligned,
    significant,
)
from bandit_gym._store import Location, child_path, open_folder
from bandit_gym._workers import ExecutorLike, RunOptions
from bandit_gym.agents import BoBWLilUCB, UCBAlpha
from bandit_gym.experiments import _paper
from bandit_gym.experiments._agents import Grid, NamedAgent, named_agents
from bandit_gym.experiments._results import Results
from bandit_gym.experiments._run import Run, load_run, open_run
from bandit_gym.experiments._tables import GLOSSARY
from bandit_gym.instances import kinds

_FAMILIES = ("BoBWLilUCB", "UCBAlpha")


class Reproduction(Publishable):
    """The paper's result rows beside our own, as `reproduce` returns them.

    Attributes:
        table: a row per published row, with ours beside the paper's and a `verdict`. On PKIS2
            `regret` is the true regret, and `compared` adds the paper's constant; elsewhere the
            two are equal.
        matches: whether every verdict is "match".
    """

    _result_kind = "reproduce"

    def __init__(self, runs: dict[tuple[str, str], Results]) -> None:
        rows = []
        for (instance, family), results in runs.items():
            published = _paper.PUBLISHED[instance]
            figures = published.bobw if family == "BoBWLilUCB" else published.ucb_alpha
            for entry, paper in zip(_paper_agents(instance, family), figures, strict=True):
                if entry.name in results.agents:
                    row = {"instance": instance, "agent": family, "parameters": entry.swept}
                    rows.append(row | _judge(instance, results._rows[entry.name], *paper))
        if not rows:
            raise ValueError("no trials are stored yet; repeat the call to resume")
        self.table = pd.DataFrame(rows)
        self.matches = bool((self.table["verdict"] == "match").all())

    def _document(self, detail: Detail) -> Document:
        data, notes = self.table, []
        columns = {name: data[name] for name in ("instance", "agent", "parameters", "trials")}
        if (data["compared"] != data["regret"]).any():
            columns["true regret"] = data["regret"].map(significant)
            notes = [
                "On PKIS2 the regret compared with the paper's includes its constant per pull."
            ]
        failures = data[["failure", "paper_failure"]].map("{:.2%}".format).replace("nan%", "-")
        columns |= {
            "regret": pd.Series(aligned(data["compared"])),
            "paper": data["paper_regret"].map(significant),
            "sd": pd.Series(aligned(data["compared_sd"], 2)),
            "paper sd": data["paper_sd"].map(significant),
            "failure": failures["failure"],
            "paper failure": failures["paper_failure"],
            "verdict": data["verdict"],
        }
        return Document(
            Table(columns, data),
            title="The paper's tables, reproduced",
            notes=notes,
            tally=[f"{(data['verdict'] == 'match').sum()} of {len(data)} rows match."],
            glossary=GLOSSARY,
            settled=self.matches,
            figures=self._figures,
        )

    def _figures(self) -> list[Figure]:
        from bandit_gym.plots import reproduction_figures

        return reproduction_figures(self)

    def __repr__(self) -> str:
        shown = ["instance", "agent", "parameters", "trials", "compared", "paper_regret", "verdict"]
        return self.table[shown].to_string(index=False)


def _judge(
    instance: str, rows: Rows, regret: float, sd: float, failure: float = math.nan
) -> JsonDict:
    """Compare our trials with one published row, and return the columns of the comparison.

    They match if the mean regrets agree within 1%, the standard deviations within 10%, and the
    failure rates within the binomial error of both runs. On PKIS2, or with fewer trials than the
    paper's, the mean and the standard deviation are allowed three more standard errors.
    """
    count, failures = len(rows["regret"]), int(rows["failed"].sum())
    compared = rows["regret"]
    if instance == "pkis2":
        compared = compared + _paper.PKIS2_CONSTANT * rows["pulls"]
    mean, deviation = compared.mean(), float(statistics.deviation(compared))
    errors = 3 / math.sqrt(count) if count < _paper.TRIALS or instance == "pkis2" else 0
    kurtosis = np.mean((compared - mean) ** 4) / deviation**4 if deviation else 3.0
    faults = []
    if not abs(mean - regret) <= 0.01 * regret + errors * sd:
        faults.append("regret")
    if not abs(deviation - sd) <= (0.1 + errors * math.sqrt(max(2, kurtosis - 1)) / 2) * sd:
        faults.append("sd")
    if _rates_differ(failures, count, failure):
        faults.append("failure")
    if rows["capped"].any():
        faults.append("capped")
    return {
        "trials": count,
        "pulls": rows["pulls"].mean(),
        "pulls_sd": float(statistics.deviation(rows["pulls"])),
        "regret": rows["regret"].mean(),
        "regret_sd": float(statistics.deviation(rows["regret"])),
        "compared": mean,
        "compared_sd": deviation,
        "paper_regret": regret,
        "paper_sd": sd,
        **statistics.failure_columns(failures, count),
        "paper_failure": failure,
        "verdict": "differs: " + ", ".join(faults) if faults else "match",
    }


def _rates_differ(failures: int, count: int, published: float) -> bool:
    """Return whether our failure rate differs from the published one, by Fisher's exact test.

    The level is that of three standard errors. `published` is NaN if the paper gives no rate.
    """
    from scipy.stats import fisher_exact

    if math.isnan(published):
        return False
    theirs = round(published * _paper.TRIALS)
    counts = [[failures, count - failures], [theirs, _paper.TRIALS - theirs]]
    return fisher_exact(counts).pvalue < 0.0027


def _paper_agents(instance: str, family: str) -> list[NamedAgent]:
    if family == "UCBAlpha":
        return named_agents(Grid(UCBAlpha, alpha=_paper.ALPHAS))
    sigma = _paper.PUBLISHED[instance].bobw_sigma
    return named_agents({family: Grid(lambda gamma: BoBWLilUCB(gamma, sigma), gamma=_paper.GAMMAS)})


def _paper_env(instance: str, path: TableSource | None) -> ResolvedEnv:
    published = _paper.PUBLISHED[instance]
    if published.gap:
        return resolve_env("BernoulliBandit-v0", {"n_arms": published.n_arms, "gap": published.gap})
    env = "MovieLensBandit-v0" if instance == "movielens" else "PKIS2Bandit-v0"
    arms = resolve_env(env, {"path": path}).setting.instance
    if arms.n_arms != published.n_arms:
        raise ValueError(
            f"the paper's {instance} instance has {published.n_arms} arms, but this file gives "
            f"{arms.n_arms}; it used ML-25M and the published PKIS2 table"
        )
    if instance == "movielens":  # the paper rounded its means
        origin, means = arms._origin, np.round(np.asarray(arms.means), 2)
        arms = kinds.Gaussian(means, 1.0, arms.labels)
        arms._origin = origin
    return resolve_env(arms, {"shuffle": True})


def _paper_envs(
    instances: Sequence[str] | None, files: Mapping[str, TableSource | None]
) -> dict[str, ResolvedEnv]:
    if not instances:
        instances = [name for name in _paper.PUBLISHED if files.get(name, "") is not None]
    return {
        checks.choice("instance", name, _paper.PUBLISHED): _paper_env(name, files.get(name))
        for name in ([instances] if isinstance(instances, str) else instances)
    }


def reproduce(
    instances: Sequence[str] | None = None,
    *,
    trials: int = _paper.TRIALS,
    seed: int = 0,
    movielens: TableSource | None = None,
    pkis2: TableSource | None = None,
    minutes: float = 10.0,
    workers: int | None = None,
    out: Location | None = None,
    executor: ExecutorLike | None = None,
    progress: bool | None = None,
) -> Reproduction:
    """Simulate the paper's rows on the compiled engine, and compare them with its figures.

    Args:
        instances: some of "bernoulli-64-0.05", "bernoulli-64-0.1", "bernoulli-128-0.1",
            "bernoulli-128-0.2", "movielens" and "pkis2". The default is the Bernoulli ones and
            those whose file is given.
        movielens: the ML-25M download, or a table of its 22 means.
        pkis2: the PKIS2 workbook or its CSV.
        minutes: the PKIS2 rows get as many of the `trials` as fit in this time.
        trials, seed, workers, out, executor, progress: as for `evaluate`.

    Returns:
        Our figures beside the published ones, with a verdict on each row.

    Raises:
        ValueError: an instance is unknown, or its file is missing or is not the paper's.
    """
    trials = checks.integer("trials", trials, 2, checks.MAX_TRIALS)
    seconds = 60 * checks.positive("minutes", minutes)
    run_options = RunOptions(workers, "compiled", executor, progress)
    envs = _paper_envs(instances, {"movielens": movielens, "pkis2": pkis2})
    results: dict[tuple[str, str], Results] = {}
    with contextlib.ExitStack() as stack:
        experiment = {"seed": checks.seed(seed)}
        folder = stack.enter_context(open_folder(out, "reproduce", experiment, runs=[]))
        runs: dict[tuple[str, str], Run] = {}
        for name, resolved in envs.items():
            horizons = _paper.PUBLISHED[name].horizon, _paper.UCB_ALPHA_CAP
            for family, horizon in zip(_FAMILIES, horizons, strict=True):
                child = folder.child(f"{name}-{family}")
                run = open_run(resolved.at(horizon), seed, run_options, child, traced=0)
                runs[name, family] = stack.enter_context(run)
        folder.update(runs=sorted({*folder.manifest["runs"], *map("-".join, runs)}))
        for name in envs:
            counts = _counts_within(seconds, trials) if name == "pkis2" else [trials]
            for count in counts:
                for key in ((name, family) for family in _FAMILIES):
                    results[key] = runs[key].extend(_paper_agents(*key), count)
    return Reproduction(results)


def _counts_within(seconds: float, most: int) -> Iterator[int]:
    """Yield rising trial counts up to `most`, while the last step's pace says they fit in time."""
    deadline, before, count = time.monotonic() + seconds, 0, min(most, 4)
    while count > before:
        began = time.monotonic()
        yield count
        now = time.monotonic()
        affordable = int(0.9 * (deadline - now) * (count - before) / (now - began))
        before, count = count, min(most, count + min(affordable, count))


def load_reproduction(path: Path, manifest: JsonDict) -> Reproduction:
    keys = [(instance, family) for instance in _paper.PUBLISHED for family in _FAMILIES]
    stored = [key for key in keys if "-".join(key) in manifest["runs"]]
    return Reproduction({key: load_run(child_path(path, "-".join(key))) for key in stored})
