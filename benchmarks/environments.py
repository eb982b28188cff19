"""Steps per second, against Gymnasium's and Stable-Baselines3's own."""

from collections.abc import Iterator
from typing import Any

import gymnasium as gym
import numpy as np
from measure import Row, Work, compare
from stable_baselines3.common.vec_env import DummyVecEnv

from bandit_gym.wrappers import BanditVecEnv

ENVS = [("BernoulliBandit-v0", 10), ("BernoulliBandit-v0", 64), ("GaussianBandit-v0", 20)]


def single(env_id: str, **where: Any) -> Work:
    env = gym.make(env_id, **where)
    env.reset(seed=0)

    def work() -> float:
        for step in range(50_000):
            if any(env.step(step & 1)[2:4]):
                env.reset()
        return 50_000

    return work


def vector(envs: Any, n_arms: int, steps: int) -> Work:
    actions = np.random.default_rng(0).integers(n_arms, size=(steps, envs.num_envs))
    envs.reset()

    def work() -> float:
        for batch in actions:
            envs.step(batch)
        return actions.size

    return work


def many(count: int, steps: int, mode: str | None = None) -> list[Work]:
    return [
        vector(gym.make_vec(name, count, mode, n_arms=n, observation="last_pull"), n, steps)
        for name, n in ENVS
    ]


def dummy(name: str, n_arms: int) -> DummyVecEnv:
    return DummyVecEnv([lambda: gym.make(name, n_arms=n_arms)] * 256)


def rows() -> Iterator[Row]:
    yield from compare(
        "Vector env, 1,024 envs, `last_pull`",
        many(1024, 10_020),  # whole episodes, resets included
        ("`SyncVectorEnv`", many(1024, 167, "sync"), 100),
    )
    singles = [single(name, n_arms=n) for name, n in ENVS]
    yield from compare("`gym.make` env", singles, ("`CartPole-v1`", single("CartPole-v1"), 1))
    yield from compare(
        "`BanditVecEnv`, 256 envs",
        [vector(BanditVecEnv(name, 256, n_arms=n), n, 5005) for name, n in ENVS],
        ("`DummyVecEnv`", [vector(dummy(name, n), n, 1001) for name, n in ENVS], 5),
    )
