"""Print `HorizonUCB`'s regret and failure over Thompson sampling's, as in docs/agents.md."""

import numpy as np
from instances import Where

from bandit_gym import agents, evaluate
from bandit_gym.experiments._benchmark.suites import read_suite

PULLS = 6e7  # for each agent on each case, unless the case draws totals


def _suite(name: str, **more: object) -> list[Where]:
    return [{"env": env.name, **env.arguments, **more} for env in read_suite(name).envs.values()]


def _gaussian(means: object, horizon: int) -> Where:
    return {"env": "GaussianBandit-v0", "means": means, "sigma": 1, "horizon": horizon}


CASES = {
    "classic": _suite("classic"),
    "priors": _suite("priors"),
    "batches": _suite("batches", draws="totals"),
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
