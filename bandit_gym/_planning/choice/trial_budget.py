"""How many trials a search and its confirmation may take, and the margin that those leave.

Only `least_trials` and `CONFIRMATION_LEVEL` bear on whether a confirmation is valid. The other
numbers trade time against the margin. Those with no derivation beside them are heuristics, and
`benchmarks/` measures their effect.
"""

import math
from dataclasses import dataclass, replace

from scipy.special import bdtrik

from bandit_gym._core import statistics
from bandit_gym._core.problem import Problem
from bandit_gym._engine import ResolvedEnv
from bandit_gym.agents import AnyAgent, PhasedAgent, RadiusAgent, is_compiled
from bandit_gym.envs import Setting

ATTEMPTS = 3
CONFIRMATION_LEVEL = 1 - (1 - statistics.LEVEL) / ATTEMPTS  # 95% over all the attempts
# The failures expected in a confirmation at the target rate. Their count then has a relative
# standard error of 1 / sqrt(100), a tenth.
_FAILURES = 100
# Added to twice `fewest` to give `most`. That leaves about a 6% margin on an equal split's horizon.
_EXTRA_TRIALS = 32_000
# The search's least trials, as a share of `fewest`. At the target rate that is 30 failures, for a
# relative error of under a fifth.
_SEARCHED_SHARE = 0.3
_PILOT, _SLOW_PILOT = 64, 24  # the trials in a search's first round, usually and if slow
_GROWTH = 3  # the factor by which a search's trials grow from round to round
# Beyond this horizon, `most` shrinks in inverse proportion, so that the time taken holds steady.
_LONG = 60_000
_LEAST_FACTOR = 0.35  # the smallest factor to which a long horizon shrinks `most`
# With few arms, that factor is at least this divided by the square of their number: 1.6 for two
# arms, 0.7 for three, 0.4 for four.
_FEW_ARMS = 6.4
# How many times more a pull costs with an empirical arm or an index agent than in an equal split.
_SLOWER = 4
_TOTAL = 100  # drawing an arm's total for a batch costs as much as this many pulls
_LARGER_PILOT = 8  # the most by which the first round is multiplied when totals make trials cheap


def least_trials(failure: float, level: float) -> int:
    """Return the fewest trials that, if none fails, put the interval's upper end at `failure`."""
    return math.ceil(math.log((1 - level) / 2) / math.log1p(-failure))


def _cost(agent: AnyAgent, resolved: ResolvedEnv) -> float:
    """Estimate the cost of a pull relative to one in an equal split; infinity stands for slow.

    Nothing is timed, so that a plan is repeatable.
    """
    instance = resolved.setting.instance
    slow_env = resolved.wrapped or instance.adversarial or instance._calls_python
    if slow_env or not is_compiled(agent):
        return math.inf
    draw = _SLOWER if instance._is_resampled else 1
    if isinstance(agent, PhasedAgent):
        return draw
    quick = isinstance(agent, RadiusAgent) or resolved.problem.batch_size >= 100
    return _SLOWER * draw if quick else math.inf


def _saving(setting: Setting) -> float:
    """Return how many times cheaper a trial is for drawing totals in place of single pulls."""
    per_arm = setting.batch_size / setting.instance.n_arms
    return max(1.0, per_arm / _TOTAL) if setting.draws_totals else 1.0


@dataclass(frozen=True)
class TrialBudget:
    """The numbers of trials allowed for one agent's search and its confirmation.

    Attributes:
        failure: the target probability of a wrong recommendation.
        fewest, most: the range of a confirmation's trials. The closer the estimate is to the
            target, the more it takes.
        slow: whether the agent or the env is slow to simulate.
        saving: how many times cheaper a trial is for drawing totals.
    """

    failure: float
    fewest: int
    most: int
    slow: bool
    saving: float = 1.0

    @classmethod
    def allowed(
        cls, failure: float, trials: int | None, agent: AnyAgent, resolved: ResolvedEnv
    ) -> "TrialBudget":
        fewest, cost = math.ceil(_FAILURES / failure), _cost(agent, resolved)
        ample, saving = 2 * fewest + _EXTRA_TRIALS, _saving(resolved.setting)
        most = max(fewest, int(ample / max(1, cost / saving)))
        return cls(failure, trials or fewest, trials or most, cost == math.inf, saving)

    def at(self, problem: Problem, ceiling: float) -> "TrialBudget":
        """Return the budget with `most` scaled down for a long horizon, or up for a short one.

        `ceiling` is the largest factor to scale it by.
        """
        if self.most == self.fewest:
            return self
        # With more arms, failure falls faster with the horizon, so a margin costs fewer pulls.
        shortness = _LONG * self.saving / problem.horizon
        factor = min(max(shortness, _FEW_ARMS / problem.n_arms**2, _LEAST_FACTOR), ceiling)
        return replace(self, most=max(self.fewest, int(self.most * factor)))

    @property
    def least_searched(self) -> int:
        """The fewest trials that the search must run before it chooses a setting."""
        return max(
            least_trials(self.failure, statistics.LEVEL), math.ceil(_SEARCHED_SHARE * self.fewest)
        )

    @property
    def pilot(self) -> int:
        trials = _SLOW_PILOT if self.slow else int(_PILOT * min(self.saving, _LARGER_PILOT))
        return min(trials, self.least_searched)

    @property
    def most_searched(self) -> int:
        """The trials at which the search ends."""
        return max(self.least_searched, self.most // 2)

    def after(self, trials: int) -> int:
        """Return the number of trials for the search's round after one with `trials`."""
        goal = self.least_searched if trials < self.least_searched else self.most_searched
        while goal > 1.5 * _GROWTH * trials:  # so that no round is a small step
            goal //= _GROWTH
        return goal

    def threshold(self, searched: int, caution: float) -> float:
        """Return the highest failure rate, estimated on `searched` trials, worth confirming."""
        searched = max(searched, self.least_searched)
        return self._threshold(searched, self._fresh(searched), caution)

    def confirming(self, searched: int, estimate: float) -> int:
        """Return how many fresh trials to confirm a setting on, given its estimated failure rate.

        That is `fewest` if the setting is almost sure to pass on so few.
        """
        plain = estimate <= self._threshold(searched, self.fewest, caution=3)
        return self.fewest if plain else self._fresh(searched)

    def _fresh(self, searched: int) -> int:
        return min(max(self.fewest, 2 * searched), self.most)

    def _threshold(self, searched: int, fresh: int, caution: float) -> float:
        """Return the rate that is `caution` standard errors below the highest that would pass.

        The standard error combines those of the `searched` trials and of the `fresh` ones.
        """
        # The lower end of Wilson's interval, around the most failures that would pass.
        allowed = math.floor(bdtrik((1 - CONFIRMATION_LEVEL) / 2, fresh, self.failure))
        passing, c = (allowed + 0.5) / fresh, caution**2 * (1 / searched + 1 / fresh)
        return (passing + c / 2 - math.sqrt(c * passing * (1 - passing) + c * c / 4)) / (1 + c)
