"""When an interval for mean regret cannot be trusted, and what the arms' gaps add to that."""

import math

import numpy as np

from bandit_gym._core import statistics
from bandit_gym._core.text import printable
from bandit_gym._core.warnings import StatisticalWarning, warn
from bandit_gym._engine import Rows
from bandit_gym._hashing import JsonDict
from bandit_gym.instances import Instance

_TO_SEE_LOCK_IN = 300  # trials that show an event of 1% with a chance of 95%
_FEWEST = 5  # trials from which a shape can be told
_NAMED = 3


def gaps(instance: Instance) -> dict[str, float | None]:
    """For a manifest: the worst recommendation's cost, and that of one noisy pull of each arm."""
    scores = instance._merits() if instance._scores is None else instance._scores
    if scores is None or instance.adversarial:
        width = instance.reward_range[1] - instance.reward_range[0]
        return {"largest": width if math.isfinite(width) else None, "round": None}
    each = scores.max() - scores
    noisy = instance._spreads().any()
    return {"largest": float(each.max()), "round": float(each.sum()) if noisy else None}


def _needed(rows: Rows, env: JsonDict) -> int:
    needed, one_round = statistics.trials_needed(rows["regret"]), env.get("gaps", {}).get("round")
    # An agent that judges arms by one pull each shows no spread at all until it first misjudges.
    hasty = one_round and np.isclose(rows["regret"], one_round, atol=0).mean() > 0.5
    if hasty and rows["pulls"].mean() > 10 * env["n_arms"]:
        return max(needed, _TO_SEE_LOCK_IN)
    return needed


def caveats(agents: dict[str, Rows], env: JsonDict, counted: str = "regret") -> list[str]:
    """A sentence, or none, on the agents that have too few entries in the column `counted`."""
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
