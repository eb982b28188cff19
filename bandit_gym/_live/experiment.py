"""A real experiment: rewards arrive by hand, and days may pass between them."""

import functools
from collections import Counter
from collections.abc import Sequence
from typing import Any

from bandit_gym._core import checks
from bandit_gym._core.problem import Problem
from bandit_gym._core.warnings import StatisticalWarning, warn
from bandit_gym._hashing import describe
from bandit_gym._inference import Goal, places_of, position
from bandit_gym._live import format_1, result_events
from bandit_gym._live.advice import Advice
from bandit_gym._live.batch import Batch, BatchRecord
from bandit_gym._live.drivers import ReadOnlyDriver, ReplayingDriver
from bandit_gym._live.log import Event, EventLog
from bandit_gym._live.session import Session, agent_entry
from bandit_gym._live.state import ExperimentState
from bandit_gym._store import Location
from bandit_gym.agents import fresh_copy, require_agent


class LiveExperiment:
    """Drives any agent with no env, a pull or a batch at a time, keeping everything in one file.

    Make it again with the same arguments to carry on. The agent is restored by replaying the
    file, and must make the same suggestions as before. A call that returns has been saved, a call
    that raises has changed nothing, and several processes may share the file.

    Args:
        agent: it is copied, never changed.
        problem: the arms, the budget, the rewards' range in your own units, and the usual batch.
        path: the file, which is created if it does not exist.
        seed: for the agent's own randomness, and the order within a batch.
        labels: the arms' names; default those stored, or else their numbers.
        minimize: lower is better.
        tolerance: an arm this near the best may win too; default that stored, or else 0.
    """

    def __init__(
        self,
        agent: Any,
        problem: Problem,
        path: Location,
        seed: int = 0,
        *,
        labels: Sequence[Any] | None = None,
        minimize: bool = False,
        tolerance: float | None = None,
    ) -> None:
        require_agent(agent)
        if not isinstance(problem, Problem):
            raise TypeError(f"problem must be a Problem, such as Problem(3, 600); got {problem!r}")
        goal = Goal(minimize, tolerance or 0)
        header = {"seed": checks.seed(seed), **describe(vars(problem)), "agent": agent_entry(agent)}
        header |= {"minimize": True} if goal.minimize else {}
        header |= {} if tolerance is None else {"tolerance": goal.tolerance}
        header |= {} if labels is None else {"labels": _names(labels, problem.n_arms)}
        self._log, self._batch_size = EventLog(path), problem.batch_size
        cast = functools.partial(_driver, fresh_copy(agent), problem)
        self._session = Session(self._log, header, cast)
        if problem.horizon not in (horizons := self._state.horizons):
            raise ValueError(
                f"{self._log.path} holds a different experiment: horizon is {horizons[-1]} there "
                f"and {problem.horizon} here; to lengthen it, open it as it is and call extend()"
            )

    @property
    def labels(self) -> tuple[Any, ...]:
        """The arms' names."""
        return self._state.labels

    @property
    def horizon(self) -> int:
        """The budget of pulls, as last extended."""
        with self._session.reading():
            return self._state.horizons[-1]

    @property
    def history(self) -> list[tuple[int, float]]:
        """The arm's number and the reward of every result so far, but those entered as totals."""
        with self._session.reading():
            return list(self._state.history)

    @property
    def batches(self) -> list[Batch]:
        """Every batch handed out so far, with what it still awaits."""
        with self._session.reading():
            return [Batch(batch_record, self.labels) for batch_record in self._state.batches]

    @property
    def done(self) -> bool:
        """Whether the budget is spent or the agent has stopped. Results may still be pending."""
        with self._session.reading():
            return not self._state.left or self._session.driver.stopped

    def act(self) -> int:
        """The number of the arm to pull next; the same until a result is entered."""
        with self._session.reading():
            return self._suggestion()

    def observe(self, arm: int | str, reward: float) -> None:
        """Record one pull outside any batch, normally of the arm suggested: its number or name."""
        if isinstance(arm, str) and isinstance(self.labels[0], str):
            arm = position(arm, places_of(self.labels))
        pull: Event = {"arm": checks.index("arm", arm, len(self.labels))}
        pull |= {"reward": result_events.reward("reward", reward, self._state)}
        self._write("pull", lambda: {"suggested": self._suggestion(), **pull})

    def next_batch(self, size: int | None = None) -> Batch:
        """Hand out `size` pulls (default the problem's `batch_size`), or as many as are left.

        Each call makes a new batch, whose pulls are pending until recorded or abandoned.
        """
        if size is None and self._batch_size == 1:
            raise ValueError("say how many pulls, as next_batch(96), or give Problem a batch_size")
        size = checks.integer("size", self._batch_size if size is None else size, 1, 2**62)

        def make() -> Event:
            self._require_running()
            return {"size": min(size, self._state.left)}

        with self._session.reading():
            self._write("batch", make)
            return Batch(self._state.batches[-1], self.labels)

    def record(
        self,
        batch: Batch | int,
        results: Any = None,
        *,
        totals: Any = None,
        pulls: Any = None,
        again: bool = False,
    ) -> None:
        """Enter some or all of a batch's results, whenever they come.

        Args:
            batch: the batch, or its number.
            results: a list in the batch's `order`, with None or NaN where there is none yet; or a
                mapping from arm to rewards; or a DataFrame with the columns arm and reward.
            totals: in place of `results`, each arm's summed rewards, such as its conversions.
            pulls: how many results each total covers; default all that the batch asked for.
            again: accept an entry that repeats earlier results.
        """
        if (results is None) == (totals is None) or (pulls is not None and totals is None):
            raise TypeError("give either results, or totals with their pulls")

        def make() -> Event:
            state, batch_record = self._state, self._account(batch)
            if totals is None:
                event = result_events.from_results(state, batch_record, results)
            else:
                event = result_events.from_totals(state, batch_record, totals, pulls)
            result_events.require_new(state, batch_record, event, again)
            return event

        self._write("results" if totals is None else "totals", make)

    def abandon(self, batch: Batch | int) -> None:
        """Stop waiting for the rest of a batch. Its pulls stay spent; a late result is welcome."""
        self._write("abandon", lambda: {"batch": self._account(batch).number})

    def extend(self, horizon: int) -> None:
        """Raise the budget to `horizon` pulls in all, even after it was spent."""
        if (horizon := checks.horizon(horizon)) == self.horizon:
            return

        def make() -> Event:
            checks.integer("the new horizon", horizon, self._state.horizons[-1], horizon)
            return {"horizon": horizon}

        self._write("extend", make)

    def recommend(self) -> int:
        """The number of the arm believed best so far. Asking does not affect later suggestions."""
        with self._session.reading():
            if not self._state.stats().pulls.any():
                warn("there are no results yet, so this arm is arbitrary", StatisticalWarning)
            arm = self._session.driver.recommend()
            return (self.report()._choice or 0) if arm is None else arm

    def report(self, confidence: float = 0.95) -> Advice:
        """The verdict and the table, as `advise` gives them."""
        return self._session.report(self._log.path.name, confidence=confidence)._warn()

    def __repr__(self) -> str:
        spent = f"{self.horizon - self._state.left:,} of {self.horizon:,} pulls"
        return f"LiveExperiment({str(self._log.path)!r}: {len(self.labels):,} arms, {spent})"

    @property
    def _state(self) -> ExperimentState:
        return self._session.state

    def _write(self, kind: str, make: Any) -> None:
        with self._session.reading():
            self._require_agent()
            make()  # so that a refused call neither creates the file nor migrates it
            self._session.write(kind, make)

    def _suggestion(self) -> int:
        self._require_running()
        with self._session.asking():
            return self._session.driver.suggest()

    def _require_agent(self) -> None:
        if reason := self._session.driver.obstacle:
            raise ValueError(
                f"{self._log.path} can be read but not carried on: {reason}; "
                "give its history to advise, or start a new file"
            )

    def _require_running(self) -> None:
        if self._state.left:
            self._require_agent()
        if not self._state.left or self._session.driver.stopped:
            raise RuntimeError("the experiment is over; call recommend()")

    def _account(self, batch: Batch | int) -> BatchRecord:
        batches = self._state.batches
        if not batches:
            raise ValueError("no batch has been handed out; call next_batch() first")
        number = batch.number if isinstance(batch, Batch) else batch
        return batches[checks.integer("the batch's number", number, 1, len(batches)) - 1]


def _driver(
    agent: Any, problem: Problem, state: ExperimentState, longest: int
) -> ReplayingDriver | ReadOnlyDriver:
    if reason := format_1.correction(state.header, agent, problem):
        return ReadOnlyDriver(state, reason)
    return ReplayingDriver(agent, problem, state, longest)


def _names(labels: Sequence[Any], n_arms: int) -> list[str]:
    names = [str(label) for label in labels]
    if isinstance(labels, str) or len(names) != n_arms:
        raise ValueError(f"labels must list a name for each of the {n_arms:,} arms; got {labels!r}")
    name, count = Counter(names).most_common(1)[0]
    if count > 1:
        raise ValueError(f"{count} arms are named {name!r}; give each its own name")
    return names
