"""`find_best`: find which of the user's candidates scores best, within a budget of calls."""

import contextlib
import functools
from collections.abc import Awaitable, Callable, Iterable, Iterator, Mapping
from typing import Any, SupportsFloat

import numpy as np
from filelock import Timeout

from bandit_gym._core import checks
from bandit_gym._core.min_share import MinShare
from bandit_gym._core.problem import Problem
from bandit_gym._core.tolerance import checked_tolerance
from bandit_gym._core.warnings import UsageWarning, warn
from bandit_gym._hashing import describe
from bandit_gym._inference import (
    UNBOUNDED,
    ArmStatistics,
    Goal,
    NoiseModel,
    SigmaOrPooled,
    is_pooled,
)
from bandit_gym._live.experiment.drivers import Driver, ReplayingDriver
from bandit_gym._live.experiment.session import Session, control_entries, file_at
from bandit_gym._live.experiment.state import ExperimentState
from bandit_gym._live.find_best.candidates import Candidates
from bandit_gym._live.find_best.cases import Cases
from bandit_gym._live.find_best.drivers import CaseDriver, RestartingDriver
from bandit_gym._live.find_best.search import Search
from bandit_gym._live.report.advice import Advice
from bandit_gym._live.storage import database, format_1
from bandit_gym._live.storage.log import EventLog, Header, MemoryLog
from bandit_gym._store import Location
from bandit_gym._workers import ExecutorLike
from bandit_gym.agents import AnyAgent, TopTwoThompson, require_agent, totals_suffice


def find_best(
    score: Callable[..., SupportsFloat | Awaitable[SupportsFloat]],
    arms: Iterable[Any] | Mapping[Any, Any],
    budget: int,
    *,
    minimize: bool = False,
    tolerance: float | str = 0,
    agent: AnyAgent | None = None,
    batch_size: int = 1,
    executor: ExecutorLike | None = None,
    out: Location | None = None,
    sigma: SigmaOrPooled | None = None,
    reward_range: tuple[float, float] | None = None,
    confidence: float = 0.95,
    seed: int = 0,
    progress: bool | None = None,
    check_arms: bool = True,
    control: object = None,
    min_share: MinShare = 0,
    stop_early: bool = False,
    cases: Iterable[Any] | None = None,
    repeats: int = 1,
) -> Advice:
    """Find the arm with the best mean score, in at most `budget` calls of `score(arm)`.

    The table comes ranked, and `recommended` is the arm itself. If `score` raises or you interrupt,
    the error passes on with the report so far as its `.report`, and a note on how to resume.

    Args:
        score: returns one noisy number for an arm, and may be `async`. A call that raised is made
            again on resuming.
        arms: the candidates, which may be any objects; or a dict of them by name, in which case the
            report gives the names.
        budget: the most calls to make; at least one for each arm.
        agent: the agent that chooses the calls. By default every arm first gets a few calls, and
            then `TopTwoThompson()` chooses.
        batch_size: how many calls are chosen at a time, and awaited together if `score` is async.
        executor: runs a batch's calls side by side, as `ThreadPoolExecutor(8)` does.
        out: a file that keeps each score as it comes. The same call resumes, and a larger budget
            carries on.
        progress: show a bar; by default on a terminal.
        check_arms: on resuming, refuse arms or cases whose content has changed. Without it, only
            the arms' names are compared.
        stop_early: stop once an arm has won. Unless scores are 0 or 1, or `sigma` or
            `reward_range` is given, the winner must also have 100 scores.
        cases: questions, or any objects, for `score(arm, case)`. The arms not yet ruled out all get
            the same cases, in a random order, and are compared case by case. It cannot be combined
            with `agent`.
        repeats: how often an arm may be scored on one case.
        minimize, tolerance, sigma, reward_range, confidence, seed, control, min_share: as for
            `advise`.

    Returns:
        The verdict, with a table of the arms.

    Raises:
        TypeError, ValueError: an argument is wrong, a score is not a finite number, or `out` holds
            another search.
        FileExistsError: another search is using `out`.

    Example:
        >>> from bandit_gym import find_best
        >>> find_best(lambda word: float("z" in word), ["plain", "zesty"], budget=60).winner
        'zesty'
    """
    if not callable(score):
        raise TypeError(f"score must be a function of an arm, got {score!r}")
    candidates, seed = Candidates(arms), checks.seed(seed)
    budget = checks.integer("budget (a call for each arm)", budget, len(candidates.names), 10**9)
    batch_size = checks.integer("batch_size", batch_size, 1, checks.MAX_HORIZON)
    _check_executor(executor, batch_size)
    header: Header = {"seed": seed, "n_arms": len(candidates.names), "horizon": budget}
    header |= _noise_given(candidates, sigma, reward_range)
    may_be_rates = header["reward_range"] in (None, [0, 1])
    goal = Goal(minimize, checked_tolerance(tolerance, may_be_rates), confidence)
    header |= {"labels": candidates.names, "minimize": goal.minimize, "tolerance": goal.tolerance}
    header |= {"contents": candidates.contents}
    header |= control_entries(candidates.name_of(control), candidates.by_name(min_share))
    paired = _checked_cases(cases, repeats, agent, seed)
    if paired:
        header["cases"] = True
        make_driver = functools.partial(_case_driver, paired, budget, goal.confidence)
    else:
        opening = agent is None
        require_agent(agent := TopTwoThompson() if agent is None else agent)
        make_driver = functools.partial(_driver, agent, opening, batch_size)
    with _log(out) as log:
        search = Search(
            Session(log, header, agent, make_driver),
            score,
            candidates,
            paired,
            budget,
            batch_size,
            executor,
            checks.flag("stop_early", stop_early),
            tolerance,
            goal.confidence,
            checks.flag("check_arms", check_arms),
        )
        try:
            search.run(progress)
        except BaseException as error:
            search.rescue(error)
            raise
        if out is not None:
            search.note_contents()
        return search.report()._warn()


def _checked_cases(
    cases: Iterable[object] | None, repeats: int, agent: AnyAgent | None, seed: int
) -> Cases | None:
    if cases is None:
        if repeats != 1:
            raise ValueError("repeats is how often an arm may see one of the cases; give cases=")
        return None
    if agent is not None:
        raise ValueError(
            "with cases, every arm still in the running gets each case, so an agent would have "
            "nothing to choose; leave out agent=, or draw a case inside score"
        )
    return Cases(cases, repeats, seed)


def _check_executor(executor: ExecutorLike | None, batch_size: int) -> None:
    if executor is None:
        return
    if not hasattr(executor, "submit"):
        raise TypeError(
            f"executor must have a submit method, as ThreadPoolExecutor(8) does; got {executor!r}"
        )
    if batch_size == 1:
        warn("with batch_size=1 the executor makes one call at a time", UsageWarning)


def _noise_given(
    candidates: Candidates, sigma: SigmaOrPooled | None, reward_range: tuple[float, float] | None
) -> Header:
    """Check `sigma` and `reward_range`, and return them as entries for the header."""
    given = NoiseModel(ArmStatistics(candidates.names), candidates.by_name(sigma), reward_range)
    if given.sigma is not None and not np.isscalar(sigma):
        sigma = given.sigma.tolist()
    ends = None if reward_range is None else given.reward_range
    # Pooling is a choice of analysis, so it is kept apart from sigma, and may change on resuming.
    pooled = is_pooled(sigma)
    return describe({"sigma": None if pooled else sigma, "pooled": pooled, "reward_range": ends})


def _driver(
    agent: AnyAgent, opening: bool, batch_size: int, state: ExperimentState, longest: int
) -> Driver:
    if totals_suffice(agent, in_batches=batch_size > 1):
        return RestartingDriver(agent, state, opening, batch_size)
    sigma, ends = state.header["sigma"], state.header["reward_range"]
    if not ends:
        ends = UNBOUNDED if sigma else (0, 1)
    ends = float(ends[0]), float(ends[1])
    problem = Problem(len(state.labels), longest, sigma and float(np.max(sigma)), ends, batch_size)
    return ReplayingDriver(agent, problem, state, longest)


def _case_driver(
    cases: Cases, budget: int, confidence: float, state: ExperimentState, longest: int
) -> Driver:
    return CaseDriver(state, cases, budget, confidence)


@contextlib.contextmanager
def _log(out: Location | None) -> Iterator[MemoryLog]:
    """Open the search's log: a file that stays locked while in use, or memory if `out` is None.

    Only one search may use a file at a time, since two would both make the pending calls.
    """
    if out is None:
        yield MemoryLog()
        return
    log = EventLog(file_at(out))
    with database.writing_beside(log.path):
        log.path.parent.mkdir(parents=True, exist_ok=True)
        try:
            held = format_1.lock(log.path).acquire(timeout=0)
        except Timeout:
            held = None
    if held is None:
        raise FileExistsError(f"another search is using {log.path}; wait for it")
    with held:
        yield log
