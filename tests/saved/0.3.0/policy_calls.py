"""The calls that version 0.3.0 made to write the `policy-*` folders. Never regenerate them."""

import sys
from pathlib import Path

import gymnasium as gym

import bandit_gym
from bandit_gym.wrappers import SB3Agent

PULLS = {"means": [0.2, 0.5, 0.8], "horizon": 70, "shuffle": True}
SHARES = PULLS | {"batch_size": 10, "delay": 1, "min_share": 0.1}


def make(where):
    return gym.make("BernoulliBandit-v0", **where)


CASES = {
    "policy-ppo": ("d753a74/PPO.zip", lambda: make(PULLS)),
    "policy-dqn": ("d753a74/DQN.zip", lambda: make(PULLS)),
    "policy-batches": ("3a85b60/PPO.zip", lambda: make(SHARES)),
    "policy-recorded": (
        "3a85b60/PPO.zip",
        lambda: gym.wrappers.RecordEpisodeStatistics(make(SHARES)),
    ),
    "policy-clipped": ("d753a74/PPO.zip", lambda: gym.wrappers.ClipReward(make(PULLS), 0, 0.1)),
}


def run(case, releases, out, trials):
    model, env = CASES[case]
    agents = {"rl": SB3Agent(releases / model)}
    return bandit_gym.evaluate(agents, env(), trials=trials, out=out, workers=1)


if __name__ == "__main__":
    for case in CASES:
        run(case, Path(sys.argv[1]), case, 6)
