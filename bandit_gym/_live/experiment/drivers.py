"""An agent, kept in step with an experiment's events."""

import copy
import math
from collections import defaultdict, deque

import numpy as np

from bandit_gym._core import checks
from bandit_gym._core.min_share import dealt_first
from bandit_gym._core.problem import Problem
from bandit_gym._inference import ArmStatistics
from bandit_gym._live.allocation import layout, split
from bandit_gym._live.experiment.batch import arrivals
from bandit_gym._live.experiment.state import ExperimentState
from bandit_gym._live.storage.log import Event
from bandit_gym.agents import (
    AnyAgent,
    CompiledAgent,
    as_single,
    favours_most_pulled,
    fresh_copy,
    is_compiled,
    refusal,
    rest_of_batch,
    takes_totals,
    totals_suffice,
)

_CHANGES = ("abandon", "extend", "correct", "retire", "add")


class ReplayMismatch(ValueError):
    """The agent does not choose as it did when the events were recorded."""


class Driver:
    """Follows the events with no agent. With an `obstacle`, the experiment can only be read."""

    def __init__(self, state: ExperimentState, obstacle: str | None = None) -> None:
        self._state, self.obstacle = state, obstacle

    @property
    def stopped(self) -> bool:
        return False

    def check_settings(self) -> None:
        """Once all the arms are known: refuse a control or shares that do not fit them."""
        _ = self._state.lineup.control, self._state.lineup.shares

    def check(self, event: Event) -> None:
        """Refuse an event that the agent could not follow."""

    def can_take(self, kind: str) -> bool:
        """False where only a replay can."""
        return True

    def choose(self, size: int) -> Event:
        """The next batch."""
        raise NotImplementedError

    def suggest(self) -> int:
        """The next single pull."""
        raise NotImplementedError

    def follow(self, event: Event) -> None:
        """Take the event, and enter it in the state."""
        self._state.apply(event)

    def recommend(self) -> int | None:
        return None


class ReplayingDriver(Driver):
    """One copy of the agent, which gets the calls that a simulation would make.

    An agent for which totals suffice takes any upset by starting again from the totals of the arms
    in play. Any other is replayed: under the longest horizon, or on the corrected results.
    """

    def __init__(
        self, agent: AnyAgent, problem: Problem, state: ExperimentState, longest: int
    ) -> None:
        super().__init__(state)
        self._original, self._problem = agent, problem
        self._restarts, self._has_restarted = totals_suffice(agent), False
        self._look_to(state.horizons[0] if self._restarts else longest)
        self._suggested: int | None = None
        self._chosen: np.ndarray | None = None
        self._turns: dict[int, dict[int, deque[int]]] = {}
        self._handed_out: list[Event] = []
        self._reset()

    @property
    def stopped(self) -> bool:
        return self._suggested is None and bool(getattr(self._agent, "done", False))

    def check_settings(self) -> None:
        super().check_settings()
        shares = self._state.lineup.shares[self._arms]
        if shares.any() and (reason := refusal(self._original, self._view.problem, shares)):
            raise ValueError(reason)

    def check(self, event: Event) -> None:
        name, kind = type(self._original).__name__, event["kind"]
        if "totals" in event and not takes_totals(self._agent):
            raise ValueError(
                f"{name} has no observe_totals(), so it needs each result; enter them with results="
            )
        if kind in ("retire", "add") and not self._restarts:
            reason = "goes by its history with these very arms, and not by their totals alone"
        elif kind == "add" and favours_most_pulled(self._original):
            reason = "takes an arm's many pulls as a sign that it is best"
        else:
            return
        raise ValueError(
            f"{name} {reason}, so it cannot {kind} an arm. Carry on from the results with advise; "
            "or begin with an agent such as ThompsonSampling or RoundRobin, which can"
        )

    def can_take(self, kind: str) -> bool:
        """Not once it has suggested a pull that is not being made."""
        return kind == "pull" or (self._suggested is None and (self._restarts or kind != "extend"))

    def suggest(self) -> int:
        if self._suggested is None:
            self._suggested = self._arm("the arm from act()", self._agent.act())
        return self._suggested

    def choose(self, size: int) -> Event:
        """The agent's own batch, unless the batches would mislead it or could not be compared."""
        state, lineup = self._state, self._state.lineup
        dealt, stats = dealt_first(lineup.shares, size, state.spent), state.stats()
        is_new = lineup.added & lineup.in_play & (stats.pulls == 0)
        if not is_new.any():
            self._chosen = self._own_batch(size, dealt)
            if not self._needs_layout(self._chosen):
                return batch_event(self._chosen, dealt)
        owed = (is_new & (stats.pending == 0)) * max(1, size // len(self._arms))
        first = layout.topped_up(dealt, owed, size)
        verdict, seed = state.verdict(), state.header["seed"]
        adjusted = self._as_told(verdict.comparison.noise.stats)
        splitter = split.splitter_for(self._original, self._view, adjusted, seed)
        counts = layout.lay_out(verdict, self._original, splitter, size, first, linking=True)
        return batch_event(counts, dealt, laid_out=True)

    def _needs_layout(self, counts: np.ndarray) -> bool:
        if not (self._restarts and is_compiled(self._original)):
            return False
        if counts.sum() < layout.SMALLEST_LINKED:
            return False
        comparison, stats = self._state.comparison(), self._state.stats()
        is_apart = stats.spent and not (stats.pulls + stats.pending)[counts > 0].any()
        is_linked = comparison.all_linked(self._state.lineup.in_play)
        return bool(is_apart or not is_linked or comparison.blocks_differ)

    def recommend(self) -> int:
        agent, state = fresh_copy(self._agent), self._state
        # Asked alike whether or not the user has seen the next suggestion.
        if self._suggested is None and state.left and not (self.stopped or state.batches):
            agent.act()
        return self._arm("arm", agent.recommend())

    def follow(self, event: Event) -> None:
        kind, state = event["kind"], self._state
        restart = self._restarts and self._is_upset(event)
        if kind in ("pull", "batch") and not restart:
            if not self._restarts:
                self._handed_out.append(event)
            restart = not self._follows_choice(event)
        elif kind in ("results", "totals") and not restart:
            self._teach(event)
        self._chosen = None
        state.apply(event)
        if restart:
            self._start_from_totals()
        elif kind == "correct":
            self._relearn()

    def _is_upset(self, event: Event) -> bool:
        """Whether it undoes what the agent was told, or brings what it does not expect."""
        state = self._state
        is_late = "batch" in event and state.batches[event["batch"] - 1].abandoned
        is_retired = event.get("arm") in state.lineup.retired
        return is_late or is_retired or "laid_out" in event or event["kind"] in _CHANGES

    def _follows_choice(self, event: Event) -> bool:
        """Whether the agent has taken a pull or batch as its own.

        Totals differ in their last bit with the order of adding, which can break a tie the other
        way. So an agent that has started from them may differ, and then starts again.
        """
        if event["kind"] == "pull":
            mismatch = self._pull(event)
        else:
            mismatch = self._batch(event, len(self._state.batches) + 1)
        if mismatch and not self._has_restarted:
            raise ReplayMismatch(mismatch)
        return not mismatch

    def _pull(self, event: Event) -> str | None:
        """Play it, and say how the agent chose otherwise, if it did."""
        suggested = None if self.stopped else self.suggest()
        self._agent.observe(int(self._places[event["arm"]]), self._view.totals(event["reward"]))
        self._suggested = None
        if suggested == event["suggested"]:
            return None
        return (
            f"at pull {self._state.spent + 1} the agent now suggests arm {suggested}, "
            f"but the file records {event['suggested']}"
        )

    def _batch(self, event: Event, number: int) -> str | None:
        """The same for a batch."""
        if (counts := self._chosen) is None:
            dealt = np.array(event.get("dealt") or [0] * len(self._state.labels))
            counts = self._own_batch(sum(event["counts"]), dealt, number)
        if counts[event["arms"]].tolist() == event["counts"]:
            return None
        return f"the agent now splits batch {number} otherwise than the file records"

    def _own_batch(self, size: int, dealt: np.ndarray, number: int | None = None) -> np.ndarray:
        own, order = rest_of_batch(self._agent, size, dealt[self._arms])
        if order is not None and not takes_totals(self._agent):
            turns = self._turns[number or len(self._state.batches) + 1] = defaultdict(deque)
            for turn, arm in enumerate(np.asarray(order).tolist()):
                turns[arm].append(turn)
        counts = dealt.copy()
        counts[self._arms] += own
        return counts

    def _teach(self, entry: Event) -> None:
        n_arms, arms = len(self._state.labels), entry["arms"]
        if takes_totals(self._agent):
            pulls, counts = np.zeros(n_arms, np.int64), arrivals(entry)
            pulls[list(counts)] = list(counts.values())
            totals = np.bincount(arms, entry.get("totals") or entry["rewards"], n_arms)
            totals = self._view.totals(totals, pulls)
            self._agent.observe_totals(pulls[self._arms], totals[self._arms])
            return
        results = list(zip(arms, entry["rewards"], strict=True))
        if turns := self._turns.get(entry["batch"]):  # in the order in which it chose them
            results.sort(key=lambda x: turns[x[0]].popleft() if turns[x[0]] else math.inf)
        for arm, reward in results:
            self._agent.observe(arm, self._view.totals(reward))

    def _reset(self) -> None:
        self._agent = as_single(fresh_copy(self._original))
        self._agent.reset(self._view.problem, split.stream(self._state.header["seed"]))
        self._suggested, self._turns = None, {}

    def _start_from_totals(self) -> None:
        state = self._state
        self._look_to(state.horizons[-1])
        stats = self._as_told(state.stats()).only(state.lineup.in_play)
        self._agent = split.caught_up(self._original, self._view, stats, state.header["seed"])
        self._has_restarted, self._suggested = True, None

    def _relearn(self) -> None:
        """Play the history again. Whatever the agent now chooses, it learns what was run."""
        self._reset()
        records = iter(self._state.batches)
        for event in self._handed_out:
            if event["kind"] == "pull":
                self._pull(event)
                continue
            record = next(records)
            if not self.stopped:
                self._batch(event, record.number)
            if record.sums:
                self._teach(record.as_entry(totals=takes_totals(self._agent)))
        if isinstance(self._agent, CompiledAgent):
            self._agent._await_only(self._state.stats().pending)

    def _look_to(self, horizon: int) -> None:
        """The agent knows only the arms in play, and the part of the budget that is theirs."""
        stats, in_play = self._state.stats(), self._state.lineup.in_play
        self._arms, self._places = np.flatnonzero(in_play), in_play.cumsum() - 1
        if spent := stats.only(~in_play).spent:
            horizon = max(horizon - spent, len(self._arms))
        problem = split.copy_with(self._problem, n_arms=len(self._arms), horizon=horizon)
        self._view = split.AgentView(problem, self._state.header.get("minimize", False))

    def _as_told(self, stats: ArmStatistics) -> ArmStatistics:
        """Only a compiled agent can be told of pending pulls. Another just gets their results."""
        if not isinstance(self._original, CompiledAgent):
            stats = copy.copy(stats)
            stats.pending = np.zeros_like(stats.pending)
        return stats

    def _arm(self, name: str, answer: object) -> int:
        return int(self._arms[checks.index(name, answer, len(self._arms))])


def batch_event(counts: np.ndarray, dealt: np.ndarray, laid_out: bool = False) -> Event:
    arms = np.flatnonzero(counts)
    event: Event = {"arms": arms.tolist(), "counts": counts[arms].tolist()}
    if dealt.any():
        event["dealt"] = dealt.tolist()
    return event | {"laid_out": True} if laid_out else event
