"""Base classes for algorithms that care where the rewards lie."""

from bandit_gym._core.jit import Record, inline
from bandit_gym._core.problem import Problem
from bandit_gym.agents._base.compiled import CompiledAgent


class NeedsBoundedRewards(CompiledAgent):
    """The base of algorithms defined on [0, 1]. `to_unit` maps any other finite range there."""

    def _resolve(self, problem: Problem) -> dict[str, float]:
        if not problem.bounded:
            raise ValueError(
                f"{type(self).__name__} needs bounded rewards, but these are unbounded; "
                "use an env with a finite reward range, or an agent such as UCB1"
            )
        low, high = self._reward_range(problem)
        return super()._resolve(problem) | {"low": low, "stretch": 1 / (high - low)}

    def _reward_range(self, problem: Problem) -> tuple[float, float]:
        return (0.0, 1.0) if problem.unit_rewards else problem.reward_range


def least_reward(problem: Problem) -> float:
    """Return the point from which to measure rewards, for an algorithm defined on [0, 1]."""
    return problem.reward_range[0] if problem.bounded and not problem.unit_rewards else 0.0


@inline
def to_unit(s: Record, reward: float) -> float:
    return (reward - s.low) * s.stretch


@inline
def new_unit_total(s: Record, line: Record) -> float:
    """Return the sum of an arm's new results, each mapped to [0, 1] as by `to_unit`."""
    return (line.new_total - line.new_pulls * s.low) * s.stretch


class BernoulliOrGaussian(CompiledAgent):
    """The base of algorithms whose model is Bernoulli for rewards in [0, 1], and else Gaussian.

    Giving the agent a `sigma` chooses the Gaussian model on any rewards. Hooks read the choice from
    `s.bernoulli`.
    """

    def _is_bernoulli(self, problem: Problem) -> bool:
        return problem.unit_rewards and getattr(self, "sigma", None) is None

    def _resolve(self, problem: Problem) -> dict[str, float]:
        return super()._resolve(problem) | {"bernoulli": self._is_bernoulli(problem)}

    def _reward_range(self, problem: Problem) -> tuple[float, float]:
        return (0.0, 1.0) if self._is_bernoulli(problem) else super()._reward_range(problem)
