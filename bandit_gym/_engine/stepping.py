"""The compiled engine's plain path, one pull at a time, whose results every fast path must match.

A path is a function `play(states, arms, trials, worlds, data, until, halt, *scratch)` that plays
each lane up to time `until`. Another thread sets `halt[0]` to abandon the work.

- `states` and `arms` are the agent's records, for each lane and for each of its arms. One lane's
  are usually called `s` and `row`. An arm's position in `row` is its place, and its `id` is the
  action that pulls it.
- `trials` and `worlds` are the env's records, for each lane and for each of its arms by action.
  They hold the true means, so the agent never sees them.
- `data` is the env's flat array of data, from which rewards are drawn.
- `scratch` is whatever else a path needs, since compiled code cannot allocate.
"""

import numpy as np

from bandit_gym._core.jit import Record, Records, inline
from bandit_gym.agents import checked_place, hooks, learn, set_totals
from bandit_gym.envs import pull

LONGEST_STRETCH = 2**25  # pulls that a fast path may make between checks of `halt`


@inline
def step_until(
    s: Record,
    arms: Records,
    trial: Record,
    world: Records,
    data: np.ndarray,
    until: int,
    halt: np.ndarray,
) -> None:
    while s.t < until and not s.done and not halt[0]:
        place = checked_place(hooks.choose(s, arms), arms)
        learn(s, arms, place, pull(trial, world, data, arms[place].id))


@inline
def jump(s: Record, arm: Record, trial: Record, world: Records, pulls: int, total: float) -> None:
    """Set a stochastic arm's pulls and total reward, in both the agent's records and the env's."""
    s.t += pulls - arm.pulls
    set_totals(arm, pulls, total)
    trial.t, world[arm.id].pulls, world[arm.id].total = s.t, pulls, total


def play(
    states: Records,
    arms: Records,
    trials: Records,
    worlds: Records,
    data: np.ndarray,
    until: int,
    halt: np.ndarray,
) -> None:
    for lane in range(len(states)):
        step_until(states[lane], arms[lane], trials[lane], worlds[lane], data, until, halt)
