"""A user's module. Version 0.2.0 imported it from a folder named `my-packages`, took it for a
library's, and wrote the files here by calling `store`. Never regenerate them.
"""

import bandit_gym
from bandit_gym.instances import CustomDistribution


def choice():
    return 0


class Fixed:
    def reset(self, problem, rng):
        pass

    def act(self):
        return choice()

    def observe(self, arm, reward):
        pass

    def recommend(self):
        return choice()


def reward(rng, arm):
    return arm + choice()


def own_agent(out, trials):
    return bandit_gym.evaluate(Fixed(), means=[0.2, 0.8], horizon=5, trials=trials, out=out)


def own_env(out, trials):
    arms, agent = CustomDistribution(reward, [0, 1], sigma=1), bandit_gym.agents.RoundRobin()
    return bandit_gym.evaluate(agent, arms, horizon=4, trials=trials, workers=1, out=out)


def own_candidate(out, budget):
    return bandit_gym.find_best(lambda f: f(), {"mine": choice, "zero": int}, budget, out=out)


def store():
    own_agent("own-agent", 2)
    own_env("own-env", 2)
    own_candidate("own-candidate.db", 4)
