"""A real experiment, whose results the user enters, perhaps days apart."""

import functools
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Unpack

import pandas as pd

from bandit_gym._core import checks
from bandit_gym._core.min_share import MinShare
from bandit_gym._core.problem import Problem
from bandit_gym._core.tolerance import checked_tolerance
from bandit_gym._core.warnings import StatisticalWarning, warn
from bandit_gym._data import ResultsReaderOptions, TableSource
from bandit_gym._hashing import describe, stored_state
from bandit_gym._inference import Goal, SigmaOrPooled, names_in
from bandit_gym._live.experiment import entries, result_events
from bandit_gym._live.experiment.batch import Batch, BatchRecord
from bandit_gym._live.experiment.drivers import Driver, ReplayingDriver
from bandit_gym._live.experiment.entries import BatchResults
from bandit_gym._live.experiment.session import Session, cannot_carry_on, control_entries
from bandit_gym._live.experiment.state import Correction, ExperimentState
from bandit_gym._live.experiment.tables import Given
from bandit_gym._live.report.advice import Advice
from bandit_gym._live.storage import format_1
from bandit_gym._live.storage.log import Event, EventLog
from bandit_gym._store import Location
from bandit_gym.agents import AnyAgent, fresh_copy, require_agent
from bandit_gym.envs import NumberByArm


class LiveExperiment:
    """Runs a real experiment with any agent, a pull or a batch at a time, and keeps it in a file.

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
        tolerance: an arm this near the best may win too; default that stored, or else 0. For
            rates, "0.2%" is 0.002.
        control: the name of the arm to measure lift against; default that stored.
        min_share: the minimum share of each batch, for every arm or by name; default that stored.
        top: how many of the best arms to find; default that stored, or else 1. With more than one,
            `TopTwoThompson`'s batches go mostly to the arms whose place is least certain.

    Raises:
        TypeError, ValueError: an argument is wrong, or the file holds another experiment.

    Example:
        >>> import tempfile
        >>> from bandit_gym import LiveExperiment, Problem, agents
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     test = LiveExperiment(agents.RoundRobin(), Problem(2, 1000), f"{folder}/test.db")
        ...     test.record(test.next_batch(400), totals=[20, 120])
        ...     test.report().winner
        1
    """

    def __init__(
        self,
        agent: AnyAgent,
        problem: Problem,
        path: Location,
        seed: int = 0,
        *,
        labels: Sequence[object] | None = None,
        minimize: bool = False,
        tolerance: float | str | None = None,
        control: object = None,
        min_share: MinShare | None = None,
        top: int | None = None,
    ) -> None:
        require_agent(agent)
        if not isinstance(problem, Problem):
            raise TypeError(f"problem must be a Problem, such as Problem(3, 600); got {problem!r}")
        header = {"seed": checks.seed(seed), **describe(stored_state(problem))}
        if checks.flag("minimize", minimize):
            header["minimize"] = True
        if tolerance is not None:
            header["tolerance"] = checked_tolerance(tolerance, problem.reward_range == (0, 1))
        if labels is not None:
            header["labels"] = _names(labels, problem.n_arms)
        if top is not None:
            header["top"] = Goal(top=top).top
        header |= control_entries(control, min_share)
        self._log, self._batch_size = EventLog(path), problem.batch_size
        make_driver = functools.partial(_driver, fresh_copy(agent), problem)
        self._session = Session(self._log, header, agent, make_driver)
        if problem.horizon not in (horizons := self._state.horizons):
            raise ValueError(
                f"{self._log.path} holds a different experiment: horizon is {horizons[-1]} there "
                f"and {problem.horizon} here; to lengthen it, open it as it is and call extend()"
            )
        named = min_share if isinstance(min_share, Mapping) else ()
        self._state.lineup.warn_if_ambiguous([control, *named], "name")

    @property
    def labels(self) -> tuple[str | int, ...]:
        """The arms' names, by number. Retired arms stay, and added ones come last."""
        with self._session.reading():
            return self._state.labels

    @property
    def retired(self) -> tuple[str | int, ...]:
        """The names of the arms that have been retired."""
        with self._session.reading():
            return tuple(self._state.labels[arm] for arm in self._state.lineup.retired)

    @property
    def horizon(self) -> int:
        """The budget of pulls, as last extended."""
        with self._session.reading():
            return self._state.horizons[-1]

    @property
    def history(self) -> list[tuple[int, float]]:
        """The arm's number and the reward of each result so far, except those entered as totals."""
        with self._session.reading():
            return self._state.timeline.history()

    @property
    def corrections(self) -> pd.DataFrame:
        """A row for each arm of each correction, with its pulls and total before and after."""
        with self._session.reading():
            return pd.DataFrame(self._state.corrections, columns=Correction._fields)

    @property
    def batches(self) -> list[Batch]:
        """Every batch handed out so far, with what it still awaits."""
        with self._session.reading():
            return [Batch(record, self._state.labels) for record in self._state.batches]

    @property
    def done(self) -> bool:
        """Whether the budget is spent or the agent has stopped. Results may still be pending."""
        with self._session.reading():
            return not self._state.left or self._session.driver.stopped

    def act(self) -> int:
        """Suggest the next pull. The suggestion is the same until a result is entered.

        Returns:
            The arm's number.

        Raises:
            RuntimeError: the budget is spent, or the agent has stopped.
        """
        with self._session.reading():
            return self._suggestion()

    def observe(self, arm: int | str, reward: float) -> None:
        """Record one pull outside any batch.

        Args:
            arm: its number, or its name as text; normally the arm suggested.
            reward: its result.

        Raises:
            TypeError, ValueError: there is no such arm, or the reward is outside the range.
            RuntimeError: the budget is spent, or the agent has stopped.
        """
        with self._session.reading():
            lineup = self._state.lineup
            pull: Event = {"arm": lineup.by_number(arm)}
            pull |= {"reward": entries.reward("reward", reward, self._state)}
            lineup.warn_if_ambiguous([arm], "number")
            self._session.write("pull", lambda: {"suggested": self._suggestion(), **pull})

    def next_batch(
        self, size: int | None = None, *, paused: str | int | Iterable[object] = ()
    ) -> Batch:
        """Hand out a new batch, whose pulls are pending until they are recorded or abandoned.

        Args:
            size: how many pulls; by default the problem's `batch_size`. Fewer may be left.
            paused: the names or numbers of arms that get none of this batch. They can still win.

        Returns:
            The pulls to run.

        Raises:
            ValueError: neither this call nor the problem gives a size; a paused arm is unknown; or
                the agent cannot do without one.
            RuntimeError: the budget is spent, or the agent has stopped.
        """
        if size is None and self._batch_size == 1:
            raise ValueError("say how many pulls, as next_batch(96), or give Problem a batch_size")
        size = checks.integer("size", self._batch_size if size is None else size, 1, 2**62)
        names = names_in(paused)

        def make() -> Event:
            self._require_running()
            arms = list(map(self._state.lineup.by_name, names))
            return {"size": min(size, self._state.left), "paused": arms}

        with self._session.reading():
            self._state.lineup.warn_if_ambiguous(names, "name")
            self._session.write("batch", make)
            return Batch(self._state.batches[-1], self._state.labels)

    def record(
        self,
        batch: Batch | int,
        results: BatchResults | TableSource | None = None,
        *,
        totals: NumberByArm | None = None,
        pulls: NumberByArm | None = None,
        again: bool = False,
        **reading: Unpack[ResultsReaderOptions],
    ) -> None:
        """Enter some or all of a batch's results, whenever they come.

        Args:
            batch: the batch, or its number.
            results: a list in the batch's `order`, with None or NaN where there is none yet; or a
                mapping from arm to rewards; or a table that `advise` reads, as a file or a
                DataFrame.
            totals: in place of `results`, each arm's summed rewards, such as its conversions.
            pulls: how many results each total covers; default all that the batch asked for.
            again: accept an entry that repeats earlier results.
            **reading: how to read a table, as for `advise`.

        Raises:
            TypeError, ValueError: the entry does not fit the batch, or seems to be a repeat.
        """
        results, totals, pulls = self._read(batch, Given(results, totals, pulls), reading)
        if results is None:
            self._enter("totals", result_events.new_totals, batch, totals, pulls, again)
            return
        with self._session.reading():
            entry = entries.read(self._state, self._batch_record(batch), results)
            self._enter("results", result_events.new_results, batch, entry, again)

    def correct(
        self,
        batch: Batch | int,
        results: BatchResults | TableSource | None = None,
        *,
        totals: NumberByArm | None = None,
        pulls: NumberByArm | None = None,
        again: bool = False,
        **reading: Unpack[ResultsReaderOptions],
    ) -> None:
        """Replace what was entered in a batch for the arms named. The file keeps both.

        Batches already handed out stand. Later ones, and the report, use the corrected results.

        Args:
            batch: the batch, or its number.
            results: as for `record`. By arm, give all of that arm's results in the batch, or `[]`
                to withdraw them. In a list, a blank leaves its pull as it was entered.
            totals: in place of `results`, each arm's summed rewards as they now stand.
            pulls: how many results each total covers; default as many as were entered before or,
                if none were, all that the batch asked for.
            again: accept results that another batch has had.
            **reading: how to read a table, as for `advise`.

        Raises:
            TypeError, ValueError: the correction does not fit the batch.
        """
        results, totals, pulls = self._read(batch, Given(results, totals, pulls), reading)
        if results is None:
            self._enter("correct", result_events.corrected_totals, batch, totals, pulls, again)
            return
        with self._session.reading():
            entry = entries.read(self._state, self._batch_record(batch), results)
            self._enter("correct", result_events.corrected_results, batch, entry, again)

    def retire(self, arm: int | str) -> None:
        """Give an arm no more pulls, and bar it from winning.

        Its results are kept, and late ones can still be recorded.

        Args:
            arm: its name, or its number.

        Raises:
            ValueError: the arm is unknown or already retired, only one other arm is left, or the
                agent cannot be restarted from the arms' totals.
        """

        def make() -> Event:
            lineup = self._state.lineup
            if ambiguity := lineup.ambiguity([arm]):
                raise ValueError(f"{ambiguity}; give the name of the one to retire as text")
            lineup.without(number := lineup.by_name(arm))
            return {"arm": number}

        self._session.write("retire", make)

    def add_arm(self, label: object = None) -> int:
        """Add an arm, which gets an equal share of the next batch.

        Args:
            label: its name. Leave it out if the arms are only numbered.

        Returns:
            The arm's number.

        Raises:
            ValueError: the name is taken, the minimum shares would add up to over 1, or the agent
                cannot take a new arm.
        """

        def make() -> Event:
            lineup = self._state.lineup
            _ = lineup.with_arm(name := lineup.new_label(label)).shares
            return {"label": name}

        with self._session.reading():
            self._session.write("add", make)
            return len(self._state.labels) - 1

    def abandon(self, batch: Batch | int) -> None:
        """Stop waiting for the rest of a batch.

        Its pulls still count against the budget, and a late result can still be recorded.

        Args:
            batch: the batch, or its number.

        Raises:
            ValueError: there is no such batch.
        """
        self._session.write("abandon", lambda: {"batch": self._batch_record(batch).number})

    def extend(self, horizon: int) -> None:
        """Raise the budget, even after it was spent.

        Args:
            horizon: the new number of pulls in all.

        Raises:
            ValueError: `horizon` is below the present budget, or the agent would have chosen its
                earlier pulls differently with the new one.
        """
        if (horizon := checks.horizon(horizon)) == self.horizon:
            return

        def make() -> Event:
            checks.integer("the new horizon", horizon, self._state.horizons[-1], horizon)
            return {"horizon": horizon}

        self._session.write("extend", make)

    def recommend(self) -> int:
        """Ask the agent which arm it believes best. Asking does not affect later suggestions.

        If some batches pay more than others on every arm, which misleads an agent, the arm returned
        is the one that the report ranks first.

        Returns:
            The arm's number.
        """
        with self._session.reading():
            state = self._state
            if not (pulls := state.stats().pulls)[state.lineup.in_play].any():
                warn("there are no results yet, so this arm is arbitrary", StatisticalWarning)
            is_misled = state.batches and state.comparison().blocks_differ
            arm = None if is_misled else self._session.driver.recommend()
            if arm is None or (state.lineup.added[arm] and not pulls[arm]):
                return state.verdict(favourite=self._session.favourite()).ranking[0]
            return arm

    def report(self, confidence: float = 0.95, *, sigma: SigmaOrPooled | None = None) -> Advice:
        """Judge the results so far, as `advise` does.

        Args:
            confidence: of the intervals and the verdict.
            sigma: as for `advise`, such as "pooled", in place of the problem's.

        Returns:
            The verdict, with a table of the arms.
        """
        return self._session.report(self._log.path.name, confidence, sigma=sigma)._warn()

    def backup(self, path: Location) -> None:
        """Copy the experiment whole, even while others are writing to it.

        Args:
            path: a new file, or an earlier copy to bring up to date.

        Raises:
            FileExistsError, ValueError: `path` holds something else, or is the file itself.
        """
        self._log.copy_to(path, self._state.header)

    def __repr__(self) -> str:
        spent = f"{self.horizon - self._state.left:,} of {self.horizon:,} pulls"
        return f"LiveExperiment({str(self._log.path)!r}: {len(self.labels):,} arms, {spent})"

    @property
    def _state(self) -> ExperimentState:
        return self._session.state

    def _read(self, batch: Batch | int, given: Given, reading: ResultsReaderOptions) -> Given:
        with self._session.reading():
            header, record = self._state.header, self._batch_record(batch)
        return given.read(header, record, reading)

    def _enter(
        self, kind: str, make: Callable[..., Event], batch: Batch | int, *given: object
    ) -> None:
        self._session.write(kind, lambda: make(self._state, self._batch_record(batch), *given))

    def _suggestion(self) -> int:
        self._require_running()
        if self._state.lineup.shares.any():
            raise ValueError(
                "min_share reserves pulls in each batch, so act() and observe() cannot be used; "
                "for one pull, call next_batch(1)"
            )
        with self._session.asking():
            return self._session.driver.suggest()

    def _require_running(self) -> None:
        if self._state.left and (reason := self._session.driver.obstacle):
            raise cannot_carry_on(self._log.path, reason)
        if not self._state.left or self._session.driver.stopped:
            raise RuntimeError("the experiment is over; call recommend()")

    def _batch_record(self, batch: Batch | int) -> BatchRecord:
        batches = self._state.batches
        if not batches:
            raise ValueError("no batch has been handed out; call next_batch() first")
        number = batch.number if isinstance(batch, Batch) else batch
        record = batches[checks.integer("the batch's number", number, 1, len(batches)) - 1]
        if isinstance(batch, Batch) and batch._record.asked != record.asked:
            raise ValueError(
                f"this is not the batch {number} that {self._log.path} handed out, which asked for "
                "other pulls; it is from another file, or from before this one was restored"
            )
        return record


def _driver(agent: AnyAgent, problem: Problem, state: ExperimentState, longest: int) -> Driver:
    if reason := format_1.correction(state.header, agent, problem):
        return Driver(state, reason)
    return ReplayingDriver(agent, problem, state, longest)


def _names(labels: Sequence[object], n_arms: int) -> list[str]:
    names = [str(label) for label in labels]
    if isinstance(labels, str) or len(names) != n_arms:
        raise ValueError(f"labels must list a name for each of the {n_arms:,} arms; got {labels!r}")
    name, count = Counter(names).most_common(1)[0]
    if count > 1:
        raise ValueError(f"{count} arms are named {name!r}; give each its own name")
    return names
