"""A new index rule, compiled like the built-in ones, and compared with MOSS on the same rewards."""

from math import sqrt

import bandit_gym
from bandit_gym.agents import MOSS, RadiusAgent


class PowerLaw(RadiusAgent):
    """MOSS with a power in place of its logarithm."""

    @staticmethod
    def radius(s, pulls):
        return s.sigma * sqrt(3 * (s.horizon / (s.n_arms * pulls)) ** 0.4 / pulls)


def main(trials=2000):
    agents = {"mine": PowerLaw(), "MOSS": MOSS()}
    results = bandit_gym.evaluate(agents, n_arms=64, horizon=40_000, trials=trials)
    print(results)
    print(results.compare("mine", "MOSS"))


if __name__ == "__main__":
    main()
