"""What a simulation does, for a real experiment to be compared with."""

import pandas as pd

import bandit_gym


def noiseless_trial(agent, pays, **arguments):
    """One trial in which each arm always pays the same."""
    log = pd.DataFrame({"arm": list(pays) * 2, "reward": list(pays.values()) * 2})
    return bandit_gym.evaluate(agent, "EmpiricalBandit-v0", path=log, trials=1, **arguments)
