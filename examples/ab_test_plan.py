"""From the log of a pilot to a plan for the full A/B/n test: python ab_test_plan.py [log.csv]"""

import sys

import numpy as np
import pandas as pd

import bandit_gym


def simulated_pilot(rates, visitors=3000):
    rng = np.random.default_rng(0)
    variants = rng.choice(list(rates), visitors)
    converted = rng.random(visitors) < [rates[variant] for variant in variants]
    return pd.DataFrame({"variant": variants, "converted": converted})


def main(path=None, failure=0.05):
    log = path or simulated_pilot({"control": 0.10, "new copy": 0.11, "new layout": 0.14})
    plan = bandit_gym.plan(env="EmpiricalBandit-v0", path=log, failure=failure)
    print(plan)


if __name__ == "__main__":
    main(*sys.argv[1:2])
