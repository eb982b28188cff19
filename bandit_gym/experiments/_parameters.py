"""The parameter by which each built-in agent trades regret for failure, and its starting value.

A parameter's *caution* is a power of its value, chosen so that more caution means more exploration.
A *position* is the logarithm of the caution, relative to that of the starting value. For parameters
that scale with the rewards, -log(failure) is proportional to the caution while the budget is ample,
so a step of a given length has the same effect for all of them.

The starting values are heuristics. A search moves on from them, so a poor one costs only time.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

import bandit_gym.agents as agents
from bandit_gym._engine import ResolvedEnv

STRIDE = math.log(2)  # the step between positions in a first, coarse search


@dataclass(frozen=True)
class TunedParameter:
    """An agent's parameter that a search may tune.

    Attributes:
        name: the name of the agent's argument.
        start: gives the starting value, from the rewards' SD and the horizon divided by the arms.
        others: gives the agent's other arguments, from the rewards' SD.
        power: the value is proportional to the caution raised to this power.
        limits: the range, for a parameter that does not scale with the rewards.
    """

    name: str
    start: Callable[[float, float], float]
    others: Callable[[float], dict[str, float]] = lambda _: {}
    power: float = 1.0
    limits: tuple[float, float] | None = None


def _as_sigma(spread: float) -> dict[str, float]:
    return {"sigma": rounded(spread)}


TUNED_PARAMETERS: dict[type | None, TunedParameter] = {
    agents.HeadStart: TunedParameter("h", lambda spread, pulls: spread * math.sqrt(pulls) / 2),
    agents.UCBE: TunedParameter("a", lambda *_: 1.5, _as_sigma),
    agents.UGapEb: TunedParameter("a", lambda *_: 1.5, _as_sigma),
    # BoBW-lil'UCB's confidence radius is proportional to sigma sqrt(log(1 / gamma)), so tuning
    # sigma alone covers nearly every radius that the two could give.
    agents.BoBWLilUCB: TunedParameter(
        "sigma", lambda spread, _: spread / 8, lambda _: {"gamma": 0.01}, 0.5
    ),
    agents.UCBAlpha: TunedParameter("alpha", lambda *_: 3.0, _as_sigma, 0.5, (1.0, 30.0)),
    agents.Exp3P: TunedParameter("gamma", lambda *_: 0.2, limits=(0.001, 1.0)),
    agents.TopTwoThompson: TunedParameter("beta", lambda *_: 0.7, power=-0.25, limits=(0.3, 1.0)),
    agents.NSE: TunedParameter("p", lambda *_: 1.0, power=-0.5, limits=(0.25, 4.0)),
}


def rounded(value: float) -> float:
    """Round to two significant figures, or to three if the first digit is 1.

    Two figures could move such a value by more than 2.5%.
    """
    return float(f"{value:.2e}" if f"{value:e}"[0] == "1" else f"{value:.1e}")


def spread(resolved: ResolvedEnv) -> float:
    """Return the rewards' SD as agents see it, for the best two arms if the means are known."""
    instance = resolved.setting.instance
    spreads, merits = instance._spreads(), instance._merits()
    if merits is not None:
        spreads = spreads[np.argsort(merits, kind="stable")[-2:]]
    real = math.sqrt(np.mean(spreads**2)) or instance.sigma
    return real * resolved.problem.sigma / instance.sigma  # a wrapper may rescale them
