"""Plots. Each draws on the Matplotlib axes `ax`, or on a new figure, and returns the axes.

Save one with `ax.figure.savefig("name.png")`, or as .svg or .pdf.
"""

# What is imported here but is not in `__all__` is for the other packages, and is not public.

from bandit_gym.plots._advice import ArmsChart, evidence_over_time
from bandit_gym.plots._anytime import failure_curves
from bandit_gym.plots._batches import arm_shares, cost_of_waiting
from bandit_gym.plots._drift import means_over_time
from bandit_gym.plots._figures import (
    frontier_figures,
    plan_figures,
    reproduction_figures,
    run_figures,
    scorecard_figures,
    study_figures,
)
from bandit_gym.plots._frontier import frontier
from bandit_gym.plots._horizons import failure_by_horizon, regret_by_horizon
from bandit_gym.plots._power import power_curve
from bandit_gym.plots._results import arm_pulls, paper_figure, regret_curves
from bandit_gym.plots._scores import scores

__all__ = [
    "arm_pulls",
    "arm_shares",
    "cost_of_waiting",
    "failure_by_horizon",
    "failure_curves",
    "frontier",
    "means_over_time",
    "paper_figure",
    "power_curve",
    "regret_by_horizon",
    "regret_curves",
    "scores",
]


def __dir__() -> list[str]:
    return __all__
