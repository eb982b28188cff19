"""Print `HorizonUCB`'s regret and failure over Thompson sampling's, as in docs/agents.md."""

import numpy as np
from instances import Where

from bandit_gym import agents, evaluate

PULLS = 6e7  # for each agent on each case, unless the case draws totals


def _classic(horizon: int, others: list[float]) -> Where:
    return {"means": [0.5, *others], "horizon": horizon}


def _prior(draw: object) -> Where:
    return {"means": draw, "n_arms": 10, "horizon": 500}


def _batches(means: list[float], size: int, count: int, delay: int = 0) -> Where:
    timing = {"batch_size": size, "horizon": size * count, "delay": delay}
    return {"means": means, "draws": "totals", **timing}


def _gaussian(means: object, horizon: int) -> Where:
    return {"env": "GaussianBandit-v0", "means": means, "sigma": 1, "horizon": horizon}


_THREE_GROUPS = [0.45] * 5 + [0.43] * 14 + [0.38] * 10
CASES = {
    "classic": [
        _classic(2000, [0.4] * 19),
        _classic(2000, [0.42] * 5 + [0.38] * 14),
        _classic(2000, [0.5 - 0.37**i for i in range(2, 5)]),
        _classic(600, [0.42, 0.4, 0.4, 0.35, 0.35]),
        _classic(4000, [0.5 - 0.025 * i for i in range(2, 16)]),
        _classic(6000, [0.48] + [0.37] * 18),
        _classic(6000, _THREE_GROUPS),
        _classic(12_000, _THREE_GROUPS),
    ],
    "priors": [
        _prior("uniform"),
        _prior(lambda rng: rng.uniform(0.25, 0.75, 10)),
        _prior(lambda rng: rng.beta(1, 8, 10)),
        _prior(lambda rng: rng.beta(8, 1, 10)),
    ],
    "batches": [
        _batches([0.033] + [0.03] * 4, 10_000, 10),
        _batches([0.033] + [0.03] * 4, 10_000, 10, delay=2),
        _batches([0.11, 0.10], 500, 14),
        _batches([0.21, 0.18, 0.18, 0.15], 150, 14, delay=1),
        _batches([0.012 - 0.0005 * i for i in range(12)], 20_000, 14),
    ],
    "Gaussian": [
        _gaussian([0.2] + [0] * 9, 3000),
        _gaussian(np.linspace(0, 1, 20), 2000),
        _gaussian([0.1, 0], 1500),
    ],
    "rare rewards": [
        {"means": [0.02] + [0.01] * 7, "horizon": 8000},
        {"means": [0.004, 0.002, 0.001], "horizon": 10_000},
    ],
    "rare failures": [
        {"means": [0.5] + [0.4] * 4, "horizon": 2500},
        {"means": [0.6, 0.4], "horizon": 200},
    ],
    "rates near 1": [
        {"means": [0.99] + [0.97] * 7, "horizon": 2500},
        {"means": [0.999, 0.995, 0.99], "horizon": 3000},
    ],
    "easy": [
        {"means": [0.9, 0.5, 0.3, 0.1], "horizon": 20_000},
        {"means": [0.05, 0.01, 0.01], "horizon": 50_000},
    ],
}


def scores(cases: list[Where]) -> np.ndarray:
    """Return each agent's geometric means of regret and failure, with Thompson sampling's last."""
    field = [agents.HorizonUCB(), agents.HorizonUCB(future=0), agents.ThompsonSampling()]
    logs = []
    for case in cases:
        trials = 60_000 if "draws" in case else int(PULLS / case["horizon"])
        rows = evaluate(field, trials=trials, traced=0, progress=False, **case).summary()
        logs.append(np.log([rows.regret, (rows.failure * trials + 0.5) / (trials + 1)]).T)
    return np.exp(np.mean(logs, axis=0))


if __name__ == "__main__":
    print("| Cases | Regret | Failure | With `future=0`: regret | Failure |\n|---|---|---|---|---|")
    for name, cases in CASES.items():
        *ours, thompson = scores(cases)
        print("|", name, *(f"| {x:.3f}" for x in np.ravel(ours / thompson)), "|", flush=True)
