"""Regret against failure, where one arm always leads but all the means jump together."""

import bandit_gym
from bandit_gym import plots
from bandit_gym.agents import UCB1, BoBWLilUCB, Exp3P, SuccessiveRejects, TsallisINF


def main(trials=1000, horizon=10_000, plot="alternating.png"):
    agents = [Exp3P, TsallisINF(), SuccessiveRejects(), UCB1(), BoBWLilUCB()]
    arms = {"pattern": "alternating", "n_arms": 8, "gap": 0.125, "horizon": horizon}
    front = bandit_gym.frontier(agents, "DriftingBandit-v0", trials=trials, **arms)
    print(front)
    plots.frontier(front).figure.savefig(plot)


if __name__ == "__main__":
    main()
