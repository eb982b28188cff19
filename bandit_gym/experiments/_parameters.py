"""The parameter by which each built-in agent trades regret for failure, and where to start it.

A *position* is the logarithm of a parameter's caution, relative to its start. For those that
follow the rewards' scale, caution is what -log(failure) is proportional to while the budget is
ample, so a step of the same length means the same for all of them.

The starts are first guesses, chosen by judgement. A search moves on from them, so a poor one costs
only time.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

import bandit_gym.agents as agents
from bandit_gym._engine import ResolvedEnv

STRIDE = math.log(2)  # between the positions of a first look


@dataclass(frozen=True)
class TunedParameter:
    """`start` and `others` take the arms' spread; `start` also each arm's share of the pulls."""

    name: str
    start: Callable[[float, float], float]
    others: Callable[[float], dict[str, float]] = lambda _: {}
    power: float = 1.0  # the value goes as this power of the caution
    limits: tuple[float, float] | None = None  # for a parameter that is a pure number with a range


def _as_sigma(spread: float) -> dict[str, float]:
    return {"sigma": rounded(spread)}


TUNED_PARAMETERS: dict[type | None, TunedParameter] = {
    agents.HeadStart: TunedParameter("h", lambda spread, pulls: spread * math.sqrt(pulls) / 2),
    agents.UCBE: TunedParameter("a", lambda *_: 1.5, _as_sigma),
    agents.UGapEb: TunedParameter("a", lambda *_: 1.5, _as_sigma),
    # Its radius goes as sigma sqrt(log(1 / gamma)), so sigma alone reaches nearly every shape.
    agents.BoBWLilUCB: TunedParameter(
        "sigma", lambda spread, _: spread / 8, lambda _: {"gamma": 0.01}, 0.5
    ),
    agents.UCBAlpha: TunedParameter("alpha", lambda *_: 3.0, _as_sigma, 0.5, (1.0, 30.0)),
    agents.Exp3P: TunedParameter("gamma", lambda *_: 0.2, limits=(0.001, 1.0)),
    agents.TopTwoThompson: TunedParameter("beta", lambda *_: 0.7, power=-0.25, limits=(0.3, 1.0)),
    agents.NSE: TunedParameter("p", lambda *_: 1.0, power=-0.5, limits=(0.25, 4.0)),
}


def rounded(value: float) -> float:
    """To two figures, or three where two would move it by more than 2.5%."""
    return float(f"{value:.2e}" if f"{value:e}"[0] == "1" else f"{value:.1e}")


def spread(resolved: ResolvedEnv) -> float:
    """The standard deviation of the rewards that decide the answer, as agents see them."""
    instance = resolved.setting.instance
    spreads, merits = instance._spreads(), instance._merits()
    if merits is not None:
        spreads = spreads[np.argsort(merits, kind="stable")[-2:]]
    real = math.sqrt(np.mean(spreads**2)) or instance.sigma
    return real * resolved.problem.sigma / instance.sigma  # a wrapper may rescale them
