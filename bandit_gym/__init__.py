"""Gymnasium bandit environments and agents: regret against a wrong recommendation.

Importing this package only registers the environments. Everything else loads on first use.
"""

from typing import TYPE_CHECKING

from bandit_gym._core.lazy import lazy_attributes
from bandit_gym._core.registry import register_envs
from bandit_gym._core.version import __version__ as __version__

if TYPE_CHECKING:
    from bandit_gym import agents, envs, instances, plots, theory, wrappers
    from bandit_gym._core.problem import Problem
    from bandit_gym._live.advice import Advice
    from bandit_gym._live.advise import advise
    from bandit_gym._live.experiment import LiveExperiment
    from bandit_gym._live.find_best import find_best
    from bandit_gym.experiments import (
        Frontier,
        Grid,
        Plan,
        Reproduction,
        Results,
        Study,
        TrialError,
        evaluate,
        frontier,
        load_results,
        plan,
        replay,
        reproduce,
        run_study,
        train,
    )

__all__ = [
    "Advice",
    "Frontier",
    "Grid",
    "LiveExperiment",
    "Plan",
    "Problem",
    "Reproduction",
    "Results",
    "Study",
    "TrialError",
    "advise",
    "agents",
    "envs",
    "evaluate",
    "find_best",
    "frontier",
    "instances",
    "load_results",
    "plan",
    "plots",
    "replay",
    "reproduce",
    "run_study",
    "theory",
    "train",
    "wrappers",
]

__getattr__, __dir__ = lazy_attributes(
    __name__,
    {
        **dict.fromkeys(__all__, "experiments"),
        **{name: name for name in ("agents", "envs", "instances", "plots", "theory", "wrappers")},
        "Problem": "_core.problem",
        "Advice": "_live.advice",
        "LiveExperiment": "_live.experiment",
        "advise": "_live.advise",
        "find_best": "_live.find_best",
    },
)

register_envs()
