"""BoBW-lil'UCB: Algorithm 1 of Zhong, Cheung and Tan."""

from math import e, log, sqrt
from typing import Any

from bandit_gym._core import checks
from bandit_gym._core.jit import Record
from bandit_gym._core.problem import Problem
from bandit_gym.agents._base.compiled import optional_positive
from bandit_gym.agents._base.index import RadiusAgent


class BoBWLilUCB(RadiusAgent):
    """Pulls each arm once, then the highest mean + C; recommends the highest mean.

    Those are lines 2, 5 and 8 of Algorithm 1, which `RadiusAgent` supplies.

    Args:
        gamma: in (0, 1); larger exploits more. Default log(T) / T.
        sigma: the scale of the radius; default the problem's. A smaller one voids the theorems,
            but is where the trade-off shows at practical horizons.
        epsilon: in (0, 1); the slack in the law of the iterated logarithm.
        beta: at least 0; added to the pulls inside the radius's log log.

    Raises:
        ValueError: if an argument is out of range.

    Example:
        >>> import numpy as np
        >>> from bandit_gym.agents import BoBWLilUCB, Problem
        >>> agent = BoBWLilUCB(gamma=0.5)
        >>> agent.reset(Problem(n_arms=3, horizon=60), np.random.default_rng(0))
        >>> for _ in range(60):
        ...     arm = agent.act()
        ...     agent.observe(arm, [0.2, 0.9, 0.5][arm])
        >>> agent.recommend()
        1
    """

    def __init__(
        self,
        gamma: float | None = None,
        sigma: float | None = None,
        epsilon: float = 0.01,
        beta: float = e,
    ) -> None:
        self.gamma = None if gamma is None else checks.probability("gamma", gamma)
        self.sigma = optional_positive("sigma", sigma)
        self.epsilon = checks.probability("epsilon", epsilon)
        self.beta = checks.number("beta", beta, 0, ends="[)")

    def constants(self, problem: Problem) -> dict[str, float]:
        gamma = self.gamma or log(problem.horizon) / problem.horizon
        if gamma > (most := log(self.beta + 1 + self.epsilon)):
            raise ValueError(
                f"the radius is undefined for gamma = {gamma:g} above log(beta + 1 + epsilon) = "
                f"{most:g}; lower gamma or raise beta"
            )
        return {"gamma": gamma, "log_gamma": log(gamma)}

    @staticmethod
    def radius(s: Record, pulls: int) -> float:
        """Return C of line 3. The log of its ratio is split in two, as gamma may be 1e-320."""
        confidence = max(0.0, log(log(s.beta + (1 + s.epsilon) * pulls)) - s.log_gamma)
        return 5 * s.sigma * (1 + sqrt(s.epsilon)) * sqrt(2 * (1 + s.epsilon) / pulls * confidence)

    @classmethod
    def trade_offs(cls, problem: Problem) -> dict[str, list[Any]]:
        return {
            "sigma": [round(problem.sigma * share, 12) for share in (1, 0.3, 0.15, 0.1)],
            "gamma": [0.9, 0.1, 1e-2, 1e-3, 1e-4, 1e-5, 1e-7, 1e-10],
        }
