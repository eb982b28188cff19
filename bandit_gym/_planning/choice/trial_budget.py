"""How many trials a search and its confirmation may take, and the margin that those leave.

Only `least_trials` and `CONFIRMATION_LEVEL` bear on whether a confirmation is valid. The other
numbers trade time against the margin. Those with no derivation beside them are judgements, and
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
# Expected in a confirmation at the target rate. Their standard error is 1 / sqrt(100), a tenth.
_FAILURES = 100
_EXTRA_TRIALS = 32_000  # with twice the fewest, about a 6% margin on an equal split's horizon
_SEARCHED_SHARE = 0.3  # of the fewest: 30 failures at the target, so an error of under a fifth
_PILOT, _SLOW_PILOT = 64, 24  # a search's first trials
_GROWTH = 3  # of its trials, from round to round
_LONG = 60_000  # pulls; trials shrink in proportion to a longer horizon, so the time holds steady
_LEAST_FACTOR = 0.35  # to which they may shrink
_FEW_ARMS = 6.4  # over the arms squared: a factor of 1.6 for two arms, 0.7 for three, 0.4 for four
_SLOWER = 4  # a pull's cost with an empirical arm or an index agent, against an equal split's
_TOTAL = 100  # pulls that cost as much as an arm's total in a batch
_LARGER_PILOT = 8  # at most, where totals make trials cheap


def least_trials(failure: float, level: float) -> int:
    """The trials at which no failure at all brings the interval's top down to `failure`."""
    return math.ceil(math.log((1 - level) / 2) / math.log1p(-failure))


def _cost(agent: AnyAgent, resolved: ResolvedEnv) -> float:
    """A pull's rough cost, against an equal split's. No clock is read, so a plan is repeatable."""
    instance = resolved.setting.instance
    slow_env = resolved.wrapped or instance.adversarial or instance._is_from_python
    if slow_env or not is_compiled(agent):
        return math.inf
    draw = _SLOWER if instance._is_resampled else 1
    if isinstance(agent, PhasedAgent):
        return draw
    quick = isinstance(agent, RadiusAgent) or resolved.problem.batch_size >= 100
    return _SLOWER * draw if quick else math.inf


def _saving(setting: Setting) -> float:
    """How many times cheaper a trial is for its draws."""
    per_arm = setting.batch_size / setting.instance.n_arms
    return max(1.0, per_arm / _TOTAL) if setting.draws_totals else 1.0


@dataclass(frozen=True)
class TrialBudget:
    """A confirmation takes from `fewest` to `most` trials; the closer the call, the more."""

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
        """With fewer trials where the horizon is long, and up to `ceiling` times more if short."""
        if self.most == self.fewest:
            return self
        # With more arms, failure falls faster with the horizon, so a margin costs fewer pulls.
        shortness = _LONG * self.saving / problem.horizon
        factor = min(max(shortness, _FEW_ARMS / problem.n_arms**2, _LEAST_FACTOR), ceiling)
        return replace(self, most=max(self.fewest, int(self.most * factor)))

    @property
    def least_searched(self) -> int:
        """The trials of the search on which a choice may rest."""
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
        """The search's next number of trials."""
        goal = self.least_searched if trials < self.least_searched else self.most_searched
        while goal > 1.5 * _GROWTH * trials:  # so that no round is a small step
            goal //= _GROWTH
        return goal

    def threshold(self, searched: int, caution: float) -> float:
        """The highest estimate, on `searched` trials, that is worth trying to confirm."""
        searched = max(searched, self.least_searched)
        return self._threshold(searched, self._fresh(searched), caution)

    def confirming(self, searched: int, estimate: float) -> int:
        """The fresh trials for a setting: the fewest, if those will all but surely do."""
        plain = estimate <= self._threshold(searched, self.fewest, caution=3)
        return self.fewest if plain else self._fresh(searched)

    def _fresh(self, searched: int) -> int:
        return min(max(self.fewest, 2 * searched), self.most)

    def _threshold(self, searched: int, fresh: int, caution: float) -> float:
        """The rate `caution` standard errors, of both runs together, below the most that passes."""
        # The lower end of Wilson's interval, around the most failures that would pass.
        allowed = math.floor(bdtrik((1 - CONFIRMATION_LEVEL) / 2, fresh, self.failure))
        passing, c = (allowed + 0.5) / fresh, caution**2 * (1 / searched + 1 / fresh)
        return (passing + c / 2 - math.sqrt(c * passing * (1 - passing) + c * c / 4)) / (1 + c)
