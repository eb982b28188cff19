"""The Python loop with which both the vector engine and the single engine play in batches."""

import math
from collections import deque
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bandit_gym._core import checks
from bandit_gym._core.problem import Problem
from bandit_gym._engine.recorder import Recorder, Rows
from bandit_gym._engine.wrapped_trial import last_step, require_early_stop, step_on
from bandit_gym.agents import can_stop, next_batch, observe_each, rest_of_batch, takes_totals
from bandit_gym.envs import EpisodesInBatches, Pulls


class BareEpisodes:
    """Lanes that are played directly, with no Gymnasium env around them."""

    def __init__(self, batches: EpisodesInBatches) -> None:
        self.batches = batches

    def play(self, counts: np.ndarray, reserved: np.ndarray | None) -> None:
        """Play a batch made of the agent's `counts` and any pulls that `min_share` reserves."""
        self.batches.play(self.batches.lanes, counts if reserved is None else counts + reserved)

    def recommend(self, lanes: np.ndarray, arms: np.ndarray) -> Rows:
        self.batches.trials["recommended"][lanes] = arms
        return self.batches.outcome(lanes)


class SteppedEnv(BareEpisodes):
    """One lane, played through an env's `step` and so through any wrappers."""

    def __init__(self, env: Any) -> None:
        super().__init__(env.unwrapped._episodes)
        self._env, self._width = env, env.unwrapped._n_actions

    def play(self, counts: np.ndarray, reserved: np.ndarray | None) -> None:
        action = np.zeros(self._width)  # the env adds the reserved pulls itself
        action[: counts.size] = counts[0] / max(1, counts.sum())
        reward = step_on(self._env, action)
        if not math.isclose(reward, self.batches.lines["new_total"].sum(), rel_tol=1e-6):
            raise ValueError(
                "a wrapper changed a batch's reward, which is a sum and cannot be shared out "
                "among its pulls again; change each reward in a CustomDistribution instead"
            )

    def recommend(self, lanes: np.ndarray, arms: np.ndarray) -> Rows:
        batches, action = self.batches, np.zeros(self._width)
        early = batches.trials["t"][0] < batches.setting.horizon
        if early:
            require_early_stop(self._env)
        action[arms[0] + batches.instance.n_arms if early else arms[0]] = 1
        return last_step(self._env, action)


def play_batches(
    agent: Any,
    problem: Problem,
    world: BareEpisodes,
    recorder: Recorder,
    rows: np.ndarray,
    ask: Callable[[], ArrayLike],
    vector: bool,
) -> None:
    """Play to the end the trials that `world` and `agent` have begun, and record them in `rows`.

    `ask` is as for `Recorder.checkpoint`.

    `vector` says whether the agent is vectorised. Such an agent needs arrays with every lane in
    them, so a lane that has stopped keeps playing, but is no longer recorded.
    """
    batches, times = world.batches, set(recorder.times.tolist())
    n_lanes, live = len(rows) if vector else None, np.ones(len(rows), bool)
    delivery, t = _ResultDelivery(agent, batches, vector), 0
    while True:
        done = np.broadcast_to(np.asarray(getattr(agent, "done", False), bool), live.shape)
        if len(lanes := np.flatnonzero(live & (done | (t == problem.horizon)))):
            outcome = world.recommend(lanes, _recommendations(agent, problem, n_lanes)[lanes])
            recorder.finish(rows[lanes], batches, lanes, outcome, can_stop(agent) & ~done[lanes])
            live[lanes] = False
        if not live.any():
            return
        size = min(problem.batch_size, problem.horizon - t)
        if (reserved := batches.reserved()) is None:
            counts, order = next_batch(agent, size, problem.n_arms, n_lanes)
        else:
            counts, order = rest_of_batch(agent, size, reserved if vector else reserved[0])
        world.play(np.atleast_2d(counts), reserved)
        delivery.deliver(order)
        if (t := t + size) in times:
            recorder.checkpoint(rows[live], batches, np.flatnonzero(live), ask)


def _recommendations(agent: Any, problem: Problem, n_lanes: int | None) -> np.ndarray:
    if n_lanes is None:
        return np.array(
            [checks.index("the arm from recommend()", agent.recommend(), problem.n_arms)]
        )
    return checks.indices("arm from recommend()", agent.recommend(), problem.n_arms, n_lanes)


class _ResultDelivery:
    """Gives an agent the results that are due: as totals, or one by one in the order it chose."""

    def __init__(self, agent: Any, batches: EpisodesInBatches, vector: bool) -> None:
        self._agent, self._batches = agent, batches
        self._lanes = slice(None) if vector else 0
        self._waiting: deque[Pulls] = deque()
        batches.listing = not takes_totals(agent)

    def deliver(self, order: np.ndarray | None) -> None:
        """Deliver what is due after a batch. `order` is that batch's arms as chosen, or None."""
        batches, lanes = self._batches, self._lanes
        if not batches.listing:
            if (pulls := batches.lines["new_pulls"][lanes]).any():
                self._agent.observe_totals(pulls.copy(), batches.lines["new_total"][lanes].copy())
            return
        arms, rewards = map(np.array, zip(*batches.listed.values(), strict=True))
        if order is not None:
            arms, rewards = _as_chosen(arms, rewards, np.atleast_2d(order))
        self._waiting.append((arms[lanes], rewards[lanes]))
        while len(self._waiting) > batches.clocks["placed"][0] - batches.clocks["arrived"][0]:
            observe_each(self._agent, *self._waiting.popleft())


def _as_chosen(arms: np.ndarray, rewards: np.ndarray, order: np.ndarray) -> Pulls:
    """Rearrange a batch's pulls so that the arms follow `order`.

    The rewards of any one arm stay in the order in which they were drawn.
    """
    ranks = order.argsort(axis=1, kind="stable").argsort(axis=1)
    places = np.take_along_axis(arms.argsort(axis=1, kind="stable"), ranks, axis=1)
    return np.take_along_axis(arms, places, axis=1), np.take_along_axis(rewards, places, axis=1)
