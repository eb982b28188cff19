"""Private: the functions and results that `bandit_gym` exports, each loaded on first use."""

from typing import TYPE_CHECKING

from bandit_gym._core.lazy import lazy_attributes

if TYPE_CHECKING:
    from bandit_gym.experiments._answer import Plan as Plan
    from bandit_gym.experiments._entries import Grid as Grid
    from bandit_gym.experiments._evaluate import TrialError as TrialError
    from bandit_gym.experiments._evaluate import evaluate as evaluate
    from bandit_gym.experiments._evaluate import replay as replay
    from bandit_gym.experiments._frontier import Frontier as Frontier
    from bandit_gym.experiments._frontier import frontier as frontier
    from bandit_gym.experiments._load import load_results as load_results
    from bandit_gym.experiments._plan import plan as plan
    from bandit_gym.experiments._reproduce import Reproduction as Reproduction
    from bandit_gym.experiments._reproduce import reproduce as reproduce
    from bandit_gym.experiments._results import Results as Results
    from bandit_gym.experiments._study import Study as Study
    from bandit_gym.experiments._study import run_study as run_study
    from bandit_gym.experiments._train import train as train

__all__: list[str] = []

__getattr__, __dir__ = lazy_attributes(
    __name__,
    {
        "Frontier": "_frontier",
        "Grid": "_entries",
        "Plan": "_answer",
        "Reproduction": "_reproduce",
        "Results": "_results",
        "Study": "_study",
        "TrialError": "_evaluate",
        "evaluate": "_evaluate",
        "frontier": "_frontier",
        "load_results": "_load",
        "plan": "_plan",
        "replay": "_evaluate",
        "reproduce": "_reproduce",
        "run_study": "_study",
        "train": "_train",
    },
)
