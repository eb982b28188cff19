"""Detecting when regret is too skewed, for the number of trials, to trust its mean's interval."""

import math

import numpy as np

from bandit_gym._core import statistics
from bandit_gym._core.text import printable
from bandit_gym._core.warnings import StatisticalWarning, warn
from bandit_gym._engine import Rows
from bandit_gym._hashing import JsonDict
from bandit_gym.instances import Instance, kinds

_TO_SEE_LOCK_IN = 300  # with this many trials, a 1% event is seen with probability 95%
_FEWEST = 5  # with fewer trials than this, skew cannot be judged
_NAMED = 3


def gaps(instance: Instance) -> dict[str, float | None]:
    """Return two summaries of the arms' gaps, to be stored in a run's manifest.

    "largest" is the cost of the worst recommendation. "round" is the regret of pulling each arm
    once, and is given only if rewards are noisy. Either is None where it is unknown.
    """
    scores = instance._merits() if instance._scores is None else instance._scores
    if isinstance(instance, kinds.Drifting):
        largest = instance._target_gaps(instance._stretches.horizon).max()
        return {"largest": float(largest), "round": None}
    if scores is None or instance.adversarial:
        width = instance.reward_range[1] - instance.reward_range[0]
        return {"largest": width if math.isfinite(width) else None, "round": None}
    each = scores.max() - scores
    noisy = instance._spreads().any()
    return {"largest": float(each.max()), "round": float(each.sum()) if noisy else None}


def _needed(rows: Rows, env: JsonDict) -> int:
    needed, one_round = statistics.trials_needed(rows["regret"]), env.get("gaps", {}).get("round")
    # If most trials cost exactly one pull of each arm, the agent is judging arms by one pull each.
    # Its regret then shows no spread at all until the first trial in which it misjudges.
    hasty = one_round and np.isclose(rows["regret"], one_round, atol=0).mean() > 0.5
    if hasty and rows["pulls"].mean() > 10 * env["n_arms"]:
        return max(needed, _TO_SEE_LOCK_IN)
    return needed


def caveats(agents: dict[str, Rows], env: JsonDict, counted: str = "regret") -> list[str]:
    """Return a one-sentence caveat naming the agents with too few trials, or an empty list.

    `counted` is the column whose length is the number of trials: "regret" for all trials, or
    "curve" for the traced ones.
    """
    needs = {name: _needed(rows, env) for name, rows in agents.items() if counted in rows}
    short = [
        name for name, needed in needs.items() if _FEWEST <= len(agents[name][counted]) < needed
    ]
    if not short:
        return []
    names = ", ".join(map(printable, short[:_NAMED]))
    if len(short) > _NAMED:
        names += f" and {len(short) - _NAMED} more"
    least = max(max(needs[name], 5 * len(agents[name][counted])) for name in short)
    advice = f"{math.ceil(least / 100) * 100:,} or more"
    return [
        f"the regret of {names} is skewed, as when an agent now and then locks on a bad arm, so "
        f"its 95% interval may be too narrow and too low; more trials are needed: "
        + (f"try {advice}" if counted == "regret" else f"trace {advice}, with traced=")
    ]


def warn_of(sentences: list[str]) -> None:
    for sentence in sentences:
        warn(sentence, StatisticalWarning)
