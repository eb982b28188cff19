"""How well `train`'s policies play, against their targets and Thompson sampling.

Each figure is the median over three seeds of training. Policies sample, on trials that training
never saw. Each training has one thread, and its time is CPU time.

    python benchmarks/rl.py [A WORD OF A CASE'S NAME ...]
"""

import statistics
import sys
import time
from typing import Any, NamedTuple

from loky import get_reusable_executor

import bandit_gym
from bandit_gym.agents import AnyAgent, RoundRobin, ThompsonSampling

SEEDS = range(3)
DEFAULT: dict[str, Any] = {}
UNIFORM = {"means": "uniform", "n_arms": 10}
TWO_ARMS = {"means": "uniform", "n_arms": 2, "horizon": 60}
BATCHES = {"means": [0.033] + [0.03] * 4, "horizon": 200_000, "batch_size": 20_000, "shuffle": True}


class Case(NamedTuple):
    """An env, the arguments of `train`, and the most that each named figure may be."""

    env: dict[str, Any]
    training: dict[str, Any]
    target: dict[str, float]
    trials: int = 4000


CASES = {
    "default env": Case(DEFAULT, {}, {"regret": 52, "failure": 0.25}),
    "default env, A2C": Case(DEFAULT, {"algorithm": "A2C"}, {}),
    "default env, DQN": Case(DEFAULT, {"algorithm": "DQN"}, {}),
    "uniform means": Case(UNIFORM, {}, {"regret": 21, "failure": 0.2}),
    "uniform means, weight 30": Case(
        UNIFORM, {"weight": 30, "steps": 2_000_000}, {"regret": 21, "failure": 0.15}
    ),
    "uniform means, weight 100": Case(  # the target is Thompson sampling's figures
        UNIFORM, {"weight": 100, "steps": 4_000_000}, {"regret": 28.08, "failure": 0.077}
    ),
    "two arms, weight 10": Case(TWO_ARMS, {}, {"cost": 2.55}, 200_000),
    "two arms, weight 100": Case(TWO_ARMS, {"weight": 100}, {"cost": 10.7}, 200_000),
    "batches": Case(BATCHES, {}, {}, 10_000),
}


def score(agent: AnyAgent, case: Case, weight: float) -> dict[str, float]:
    results = bandit_gym.evaluate(agent, trials=case.trials, workers=1, progress=False, **case.env)
    regret, failure = results.trials[["regret", "failed"]].mean()
    return {"regret": regret, "failure": failure, "cost": regret + weight * failure}


def train_and_score(case: Case, seed: int) -> dict[str, float]:
    import torch

    from bandit_gym.wrappers import SB3Agent

    torch.set_num_threads(1)
    start = time.process_time()
    model = bandit_gym.train(seed=seed, progress=False, **case.training, **case.env)
    training = {"seconds": time.process_time() - start, "weight": model.weight}
    return score(SB3Agent(model), case, model.weight) | training


def show(name: str, figures: dict[str, float], remark: str = "") -> None:
    print(
        f"  {name:18} regret {figures['regret']:8.4g}  failure {figures['failure']:6.1%}  "
        f"cost {figures['cost']:8.4g}  {remark}",
        flush=True,
    )


def report(name: str, case: Case, runs: list[dict[str, float]]) -> None:
    print(name)
    for seed, run in zip(SEEDS, runs, strict=True):
        show(f"seed {seed}", run, f"{run['seconds']:.0f} s")
    median = {figure: statistics.median(run[figure] for run in runs) for figure in runs[0]}
    verdicts = (
        f"{figure} at most {most}: {'met' if median[figure] <= most else 'MISSED'}"
        for figure, most in case.target.items()
    )
    show("median", median, "; ".join([f"{median['seconds']:.0f} s", *verdicts]))
    show("Thompson sampling", score(ThompsonSampling(), case, median["weight"]))
    show("equal split", score(RoundRobin(), case, median["weight"]))


def main(words: list[str]) -> None:
    names = [name for name in CASES if not words or any(word in name for word in words)]
    pool = get_reusable_executor()
    started = {n: [pool.submit(train_and_score, CASES[n], seed) for seed in SEEDS] for n in names}
    for name, futures in started.items():
        report(name, CASES[name], [future.result() for future in futures])


if __name__ == "__main__":
    main(sys.argv[1:])
