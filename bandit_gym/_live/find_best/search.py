"""One call of `find_best`: it asks the session for batches, and scores them."""

import contextlib
import functools
import math
import os
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from bandit_gym._core import checks
from bandit_gym._core.tolerance import checked_tolerance
from bandit_gym._core.warnings import UsageWarning, warn
from bandit_gym._hashing import PYTHON, other_python
from bandit_gym._inference import UNBOUNDED
from bandit_gym._live.experiment.drivers import ReplayingDriver
from bandit_gym._live.experiment.session import Session
from bandit_gym._live.find_best.calls import Call, call_each
from bandit_gym._live.find_best.candidates import Candidates, Content
from bandit_gym._live.find_best.cases import Cases
from bandit_gym._live.find_best.drivers import is_due_a_check
from bandit_gym._live.report.advice import Advice
from bandit_gym._live.storage.log import EventLog
from bandit_gym._presentation import counted, quoted_name
from bandit_gym._workers import ExecutorLike, progress_bar


@dataclass
class Search:
    """One run of `find_best`, whose fields are mostly that function's checked arguments.

    `tolerance` is kept as the user gave it, because a percentage is valid only if the scores turn
    out to be rates.
    """

    session: Session
    score: Callable[..., object]
    candidates: Candidates
    cases: Cases | None
    budget: int
    batch_size: int
    executor: ExecutorLike | None
    stop_early: bool
    tolerance: float | str
    confidence: float
    check_arms: bool

    def __post_init__(self) -> None:
        self._require_same_things()
        is_resumed = self.check_arms and self._n_scores
        self._unchecked = self._not_checked() if is_resumed else ""
        self._ending = ""

    @property
    def _n_scores(self) -> int:
        return self.session.state.timeline.n_singles

    def _require_same_things(self) -> None:
        state, candidates, cases = self.session.state, self.candidates, self.cases
        same_cases = "Give the same cases in the same order, with any new ones last"
        if self.check_arms and (arms := candidates.changed(state.contents)):
            problem = f"the content of {candidates.listed(arms)} is not what was scored"
            fix = "Give the same arms in the same order"
            raise self._refusal(problem, fix, candidates.values[arms[0]])
        if cases and state.cases and (last := max(state.cases)[0]) >= len(cases.values):
            problem = f"case {last + 1:,} was scored, and there are now {len(cases.values):,}"
            raise self._refusal(problem, same_cases, None)
        if cases and self.check_arms and (place := cases.changed(state.cases)) is not None:
            problem = f"case {place + 1:,} is not what was scored"
            raise self._refusal(problem, same_cases, cases.values[place])

    def _refusal(self, problem: str, fix: str, changed: object) -> ValueError:
        """Return the error for an arm or a case that seems to have `changed`."""
        path, pythons = self.session.log.path, self.session.state.pythons
        waiver = "If nothing that bears on their scores has changed, pass check_arms=False"
        if Content(changed).holds_users_code:
            if cause := next(filter(None, map(other_python, sorted(pythons))), None):
                return ValueError(f"{path} cannot check your arms and cases: {cause}. {waiver}")
            if not pythons:  # an earlier release did not record it
                problem += ", or it was scored under another version of Python"
        start = f"{path} holds a different experiment"
        return ValueError(f"{start}: {problem}. {fix}, or a new out=. {waiver}")

    def _not_checked(self) -> str:
        """Name the arms and cases that could have changed unnoticed, or return "" if none could."""
        places = {place for place, digest in self.session.state.cases if not digest}
        cases = counted(len(places), "case") if places else ""
        return " and ".join(filter(None, [self.candidates.unchecked(), cases]))

    def run(self, progress: bool | None) -> None:
        session = self.session
        if self.budget > session.state.horizons[-1]:
            session.write("extend", lambda: {"horizon": self.budget})
        with progress_bar(progress, self.budget, "calls") as self._advance:
            self._advance(self._n_scores)
            self._check_tolerance()
            while (size := min(self.batch_size, self.budget - self._n_scores)) > 0:
                if not (calls := self._awaited(size)):
                    if ending := self._reason_to_end():
                        self._ending = ending
                        break
                    session.write("batch", functools.partial(dict, size=size, python=PYTHON))
                call_each(calls, self.executor)
                self._check_tolerance()

    def _check_tolerance(self) -> None:
        """Refuse a tolerance given as a percentage once the scores show that they are not rates."""
        if isinstance(self.tolerance, str):
            checked_tolerance(self.tolerance, self.session.state.stats().binary)

    def _reason_to_end(self) -> str | None:
        session, state = self.session, self.session.state
        is_due = self.stop_early and state.rounds and is_due_a_check(state)
        verdict = state.verdict(self.confidence, session.favourite()) if is_due else None
        if verdict and verdict.won and not verdict.may_have_missed:
            return "It stopped at a winner."
        if not session.driver.stopped:
            return None
        if self.cases is None:
            return "The agent stopped by its own rule, which is not the verdict's."
        if self.cases.coming(state.cases, 1):
            return "Too little of the budget was left for another case."
        return (
            "The cases ran out. To go on, add more at the end of the list; raising repeats= helps "
            "only if a case's score varies from call to call."
        )

    def _awaited(self, most: int) -> list[Call]:
        calls: list[Call] = []
        for record in self.session.state.latest:
            case = (
                [self.cases.values[record.case]] if self.cases and record.case is not None else []
            )
            for place, arm in enumerate(record.order().tolist() if record.awaited.total() else ()):
                if place not in record.by_place and len(calls) < most:
                    make = functools.partial(self.score, self.candidates.values[arm], *case)
                    calls.append(
                        Call(make, functools.partial(self._keep, record.number, place, arm))
                    )
        return calls

    def _keep(self, batch: int, place: int, arm: int, value: object) -> None:
        session = self.session
        ends = map(float, session.state.header["reward_range"] or UNBOUNDED)
        name = f"the score of {quoted_name(self.candidates.names[arm])}"
        value = checks.number(name, _score(name, value), *checks.reward_limits(*ends), "[]")
        event = {"batch": batch, "arms": [arm], "rewards": [value], "places": [place]}

        def write() -> None:
            with session.reading():
                if place not in session.state.batches[batch - 1].by_place:
                    session.write("results", lambda: event)

        try:
            write()
        except KeyboardInterrupt:  # interrupted while saving; the score is paid for, so save it
            write()
            raise
        self._advance(1)

    def note_contents(self) -> None:
        """Record the candidates' current hashes, if scoring has changed them.

        A resumed search then recognises the candidates both as first made and as scoring left them.
        """
        if (now := self.candidates.contents_now()) not in self.session.state.contents:
            self.session.write("contents", lambda: {"contents": now})

    def report(self) -> Advice:
        candidates = self.candidates
        advice = self.session.report("find_best", self.confidence, self._caveats())
        if self._ending:
            advice.description += f". {self._ending}"
            advice._ending = self._ending
        if advice._choice is not None:
            advice.recommended = candidates.answers[advice._choice]
        advice.winner = advice.recommended if advice.has_winner else None
        advice.winners = [advice.winner] if advice.has_winner else []
        advice.table.index = pd.Index(candidates.index, name="arm")
        advice.table = advice.table.iloc[advice._findings.verdict.ranking]
        if advice.has_winner and advice.winner is None:
            warn(
                "the winner is the arm None, so winner alone looks as if there were none; ask "
                "has_winner, or give the arms as a dict by name",
                UsageWarning,
            )
        return advice

    def _caveats(self) -> list[str]:
        state, texts = self.session.state, []
        untold = state.header["sigma"] is None and state.header["reward_range"] is None
        is_replayed = isinstance(self.session.driver, ReplayingDriver)
        if untold and is_replayed and state.noise(state.stats()).span != (0, 1):
            texts.append(
                "The agent was told that scores lie in [0, 1], and they do not. If it heeds their "
                "scale it has spent the calls poorly; give reward_range= or sigma=."
            )
        if self._unchecked:
            texts.append(
                f"The content of {self._unchecked} cannot be checked against the saved scores. If "
                "they or their order have changed, this report is wrong: use a new out=. If "
                "not, pass check_arms=False."
            )
        return texts

    def rescue(self, error: BaseException) -> None:
        """Save the scores after an error, and attach the report and a note on resuming to `error`.

        The report is for a notebook, where the error can be inspected. The file is for a script
        that is about to exit, and is a temporary one if the user gave no `out`.
        """
        with contextlib.suppress(Exception):  # the file may be what failed
            self.note_contents()
        if path := self.session.log.path or self._temporary_copy():
            error.add_note(
                f"The scores so far are kept. To resume, repeat the call with out={str(path)!r}."
            )
        with contextlib.suppress(Exception):  # the agent may be what failed
            error.report = self.report()  # type: ignore[attr-defined]

    def _temporary_copy(self) -> Path | None:
        """Write the events to a temporary file, and return its path; or None with no scores."""
        events = self.session.log.events
        if not any(event["kind"] == "results" for event in events):
            return None
        handle, name = tempfile.mkstemp(prefix="find_best-", suffix=".sqlite")
        os.close(handle)
        log = EventLog(Path(name))
        with log.writing(self.session.state.header):
            log.append(*events)
        return Path(name)


def _score(name: str, value: Any) -> float:
    numeric = hasattr(value, "__float__") and not isinstance(value, str)
    if numeric and math.isfinite(value):
        return float(value)
    raise (ValueError if numeric else TypeError)(
        f"{name} must be a number, got {value!r}. That call is not counted. If it failed by "
        "chance, retry it inside score; if the failure is the arm's own, return a finite score "
        "for it, such as the worst possible"
    )
