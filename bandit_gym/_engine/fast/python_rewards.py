"""A fast path for a compiled agent whose rewards come from a Python function.

Play must return to Python for every reward. To keep that cheap, one compiled call gives every lane
its last reward and chooses its next arm, and Python then fetches all the rewards asked for. Each
lane calls the same hooks in the same order as on the plain path.
"""

import numpy as np

from bandit_gym._core.jit import Records
from bandit_gym.agents import CompiledAgent, checked_place, hooks, learn
from bandit_gym.envs import Episodes, pull


def _learn_and_choose(
    states: Records,
    arms: Records,
    trials: Records,
    worlds: Records,
    until: int,
    places: np.ndarray,
    wanted: np.ndarray,
    rewards: np.ndarray,
) -> int:
    """Give each waiting lane its reward and choose its next arm. Return how many lanes now wait.

    Args:
        places: for each lane, the place of the arm whose reward it is waiting for, or -1.
        wanted: filled with a row for each waiting lane, as `Episodes.fetch` takes them.
        rewards: the rewards for the rows that the previous call put in `wanted`.
    """
    given = asked = 0
    for lane in range(len(states)):
        s, row, trial, world = states[lane], arms[lane], trials[lane], worlds[lane]
        if places[lane] >= 0:
            trial.supplied, given = rewards[given], given + 1
            learn(s, row, places[lane], pull(trial, world, rewards, row[places[lane]].id))
            places[lane] = -1
        if s.t < until and not s.done:
            places[lane] = checked_place(hooks.choose(s, row), row)
            arm = world[row[places[lane]].id]
            wanted[asked, 0], wanted[asked, 1] = trial.key if trial.adversarial else arm.key, arm.id
            wanted[asked, 2] = trial.t if trial.adversarial else arm.pulls
            asked += 1
    return asked


def play(agent: CompiledAgent, episodes: Episodes, until: int, halt: np.ndarray) -> None:
    n_lanes, advance = len(episodes.lanes), agent._algorithm.kernel(_learn_and_choose)
    wanted, rewards = np.zeros((n_lanes, 3), np.uint64), np.zeros(n_lanes)
    state = agent._states, agent._arms, episodes.trials, episodes.arms
    arguments = *state, until, np.full(n_lanes, -1), wanted, rewards
    while (asked := advance(*arguments)) and not halt[0]:
        rewards[:asked] = episodes.fetch(wanted[:asked].tolist())
