"""The best of the user's own things, under a budget of calls."""

import contextlib
import functools
import math
import os
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import pandas as pd
from filelock import Timeout

from bandit_gym._core import checks
from bandit_gym._core.min_share import MinShare
from bandit_gym._core.problem import Problem
from bandit_gym._core.warnings import UsageWarning, warn
from bandit_gym._hashing import describe
from bandit_gym._inference import UNBOUNDED, ArmStatistics, Goal, NoiseModel
from bandit_gym._live import database, format_1
from bandit_gym._live.advice import Advice
from bandit_gym._live.batch import BatchRecord
from bandit_gym._live.calls import call_each
from bandit_gym._live.candidates import Candidates
from bandit_gym._live.drivers import ReplayingDriver, RestartingDriver
from bandit_gym._live.log import EventLog, Header, MemoryLog
from bandit_gym._live.session import Session, agent_entry, control_entries, file_at
from bandit_gym._live.state import ExperimentState
from bandit_gym._presentation import quoted_name
from bandit_gym._store import Location
from bandit_gym._workers import ExecutorLike, progress_bar
from bandit_gym.agents import AnyAgent, TopTwoThompson, require_agent, totals_suffice


def find_best(
    score: Callable[[Any], float],
    arms: Iterable[Any] | Mapping[Any, Any],
    budget: int,
    *,
    minimize: bool = False,
    tolerance: float = 0,
    agent: AnyAgent | None = None,
    batch_size: int = 1,
    executor: ExecutorLike | None = None,
    out: Location | None = None,
    sigma: float | None = None,
    reward_range: tuple[float, float] | None = None,
    confidence: float = 0.95,
    seed: int = 0,
    progress: bool | None = None,
    check_arms: bool = True,
    control: object = None,
    min_share: MinShare = 0,
) -> Advice:
    """Find the arm with the best mean score, in at most `budget` calls of `score(arm)`.

    The table comes ranked, and `recommended` is the arm itself. If `score` raises or you interrupt,
    the error passes on with the report so far as its `.report`, and a note on how to resume.

    Args:
        score: returns one noisy number for an arm. A call that raised is made again on resuming.
        arms: any things; or a dict of them by name, and then the report gives names.
        budget: the most calls to make; at least one for each arm.
        agent: who chooses the calls; default an even start, then `TopTwoThompson()`.
        batch_size: how many calls are chosen at a time.
        executor: runs a batch's calls side by side, as `ThreadPoolExecutor(8)` does.
        out: a file that keeps each score as it comes. The same call resumes, and a larger budget
            carries on.
        progress: show a bar; by default on a terminal.
        check_arms: on resuming, refuse arms whose content has changed. Without it, only their
            names are compared.
        minimize, tolerance, sigma, reward_range, confidence, seed, control, min_share: as for
            `advise`.

    Returns:
        The verdict, with a table of the arms.

    Raises:
        TypeError, ValueError: an argument is wrong, a score is no finite number, or `out` holds
            another search.
        FileExistsError: another search is using `out`.

    Example:
        >>> from bandit_gym import find_best
        >>> find_best(lambda word: float("z" in word), ["plain", "zesty"], budget=60).winner
        'zesty'
    """
    if not callable(score):
        raise TypeError(f"score must be a function of one arm, got {score!r}")
    candidates, goal = Candidates(arms), Goal(minimize, tolerance, confidence)
    budget = checks.integer("budget (a call for each arm)", budget, len(candidates.names), 10**9)
    batch_size = checks.integer("batch_size", batch_size, 1, checks.MAX_HORIZON)
    opening = agent is None
    require_agent(agent := TopTwoThompson() if agent is None else agent)
    _check_executor(executor, batch_size)
    noise = _noise_given(candidates, sigma, reward_range)
    header: Header = {"seed": checks.seed(seed), "n_arms": len(candidates.names), "horizon": budget}
    header |= noise
    header |= {"labels": candidates.names, "agent": agent_entry(agent), "minimize": goal.minimize}
    header |= {"tolerance": goal.tolerance, "contents": candidates.contents}
    header |= control_entries(candidates.name_of(control), candidates.by_name(min_share))
    with _log(out) as log:
        session = Session(log, header, functools.partial(_driver, agent, opening, batch_size))
        search = _Search(session, candidates, score, executor, confidence)
        if checks.flag("check_arms", check_arms):
            search.require_same_candidates()
        try:
            search.run(budget, batch_size, progress)
        except BaseException as error:
            search.rescue(error)
            raise
        if out is not None:
            search.note_contents()
        return search.report()._warn()


def _check_executor(executor: ExecutorLike | None, batch_size: int) -> None:
    if executor is None:
        return
    if not hasattr(executor, "submit"):
        raise TypeError(f"executor must be such as ThreadPoolExecutor(8), got {executor!r}")
    if batch_size == 1:
        warn("with batch_size=1 the executor makes one call at a time", UsageWarning)


def _noise_given(
    candidates: Candidates, sigma: float | None, reward_range: tuple[float, float] | None
) -> Header:
    """The header's entries for the two, checked."""
    checked = checks.positive("sigma", sigma) if sigma else sigma
    given = NoiseModel(ArmStatistics(candidates.names), checked, reward_range)
    return describe({"sigma": sigma, "reward_range": reward_range and given.reward_range})


class _Search:
    """One call of `find_best`: it asks the session for batches, and scores them."""

    def __init__(
        self,
        session: Session,
        candidates: Candidates,
        score: Callable[[Any], float],
        executor: ExecutorLike | None,
        confidence: float,
    ) -> None:
        self._session, self._candidates, self._confidence = session, candidates, confidence
        self._score, self._executor = score, executor
        self._unchecked = ""

    def require_same_candidates(self) -> None:
        state = self._session.state
        if changed := self._candidates.changed(state.contents):
            raise ValueError(
                f"{self._session.log.path} holds a different experiment: the content of {changed} "
                "is not what was scored. Give the same arms in the same order, or a new out=. If "
                "nothing that bears on their scores has changed, pass check_arms=False"
            )
        self._unchecked = self._candidates.unchecked() if state.history else ""

    def note_contents(self) -> None:
        """So that the candidates are known again, as they were made and as scoring left them."""
        if (now := self._candidates.contents_now()) not in self._session.state.contents:
            self._session.write("contents", lambda: {"contents": now})

    def run(self, budget: int, batch_size: int, progress: bool | None) -> None:
        session = self._session
        if budget > session.state.horizons[-1]:
            session.write("extend", lambda: {"horizon": budget})
        with progress_bar(progress, budget, "calls") as self._advance:
            self._advance(len(session.state.history))
            while (left := budget - len(session.state.history)) > 0:
                batches = session.state.batches
                if not batches or not batches[-1].awaited.total():
                    if session.driver.stopped:
                        break
                    session.write("batch", functools.partial(dict, size=min(batch_size, left)))
                self._finish(session.state.batches[-1], left)

    def _finish(self, record: BatchRecord, most: int) -> None:
        order = record.order().tolist()
        places = [place for place in range(len(order)) if place not in record.by_place][:most]
        calls = {place: self._candidates.values[order[place]] for place in places}
        keep = functools.partial(self._keep, record.number, order)
        call_each(self._score, calls, self._executor, keep)

    def _keep(self, batch: int, order: list[int], place: int, value: object) -> None:
        session, arm = self._session, order[place]
        ends = map(float, session.state.header["reward_range"] or UNBOUNDED)
        name = f"the score of {quoted_name(self._candidates.names[arm])}"
        value = checks.number(name, _score(name, value), *checks.reward_limits(*ends), "[]")
        event = {"batch": batch, "arms": [arm], "rewards": [value], "places": [place]}

        def write() -> None:
            with session.reading():
                if place not in session.state.batches[batch - 1].by_place:
                    session.write("results", lambda: event)

        try:
            write()
        except KeyboardInterrupt:  # it came while a paid result was being saved
            write()
            raise
        self._advance(1)

    def report(self) -> Advice:
        session, candidates = self._session, self._candidates
        caveats = self._caveats()
        if self._unchecked:
            caveats.append(
                f"The content of {self._unchecked} cannot be checked against the saved scores. If "
                "the arms or their order have changed, this report is wrong: use a new out=. If "
                "not, pass check_arms=False."
            )
        advice = session.report("find_best", confidence=self._confidence, caveats=caveats)
        if advice._choice is not None:
            advice.recommended = candidates.answers[advice._choice]
        advice.winner = advice.recommended if advice._won else None
        advice.winners = [advice.winner] if advice._won else []
        advice.table.index = pd.Index(candidates.index, name="arm")
        advice.table = advice.table.iloc[advice._findings.verdict.ranking]
        return advice

    def _caveats(self) -> list[str]:
        state = self._session.state
        untold = state.header["sigma"] is None and state.header["reward_range"] is None
        if (
            untold
            and isinstance(self._session.driver, ReplayingDriver)
            and state.noise(state.stats()).kind != "bounded"
        ):
            return [
                "The agent was told that scores lie in [0, 1], and they do not. If it heeds their "
                "scale it has spent the calls poorly; give reward_range= or sigma=."
            ]
        return []

    def rescue(self, error: BaseException) -> None:
        """Leave the results where neither a notebook nor a dying script loses them."""
        session = self._session
        path = session.log.path
        with contextlib.suppress(Exception):  # the file may be what failed
            self.note_contents()
        if path is None:
            if not any(event["kind"] == "results" for event in session.log.events):
                return
            handle, name = tempfile.mkstemp(prefix="find_best-", suffix=".sqlite")
            os.close(handle)
            log = EventLog(path := Path(name))
            with log.writing(session.state.header):
                log.append(*session.log.events)
        error.add_note(
            f"The scores so far are kept. To resume, repeat the call with out={str(path)!r}."
        )
        with contextlib.suppress(Exception):  # the agent may be what failed
            error.report = self.report()  # type: ignore[attr-defined]


def _score(name: str, value: Any) -> float:
    numeric = hasattr(value, "__float__") and not isinstance(value, str)
    if numeric and math.isfinite(value):
        return float(value)
    raise (ValueError if numeric else TypeError)(
        f"{name} must be a number, got {value!r}. That call is not counted. If it failed by "
        "chance, retry it inside score; if the failure is the arm's own, return a finite score "
        "for it, such as the worst possible"
    )


def _driver(
    agent: AnyAgent, opening: bool, batch_size: int, state: ExperimentState, longest: int
) -> ReplayingDriver | RestartingDriver:
    if totals_suffice(agent):
        return RestartingDriver(agent, state, opening)
    sigma, ends = state.header["sigma"], state.header["reward_range"]
    if not ends:
        ends = UNBOUNDED if sigma else (0, 1)
    ends = float(ends[0]), float(ends[1])
    problem = Problem(len(state.labels), longest, sigma, ends, batch_size)
    return ReplayingDriver(agent, problem, state, longest)


@contextlib.contextmanager
def _log(out: Location | None) -> Iterator[MemoryLog]:
    """One search at a time on a file, as two would both pay for the pending calls."""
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
