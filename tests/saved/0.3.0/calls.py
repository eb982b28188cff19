"""The calls that version 0.3.0 made to write the files here. Never regenerate them."""

import numba

import bandit_gym
from bandit_gym import agents

WHERE = {"means": [0.2, 0.8], "horizon": 10, "workers": 1}


@numba.njit
def stop_if_paid(s, reward):
    if reward:
        s.done = True


class InTurn(agents.CompiledAgent):
    @staticmethod
    def choose(s, arms):
        return s.t % len(arms)


class StopsInAHelper(InTurn):
    @staticmethod
    def update(s, arms, arm, reward):
        stop_if_paid(s, reward)


class StopsInAHook(InTurn):
    @staticmethod
    def update(s, arms, arm, reward):
        if reward:
            s.done = True


class HasIdentity:
    """That version knew it by what `_identity` returns, and not by its attributes."""

    def __init__(self):
        self.arm = 1

    def _identity(self):
        return [[1, 0], [0, 1]]

    def reset(self, problem, rng):
        pass

    def act(self):
        return self.arm

    def observe(self, arm, reward):
        pass

    def recommend(self):
        return self.arm


def run(kind, out, trials):
    return bandit_gym.evaluate(kind(), trials=trials, out=out, **WHERE)


def live(out):
    experiment = bandit_gym.LiveExperiment(HasIdentity(), bandit_gym.Problem(2, 10), out)
    experiment.observe(experiment.act(), 1)
    return experiment


if __name__ == "__main__":
    for kind in (StopsInAHelper, StopsInAHook, HasIdentity):
        run(kind, kind.__name__, 2)
    live("identity.db")
