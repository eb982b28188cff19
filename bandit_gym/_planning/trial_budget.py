"""How many trials a search and its confirmation may take, and the margin that those leave."""

import math
from dataclasses import dataclass, replace
from typing import Any

from scipy.special import bdtrik

from bandit_gym._core import statistics
from bandit_gym._core.problem import Problem
from bandit_gym._engine import ResolvedEnv
from bandit_gym.agents import PhasedAgent, RadiusAgent, is_compiled
from bandit_gym.instances import EMPIRICAL, SUPPLIED

ATTEMPTS = 3
CONFIRMATION_LEVEL = 1 - (1 - statistics.LEVEL) / ATTEMPTS  # 95% over all the attempts
_PILOT, _SLOW_PILOT = 64, 24
_GROWTH = 3
_LONG = 60_000  # pulls


def least_trials(failure: float, level: float) -> int:
    """With fewer, even no failure at all would leave the interval above the target."""
    return math.ceil(math.log((1 - level) / 2) / math.log1p(-failure))


def _cost(agent: Any, where: ResolvedEnv) -> float:
    """Of a pull, roughly, against an equal split's. No clock is read, so a plan is repeatable."""
    instance = where.setting.instance
    slow_env = where.wrapped or instance.adversarial or instance._kind == SUPPLIED
    if slow_env or not is_compiled(agent):
        return math.inf
    draw = 4 if instance._kind == EMPIRICAL else 1
    if isinstance(agent, PhasedAgent):
        return draw
    quick = isinstance(agent, RadiusAgent) or where.problem.batch_size >= 100
    return 4 * draw if quick else math.inf


@dataclass(frozen=True)
class TrialBudget:
    """A confirmation takes from `fewest` to `most` trials; the closer the call, the more."""

    failure: float
    fewest: int
    most: int
    slow: bool

    @classmethod
    def allowed(
        cls, failure: float, trials: int | None, agent: Any, where: ResolvedEnv
    ) -> "TrialBudget":
        fewest, cost = math.ceil(100 / failure), _cost(agent, where)
        # At any target, this many hold the margin to about 6% of an equal split's horizon.
        ample = 2 * fewest + 32_000
        most = max(fewest, int(ample / cost))
        return cls(failure, trials or fewest, trials or most, cost == math.inf)

    def at(self, problem: Problem, ceiling: float) -> "TrialBudget":
        """With fewer trials where the horizon is long, and up to `ceiling` times more if short."""
        if self.most == self.fewest:
            return self
        # With more arms, failure falls faster with the horizon, so a margin costs fewer pulls.
        factor = min(max(_LONG / problem.horizon, 6.4 / problem.n_arms**2, 0.35), ceiling)
        return replace(self, most=max(self.fewest, int(self.most * factor)))

    @property
    def enough(self) -> int:
        """The trials of the search on which a choice may rest."""
        return max(least_trials(self.failure, statistics.LEVEL), math.ceil(0.3 * self.fewest))

    @property
    def pilot(self) -> int:
        return min(_SLOW_PILOT if self.slow else _PILOT, self.enough)

    @property
    def utmost(self) -> int:
        return max(self.enough, self.most // 2)

    def after(self, trials: int) -> int:
        """The search's next number of trials."""
        goal = self.enough if trials < self.enough else self.utmost
        while goal > 4.5 * trials:
            goal //= _GROWTH
        return goal

    def aim(self, searched: int, caution: float) -> float:
        """The highest estimate, on `searched` trials, that is worth trying to confirm."""
        searched = max(searched, self.enough)
        return self._aim(searched, self._fresh(searched), caution)

    def confirming(self, searched: int, estimate: float) -> int:
        """The fresh trials for a setting: the fewest, if those will all but surely do."""
        plain = estimate <= self._aim(searched, self.fewest, caution=3)
        return self.fewest if plain else self._fresh(searched)

    def _fresh(self, searched: int) -> int:
        return min(max(self.fewest, 2 * searched), self.most)

    def _aim(self, searched: int, fresh: int, caution: float) -> float:
        """The rate `caution` standard errors, of both runs together, below the most that passes."""
        allowed = math.floor(bdtrik((1 - CONFIRMATION_LEVEL) / 2, fresh, self.failure))
        passing, c = (allowed + 0.5) / fresh, caution**2 * (1 / searched + 1 / fresh)
        return (passing + c / 2 - math.sqrt(c * passing * (1 - passing) + c * c / 4)) / (1 + c)
