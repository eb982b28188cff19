"""An agent, kept in step with an experiment's events."""

from collections import defaultdict, deque

import numpy as np

from bandit_gym._core import checks
from bandit_gym._core.min_share import dealt_first
from bandit_gym._core.problem import Problem
from bandit_gym._inference import UNBOUNDED, NoiseModel, Verdict
from bandit_gym._live import layout, split
from bandit_gym._live.log import Event
from bandit_gym._live.state import ExperimentState, arrivals
from bandit_gym.agents import (
    AnyAgent,
    as_single,
    fresh_copy,
    is_compiled,
    refusal,
    rest_of_batch,
    takes_totals,
    totals_suffice,
)

# Judgements: enough pulls to bound each arm's mean, with most of the budget left to the agent.
_OPENING_SHARE = 0.25  # of the budget
_LONGEST_OPENING = 30  # pulls of each arm
_CHECKED_BITS = 5  # so 16 checks for drift while the number of batches doubles


class ReplayMismatch(ValueError):
    """The agent does not choose as it did when the events were recorded."""


class ReplayingDriver:
    """One copy of the agent, which gets the calls that a simulation would make.

    An agent for which totals suffice takes a longer horizon, or the loss of some results, by
    starting again from the totals. Any other is replayed under the longest horizon.
    """

    obstacle = None

    def __init__(
        self, agent: AnyAgent, problem: Problem, state: ExperimentState, longest: int
    ) -> None:
        if state.shares.any() and (reason := refusal(agent, problem, state.shares)):
            raise ValueError(reason)
        self._original, self._problem, self._state = agent, problem, state
        self._restarts = totals_suffice(agent)
        self._look_to(state.horizons[0] if self._restarts else longest)
        self._agent = as_single(fresh_copy(agent))
        self._agent.reset(self._view.problem, split.stream(state.header["seed"]))
        self._suggested: int | None = None
        self._chosen: np.ndarray | None = None
        self._turns: dict[int, dict[int, deque[int]]] = {}

    @property
    def stopped(self) -> bool:
        return self._suggested is None and bool(getattr(self._agent, "done", False))

    def can_take(self, kind: str) -> bool:
        """False where only a replay can: it has suggested a pull that is not being made."""
        return kind == "pull" or (self._suggested is None and (self._restarts or kind != "extend"))

    def suggest(self) -> int:
        if self._suggested is None:
            arm = self._agent.act()
            self._suggested = checks.index("the arm from act()", arm, self._problem.n_arms)
        return self._suggested

    def choose(self, size: int) -> Event:
        """The agent's own batch, unless the batches would mislead it or could not be compared."""
        state = self._state
        dealt = dealt_first(state.shares, size, state.spent)
        self._chosen = self._own_batch(size, dealt)
        # Only a compiled agent can start again from totals while pulls are pending.
        if not (self._restarts and is_compiled(self._original)) or size < layout.SMALLEST_LINKED:
            return _batch_event(self._chosen, dealt)
        comparison, stats = state.comparison(), state.stats()
        is_apart = stats.spent and not (stats.pulls + stats.pending)[self._chosen > 0].any()
        if comparison.all_linked and not (is_apart or comparison.blocks_differ):
            return _batch_event(self._chosen, dealt)
        agent, verdict = self._original, Verdict(comparison, state.goal())
        splitter = split.splitter_for(
            agent, self._view, comparison.noise.stats, state.header["seed"]
        )
        counts = layout.lay_out(verdict, agent, splitter, size, dealt, linking=True)
        return _batch_event(counts, dealt, laid_out=True)

    def _own_batch(self, size: int, dealt: np.ndarray) -> np.ndarray:
        counts, order = rest_of_batch(self._agent, size, dealt)
        if order is not None:
            turns = self._turns[len(self._state.batches) + 1] = defaultdict(deque)
            for turn, arm in enumerate(np.asarray(order).tolist()):
                turns[arm].append(turn)
        return dealt + counts

    def recommend(self) -> int:
        agent = fresh_copy(self._agent)
        # Asked alike whether or not the user has seen the next suggestion.
        if (
            self._suggested is None
            and self._state.left
            and not (self.stopped or self._state.batches)
        ):
            agent.act()
        return checks.index("arm", agent.recommend(), self._problem.n_arms)

    def follow(self, event: Event) -> None:
        """Take the event, and enter it in the state."""
        kind, state = event["kind"], self._state
        late = "batch" in event and state.batches[event["batch"] - 1].abandoned
        restart = self._restarts and (late or kind in ("abandon", "extend") or "laid_out" in event)
        if kind == "pull":
            self._pull(event)
        elif kind == "batch":
            self._batch(event)
        elif kind in ("results", "totals") and not restart:
            self._results(event)
        state.apply(event)
        if restart:
            self._look_to(state.horizons[-1])
            seed = state.header["seed"]
            self._agent = split.caught_up(self._original, self._view, state.stats(), seed)

    def _look_to(self, horizon: int) -> None:
        problem = split.copy_with(self._problem, horizon=horizon)
        self._view = split.AgentView(problem, self._state.header.get("minimize", False))

    def _pull(self, event: Event) -> None:
        suggested = None if self.stopped else self.suggest()
        if suggested != event["suggested"]:
            raise ReplayMismatch(
                f"at pull {self._state.spent + 1} the agent now suggests arm {suggested}, "
                f"but the file records {event['suggested']}"
            )
        self._agent.observe(event["arm"], self._view.totals(event["reward"]))
        self._suggested = None

    def _batch(self, event: Event) -> None:
        counts, self._chosen = self._chosen, None
        if "laid_out" in event:
            return
        if counts is None:
            dealt = np.array(event.get("dealt") or [0] * self._problem.n_arms)
            counts = self._own_batch(sum(event["counts"]), dealt)
        if counts[event["arms"]].tolist() != event["counts"]:
            number = len(self._state.batches) + 1
            raise ReplayMismatch(
                f"the agent now splits batch {number} otherwise than the file records"
            )

    def _results(self, event: Event) -> None:
        n_arms, arms = self._problem.n_arms, event["arms"]
        if takes_totals(self._agent):
            pulls, counts = np.zeros(n_arms, np.int64), arrivals(event)
            pulls[list(counts)] = list(counts.values())
            totals = np.bincount(arms, event.get("totals") or event["rewards"], n_arms)
            self._agent.observe_totals(pulls, self._view.totals(totals, pulls))
            return
        if event["kind"] == "totals":
            raise ValueError(
                f"{type(self._original).__name__} has no observe_totals(), so it needs each "
                "result; enter them with results="
            )
        results = list(zip(arms, event["rewards"], strict=True))
        if turns := self._turns.get(event["batch"]):  # in the order in which it chose them
            results.sort(key=lambda result: turns[result[0]].popleft())
        for arm, reward in results:
            self._agent.observe(arm, self._view.totals(reward))


class ReadOnlyDriver:
    """Stands in where no agent can follow, so that the results can still be read."""

    stopped = False

    def __init__(self, state: ExperimentState, obstacle: str | None = None) -> None:
        self._state, self.obstacle = state, obstacle

    def can_take(self, kind: str) -> bool:
        return True

    def follow(self, event: Event) -> None:
        self._state.apply(event)

    def recommend(self) -> int | None:
        return None


class RestartingDriver(ReadOnlyDriver):
    """Starts the agent afresh from the totals for each batch, telling it the noise seen so far.

    With `opening`, every arm first gets a few pulls. An agent drops a poor arm after one or two,
    which leaves its interval too wide for any verdict.
    """

    def __init__(self, agent: AnyAgent, state: ExperimentState, opening: bool) -> None:
        super().__init__(state)
        self._agent, self._opening = agent, opening

    def choose(self, size: int) -> Event:
        state = self._state
        dealt = dealt_first(state.shares, size, state.spent)
        first = dealt + self._owed(state.stats().pulls + dealt, size - int(dealt.sum()))
        if first.sum() == size:
            return _batch_event(first, dealt)
        if self._is_due_a_check() and (comparison := state.comparison()).blocks_differ:
            verdict = Verdict(comparison, state.goal())
            splitter = self._splitter(comparison.noise, size)
            counts = layout.lay_out(verdict, self._agent, splitter, size, first, linking=True)
            return _batch_event(counts, dealt, laid_out=True)
        splitter = self._splitter(state.noise(state.stats()), size)
        own = splitter(size - int(first.sum()), dealt, np.ones(len(dealt), bool))
        return _batch_event(first + own, dealt)

    def _is_due_a_check(self) -> bool:
        """A check costs as much as the results so far, so a long search makes ever fewer."""
        count = len(self._state.batches)
        return self._state.laid_out or not count % 2 ** max(0, count.bit_length() - _CHECKED_BITS)

    def _splitter(self, noise: NoiseModel, size: int) -> layout.Splitter:
        state = self._state
        # Told that scores lie in [0, 1], an agent would take them for coin flips, the noisiest.
        sigma, ends = (None, (0, 1)) if noise.rates else (noise.scale(), UNBOUNDED)
        problem = Problem(len(state.labels), state.horizons[-1], sigma, ends, size)
        view = split.AgentView(problem, state.header["minimize"])
        return split.splitter_for(self._agent, view, noise.stats, state.header["seed"])

    def _owed(self, pulls: np.ndarray, size: int) -> np.ndarray:
        """Up to `size` pulls of the opening, for the arms that have had fewest."""
        share = int(_OPENING_SHARE * self._state.horizons[-1] / len(pulls))
        laps = np.arange(min(_LONGEST_OPENING, max(1, share)) if self._opening else 0)
        return np.bincount(np.nonzero(laps[:, None] >= pulls)[1][:size], minlength=len(pulls))


def _batch_event(counts: np.ndarray, dealt: np.ndarray, laid_out: bool = False) -> Event:
    arms = np.flatnonzero(counts)
    event: Event = {"arms": arms.tolist(), "counts": counts[arms].tolist()}
    if dealt.any():
        event["dealt"] = dealt.tolist()
    return event | {"laid_out": True} if laid_out else event
