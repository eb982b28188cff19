"""Gymnasium bandit environments and agents: regret against a wrong recommendation.

Importing this package only registers the environments. Everything else loads on first use.
"""

from typing import TYPE_CHECKING

from bandit_gym._core.lazy import lazy_attributes
from bandit_gym._core.registry import register_envs
from bandit_gym._core.version import __version__ as __version__
from bandit_gym._core.warnings import (
    AdviceWarning,
    AgentWarning,
    BanditGymWarning,
    DataWarning,
    StatisticalWarning,
    StorageWarning,
    UsageWarning,
)

if TYPE_CHECKING:
    from bandit_gym import agents, envs, instances, plots, theory, wrappers
    from bandit_gym._core.problem import Problem
    from bandit_gym._engine import TrialError
    from bandit_gym._live import Advice, LiveExperiment, advise
    from bandit_gym._live.find_best import find_best
    from bandit_gym._loading import load_results
    from bandit_gym._planning import Plan, plan
    from bandit_gym.experiments import (
        Frontier,
        Grid,
        Reproduction,
        Results,
        Study,
        benchmark,
        evaluate,
        frontier,
        replay,
        reproduce,
        run_study,
        train,
    )

__all__ = [
    "Advice",
    "AdviceWarning",
    "AgentWarning",
    "BanditGymWarning",
    "DataWarning",
    "Frontier",
    "Grid",
    "LiveExperiment",
    "Plan",
    "Problem",
    "Reproduction",
    "Results",
    "StatisticalWarning",
    "StorageWarning",
    "Study",
    "TrialError",
    "UsageWarning",
    "advise",
    "agents",
    "benchmark",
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
        **{name: name for name in ("agents", "envs", "instances", "plots", "theory", "wrappers")},
        **dict.fromkeys(("Advice", "LiveExperiment", "advise"), "_live"),
        **dict.fromkeys(("Frontier", "Grid", "Reproduction", "Results", "Study"), "experiments"),
        **dict.fromkeys(("evaluate", "frontier", "replay", "reproduce"), "experiments"),
        **dict.fromkeys(("benchmark", "run_study", "train"), "experiments"),
        **dict.fromkeys(("Plan", "plan"), "_planning"),
        "Problem": "_core.problem",
        "TrialError": "_engine",
        "find_best": "_live.find_best",
        "load_results": "_loading",
    },
)

register_envs()
