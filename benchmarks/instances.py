"""The instances that the benchmarks run on. docs/performance.md lists them by these names."""

from typing import Any

import numpy as np

Where = dict[str, Any]  # the keyword arguments that describe an env to `evaluate`


def _revenue(buying: list[float], size: int, log_mean: float) -> Where:
    rng = np.random.default_rng(0)
    samples = [(rng.random(size) < p) * rng.lognormal(log_mean, 1, size) for p in buying]
    return {"env": "EmpiricalBandit-v0", "samples": samples, "sigma": 30, "horizon": 50_000}


def _gaussian(**where: Any) -> Where:
    return {"env": "GaussianBandit-v0", **where}


MANY_ARMS = [
    {"n_arms": 64, "gap": 0.1, "horizon": 40_000},
    {"n_arms": 32, "gap": 0.1, "horizon": 20_000},
    {"n_arms": 100, "gap": 0.12, "horizon": 40_000},
    {"means": np.linspace(0.5, 0.25, 64), "horizon": 40_000},
]
LONG = [
    {"n_arms": 64, "gap": 0.05, "horizon": 135_000},
    {"n_arms": 32, "gap": 0.05, "horizon": 70_000},
    {"n_arms": 100, "gap": 0.07, "horizon": 200_000},
]
SHORT = [
    {"n_arms": 128, "gap": 0.2, "horizon": 20_000},
    {"n_arms": 64, "gap": 0.2, "horizon": 8000},
    {"n_arms": 200, "gap": 0.25, "horizon": 30_000},
]
RARE = [
    {"means": [0.033] + [0.03] * 4, "horizon": 200_000},
    {"means": [0.022] + [0.02] * 7, "horizon": 200_000},
    {"means": [0.055, 0.052, 0.05, 0.05], "horizon": 100_000},
]
NORMAL = [
    _gaussian(n_arms=20, gap=0.2, horizon=20_000),
    _gaussian(n_arms=8, gap=0.1, horizon=30_000),
    _gaussian(means=np.linspace(1, 0, 40), horizon=20_000),
]
SCREENS = [
    _gaussian(means=np.log(np.linspace(0.99, 0.4, n_arms)), horizon=horizon)
    for n_arms, horizon in [(109, 5_000_000), (50, 2_000_000), (200, 5_000_000)]
]
REVENUE = [
    _revenue([0.05, 0.05, 0.05, 0.1], 20_000, 3.5),
    _revenue([0.03] * 5 + [0.04], 50_000, 3.5),
    _revenue([0.2, 0.22, 0.25], 5000, 2.5),
    _revenue([0.5, 0.5, 0.55, 0.6], 20_000, 2),
]
DRAWN: Where = {"means": "uniform", "n_arms": 10, "horizon": 500}
STEPPED = [  # for the agents that look at every arm on every pull
    {"means": np.array(means), "horizon": 10_000}
    for means in ([0.5] + [0.4] * 63, [0.5] + [0.4] * 31, np.linspace(0.5, 0.25, 64))
]


def flags(where: Where) -> tuple[str, str]:
    return "--means", ",".join(map(str, where["means"]))
