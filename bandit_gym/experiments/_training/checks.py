"""Warning when training cannot succeed, or has not."""

import functools

import numpy as np

from bandit_gym._core import statistics
from bandit_gym._core.problem import Problem
from bandit_gym._core.warnings import AgentWarning, warn
from bandit_gym._engine import Job, ResolvedEnv, Rows
from bandit_gym.agents import AnyAgent
from bandit_gym.wrappers import FIRST_TRAINING_TRIAL, PolicyAgent

_FEWEST_EPISODES = 90  # a heuristic; 99 were enough at horizons of 1,000 and 10,000
_TRIALS = range(FIRST_TRAINING_TRIAL // 2, FIRST_TRAINING_TRIAL // 2 + 256)  # played nowhere else


def warn_of_few_episodes(steps: int, problem: Problem) -> None:
    length = problem.n_batches + 1
    if steps < _FEWEST_EPISODES * length:
        warn(
            f"{steps:,} steps hold only {steps // length:,} episodes of {length:,} steps, too few "
            f"to learn from; train for at least {_FEWEST_EPISODES * length:,} steps, or use a "
            "shorter horizon or a larger batch size",
            AgentWarning,
        )


def equal_split(env: ResolvedEnv, seed: int) -> Rows:
    """Play the trials with which a trained policy is compared."""
    agent = PolicyAgent(functools.partial(_equal_split, env.setting.problem))
    return _play(Job("an equal split", agent, env.setting, None, "vector", seed, traced=0))


def _equal_split(problem: Problem, observations: np.ndarray) -> np.ndarray:
    """Act as `RoundRobin` does, but with nothing to compile, and at any horizon."""
    shares, means = np.split(observations[:, : 2 * problem.n_arms], 2, axis=1)
    best = np.where(shares > 0, means, -np.inf).argmax(axis=1)
    recommending = observations[:, -1] == 1
    if problem.in_batches:
        return np.where(recommending[:, None], best[:, None] == np.arange(problem.n_arms), 1)
    return np.where(recommending, best, shares.argmin(axis=1))


def _play(job: Job) -> Rows:
    return job.run(_TRIALS, halt=np.zeros(1, bool))


def warn_if_poor(agent: AnyAgent, env: ResolvedEnv, seed: int, weight: float, equal: Rows) -> None:
    """Play the trained policy on the trials of the `equal` split, and warn unless it does well."""
    engine = "single" if env.wrapped else "vector"
    own = _play(Job("the trained policy", agent, env.setting, env.wrapped, engine, seed, traced=0))
    costs = [rows["regret"] + weight * rows["failed"] for rows in (own, equal)]
    figures = (
        f"in {len(_TRIALS)} new trials its regret is {own['regret'].mean():.4g} and it fails in "
        f"{own['failed'].mean():.0%}, against {equal['regret'].mean():.4g} and "
        f"{equal['failed'].mean():.0%} for an equal split"
    )
    _, _, highest = statistics.paired_means(costs[0] - costs[1])
    guessing = 1 - 1 / env.problem.n_arms
    least_failure, _ = statistics.binomial_interval(int(own["failed"].sum()), len(_TRIALS))
    if highest >= 0:
        warn(
            f"the trained policy does no better than an equal split: {figures}. Train for more "
            "steps, or with PPO at its default settings on an unwrapped env. If the arms are too "
            "close to tell apart within the horizon, no policy can do better",
            AgentWarning,
        )
    elif weight and least_failure > (guessing + equal["failed"].mean()) / 2:
        warn(
            f"the trained policy recommends little better than a guess: {figures}. Raise the "
            f"weight from {weight:.4g}, or train for more steps",
            AgentWarning,
        )
