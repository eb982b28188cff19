"""Agents that pull their live arms in turn, and drop some after each phase."""

from typing import Any, ClassVar

from bandit_gym._core.jit import Record, Records, inline
from bandit_gym.agents._base import hooks
from bandit_gym.agents._base.compiled import CompiledAgent
from bandit_gym.agents._base.splits import level_pulls

FOREVER = 2**62


class PhasedAgent(CompiledAgent):
    """The base class of elimination algorithms.

    The live arms are `arms[k].member` for k below `s.live`, and a phase brings each of them to
    `s.target` pulls. Within a phase, `s.lap` is the number of pulls that the arms are being brought
    to in this pass, and `s.cursor` is the k whose turn it is.

    A subclass defines `_next_phase(s, arms)`, which drops arms (unless `s.t` is 0) and raises the
    target. The last survivor gets whatever pulls are left.

    In batches, the schedule is scaled down to the pulls whose results can arrive in time to affect
    a choice, and each phase ends at the nearest boundary between batches. Two arms stay live to the
    end, so that the final results can decide between them.
    """

    trial_fields: ClassVar[dict[str, Any]] = {"live": int, "target": int, "lap": int, "cursor": int}
    arm_fields: ClassVar[dict[str, Any]] = {"member": int, "score": float}
    _hook_names = (*CompiledAgent._hook_names, "_next_phase")

    @staticmethod
    def start(s: Record, arms: Records) -> None:
        for k in range(len(arms)):
            arms[k].member = k
        s.live, s.lap = len(arms), 1
        hooks.next_phase(s, arms)

    @staticmethod
    def choose(s: Record, arms: Records) -> int:
        return arms[s.cursor].member

    @staticmethod
    def update(s: Record, arms: Records, arm: int, reward: float) -> None:
        move_on(s, arms)

    @staticmethod
    def _allocate(s: Record, arms: Records, turn: Record, queue: Records, size: int) -> None:
        end_phases(s, arms, turn, queue, False)
        level_live(s, arms, queue, size)

    @staticmethod
    def _receive(s: Record, arms: Records, queue: Records) -> None:
        pass

    @staticmethod
    def best(s: Record, arms: Records) -> int:
        best = arms[0].member
        for k in range(1, s.live):
            i = arms[k].member
            if arms[i].pulls and (not arms[best].pulls or arms[i].mean > arms[best].mean):
                best = i
        return best


@inline
def move_on(s: Record, arms: Records) -> None:
    """Advance to the next arm that is due a pull, ending phases on the way.

    This looks at the arms' counts of pulls, so a pull that the agent did not ask for cannot upset
    the schedule.
    """
    while arms[arms[s.cursor].member].pulls >= s.lap:
        s.cursor += 1
        if s.cursor == s.live:
            s.cursor = 0
            s.lap += 1
            while s.lap > s.target:
                hooks.next_phase(s, arms)
                if s.live == 1:
                    s.target = FOREVER


@inline
def can_judge(s: Record, arms: Records, queue: Records) -> bool:
    """Whether an arm may be dropped: over two are live, and each has results beyond `judged`."""
    for k in range(s.live):
        if arms[arms[k].member].pulls <= queue[arms[k].member].judged:
            return False
    return s.live > 2


@inline
def end_phases(s: Record, arms: Records, turn: Record, queue: Records, afresh: bool) -> None:
    """End the phases that are due before the next batch.

    With `afresh`, a phase ends only if every live arm has had a result since the last phase ended.
    """
    useful = max(0.0, 1 - turn.delay * float(turn.batch_size) / s.horizon)
    while can_judge(s, arms, queue):
        live, target = s.live, float(s.target)
        if s.t + turn.batch_size / 2 < useful * (turn.spent + live * target) or target == FOREVER:
            return
        hooks.next_phase(s, arms)
        turn.spent += (live - s.live) * target
        for i in range(len(arms) * afresh):
            queue[i].judged = arms[i].pulls


@inline
def level_live(s: Record, arms: Records, queue: Records, size: int) -> None:
    """Split a batch among the live arms, so as to even out their numbers of pulls."""
    for k in range(len(arms)):
        queue[arms[k].member].out = k >= s.live
    level_pulls(arms, queue, size)


@inline
def _beats(arms: Records, i: int, j: int) -> bool:
    return arms[i].score > arms[j].score or (arms[i].score == arms[j].score and i < j)


@inline
def sort_best_first(arms: Records, live: int) -> None:
    """Order the live arms by `score`, with a Shell sort because NumPy's sorts allocate memory."""
    gap = live
    while gap > 1:
        gap = gap // 3 + 1
        for k in range(gap, live):
            i, j = arms[k].member, k
            while j >= gap and _beats(arms, i, arms[j - gap].member):
                arms[j].member = arms[j - gap].member
                j -= gap
            arms[j].member = i
