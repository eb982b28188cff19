"""Drivers, which keep an agent in step with an experiment's events and ask it what to pull."""

import copy
import math
from collections import defaultdict, deque
from collections.abc import Sequence

import numpy as np

from bandit_gym._core import checks
from bandit_gym._core.min_share import reserved_pulls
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
    """The base driver, which applies events to the state and has no agent.

    If `obstacle` is given, it is the reason why the experiment can be read but not continued.
    """

    def __init__(self, state: ExperimentState, obstacle: str | None = None) -> None:
        self._state, self.obstacle = state, obstacle

    @property
    def stopped(self) -> bool:
        return False

    def check_settings(self) -> None:
        """Check that the control, minimum shares and top fit the arms, once all arms are known."""
        _ = self._state.lineup.control, self._state.lineup.shares, self._state.lineup.top

    def check(self, event: Event) -> None:
        """Raise an error if the agent could not follow this event."""

    def can_take(self, kind: str) -> bool:
        """Return whether this kind of event can be followed without replaying the whole log."""
        return True

    def choose(self, size: int, paused: Sequence[int]) -> Event:
        """Choose the next batch, and return the fields of its event."""
        raise NotImplementedError

    def suggest(self) -> int:
        """Return the arm to pull next, outside any batch."""
        raise NotImplementedError

    def follow(self, event: Event) -> None:
        """Pass the event to the agent, if there is one, and apply it to the state."""
        self._state.apply(event)

    def recommend(self) -> int | None:
        return None


class ReplayingDriver(Driver):
    """A driver that keeps one copy of the agent, and calls it as a simulation would.

    Some events, such as a correction or a longer horizon, invalidate what the agent was told. An
    agent that needs only totals is then restarted from the totals of the arms in play. Any other
    agent has its history replayed, with the longest horizon or with the corrected results.
    """

    def __init__(
        self, agent: AnyAgent, problem: Problem, state: ExperimentState, longest: int
    ) -> None:
        super().__init__(state)
        self._original, self._problem = agent, problem
        self._restarts, self._has_restarted = totals_suffice(agent, problem.in_batches), False
        self._set_view(state.horizons[0] if self._restarts else longest)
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
        kind = "pause" if event.get("paused") else kind
        if kind in ("retire", "add", "pause") and not self._restarts:
            reason = "depends on its whole history with the present arms, not just on their totals"
        elif kind == "add" and favours_most_pulled(self._original):
            reason = "takes an arm's many pulls as a sign that it is best"
        else:
            return
        raise ValueError(
            f"{name} {reason}, so it cannot {kind} an arm. Carry on from the results with advise; "
            "or begin with an agent such as ThompsonSampling or RoundRobin, which can"
        )

    def can_take(self, kind: str) -> bool:
        """Return whether this kind of event can be followed without replaying the whole log.

        Once the agent has suggested a pull, any event other than a pull needs a replay. So does a
        longer horizon, unless the agent can restart from totals.
        """
        return kind == "pull" or (self._suggested is None and (self._restarts or kind != "extend"))

    def suggest(self) -> int:
        if self._suggested is None:
            self._suggested = self._arm("the arm from act()", self._agent.act())
        return self._suggested

    def choose(self, size: int, paused: Sequence[int]) -> Event:
        """Choose the next batch, and return the fields of its event.

        The agent's own split is used as it is, unless an arm is paused, an added arm has no results
        yet, differences between batches would mislead the agent, or the batch could not be compared
        with the others. In those cases `layout.lay_out` corrects the split. An agent that seeks a
        single winner is not asked if several are sought.
        """
        state, lineup = self._state, self._state.lineup
        available, stats = layout.available(lineup.in_play, paused), state.stats()
        reserved = reserved_pulls(lineup.shares * available, size, state.spent)
        is_new = lineup.added & available & (stats.pulls == 0)
        by_doubt = lineup.top > 1 and self._restarts and layout.seeks_verdict(self._original)
        if not (is_new.any() or paused or by_doubt):
            self._chosen = self._own_batch(size, reserved)
            if not self._needs_layout(self._chosen):
                return batch_event(self._chosen, reserved)
        owed = (is_new & (stats.pending == 0)) * max(1, size // len(self._arms))
        first = layout.topped_up(reserved, owed, size)
        verdict, seed = state.verdict(), state.header["seed"]
        adjusted = self._as_told(verdict.comparison.noise.stats)
        splitter = split.splitter_for(self._original, self._view, adjusted, seed)
        splitter = layout.where_in_doubt(verdict) if by_doubt else splitter
        counts = layout.lay_out(verdict, self._original, splitter, size, first, True, paused)
        return batch_event(counts, reserved, laid_out=True)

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
        # Call act() on the copy if it is still due, so that the recommendation is the same whether
        # or not the user has asked for the next suggestion.
        if self._suggested is None and state.left and not (self.stopped or state.batches):
            agent.act()
        return self._arm("arm", agent.recommend())

    def follow(self, event: Event) -> None:
        kind, state = event["kind"], self._state
        restart = self._restarts and self._needs_restart(event)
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

    def _needs_restart(self, event: Event) -> bool:
        """Return whether the event undoes what the agent was told, or is one it does not expect."""
        state = self._state
        is_late = "batch" in event and state.batches[event["batch"] - 1].abandoned
        is_retired = event.get("arm") in state.lineup.retired
        return is_late or is_retired or "laid_out" in event or event["kind"] in _CHANGES

    def _follows_choice(self, event: Event) -> bool:
        """Have the agent choose a pull or a batch, and return whether it matches the event.

        A mismatch raises `ReplayMismatch`, unless the agent has been restarted from totals. The
        last bit of a total depends on the order of addition, which can break a tie the other way.
        Such an agent may therefore differ, and the caller then restarts it again.
        """
        if event["kind"] == "pull":
            mismatch = self._pull(event)
        else:
            mismatch = self._batch(event, len(self._state.batches) + 1)
        if mismatch and not self._has_restarted:
            raise ReplayMismatch(mismatch)
        return not mismatch

    def _pull(self, event: Event) -> str | None:
        """Play a recorded pull. Return a message if the agent suggests otherwise, or else None."""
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
        """Ask for a recorded batch. Return a message if the agent's split differs, or else None."""
        if (counts := self._chosen) is None:
            reserved = np.array(event.get("dealt") or [0] * len(self._state.labels))
            counts = self._own_batch(sum(event["counts"]), reserved, number)
        if counts[event["arms"]].tolist() == event["counts"]:
            return None
        return f"the agent now splits batch {number} differently from what the file records"

    def _own_batch(self, size: int, reserved: np.ndarray, number: int | None = None) -> np.ndarray:
        own, order = rest_of_batch(self._agent, size, reserved[self._arms])
        if order is not None and not takes_totals(self._agent):
            turns = self._turns[number or len(self._state.batches) + 1] = defaultdict(deque)
            for turn, arm in enumerate(np.asarray(order).tolist()):
                turns[arm].append(turn)
        counts = reserved.copy()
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
        if turns := self._turns.get(entry["batch"]):  # give the results in the order of choosing
            results.sort(key=lambda x: turns[x[0]].popleft() if turns[x[0]] else math.inf)
        for arm, reward in results:
            self._agent.observe(arm, self._view.totals(reward))

    def _reset(self) -> None:
        self._agent = as_single(fresh_copy(self._original))
        self._agent.reset(self._view.problem, split.stream(self._state.header["seed"]))
        self._suggested, self._turns = None, {}

    def _start_from_totals(self) -> None:
        state = self._state
        self._set_view(state.horizons[-1])
        stats = self._as_told(state.stats()).only(state.lineup.in_play)
        self._agent = split.caught_up(self._original, self._view, stats, state.header["seed"])
        self._has_restarted, self._suggested = True, None

    def _relearn(self) -> None:
        """Reset the agent and replay the history, with the results as corrected.

        The agent may choose differently this time, but it is still given the results of the pulls
        that were really made.
        """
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

    def _set_view(self, horizon: int) -> None:
        """Rebuild the agent's view of the problem for this horizon.

        The agent sees only the arms in play, and the horizon less the pulls spent on retired arms.
        """
        stats, in_play = self._state.stats(), self._state.lineup.in_play
        self._arms, self._places = np.flatnonzero(in_play), in_play.cumsum() - 1
        if spent := stats.only(~in_play).spent:
            horizon = max(horizon - spent, len(self._arms))
        problem = split.copy_with(self._problem, n_arms=len(self._arms), horizon=horizon)
        self._view = split.AgentView(problem, self._state.header.get("minimize", False))

    def _as_told(self, stats: ArmStatistics) -> ArmStatistics:
        """Return the statistics to give the agent: without pending pulls, unless it is compiled.

        Only a compiled agent can be told of pending pulls. Any other learns of them when their
        results arrive.
        """
        if not isinstance(self._original, CompiledAgent):
            stats = copy.copy(stats)
            stats.pending = np.zeros_like(stats.pending)
        return stats

    def _arm(self, name: str, answer: object) -> int:
        return int(self._arms[checks.index(name, answer, len(self._arms))])


def batch_event(counts: np.ndarray, reserved: np.ndarray, laid_out: bool = False) -> Event:
    arms = np.flatnonzero(counts)
    event: Event = {"arms": arms.tolist(), "counts": counts[arms].tolist()}
    if reserved.any():
        event["dealt"] = reserved.tolist()
    return event | {"laid_out": True} if laid_out else event
