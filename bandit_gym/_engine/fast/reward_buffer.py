"""A fast path for a Python agent on stochastic arms, which draws rewards ahead, many at a time.

An arm's n-th reward is the same whenever it is drawn, so the agent sees exactly the rewards that
the env's `step` would give it, without the cost of a step for each pull.
"""

import numpy as np

from bandit_gym._core import checks
from bandit_gym._core.jit import Records, kernel
from bandit_gym.agents import Agent
from bandit_gym.envs import Episodes
from bandit_gym.instances import kinds

_FEWEST, _MOST = 32, 2048  # rewards per refill; between these, an arm's refills double in size


@kernel
def _fill(
    trials: Records, worlds: Records, data: np.ndarray, arm: int, first: int, out: np.ndarray
) -> None:
    """Fill `out` with an arm's rewards from number `first` on, in reverse order for popping."""
    for k in range(len(out)):
        out[len(out) - 1 - k] = kinds.nth_reward(trials[0], worlds[0, arm], data, first + k)


class RewardBuffer:
    """The rewards that each arm will give next, in one trial.

    Only the time and the counts of pulls are written back to the episode, as its score does not
    depend on the rewards.
    """

    def __init__(self, episodes: Episodes) -> None:
        self._episodes, self._t = episodes, 0
        self._ahead: list[list[float]] = [[] for _ in range(episodes.instance.n_arms)]
        self._drawn = [0] * episodes.instance.n_arms

    def play(self, agent: Agent, until: int) -> int:
        """Play up to time `until`, or until the agent stops, and return the time reached."""
        ahead, n_arms, t = self._ahead, len(self._ahead), self._t
        while t < until and not getattr(agent, "done", False):
            arm = agent.act()
            if type(arm) is not int or not 0 <= arm < n_arms:
                arm = checks.index("the arm from act()", arm, n_arms)
            agent.observe(arm, (ahead[arm] or self._refill(arm)).pop())
            t += 1
        self._episodes.trials["t"] = self._t = t
        self._episodes.arms["pulls"][0] = np.subtract(self._drawn, list(map(len, ahead)))
        return t

    def _refill(self, arm: int) -> list[float]:
        episodes, first = self._episodes, self._drawn[arm]
        rewards = np.empty(min(_MOST, max(_FEWEST, first)))
        _fill(episodes.trials, episodes.arms, episodes.data, arm, first, rewards)
        self._ahead[arm], self._drawn[arm] = rewards.tolist(), first + len(rewards)
        return self._ahead[arm]
