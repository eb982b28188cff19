"""The package's warnings, and the one way to raise them."""

import inspect
import sys
import warnings

# The packages whose frames `warn` skips as it looks for the user's own line.
_IN_BETWEEN = {"bandit_gym", "gymnasium", "numba", "stable_baselines3", *sys.stdlib_module_names}


class BanditGymWarning(UserWarning):
    """The base class of every warning that this package raises.

    Example:
        >>> import warnings
        >>> import bandit_gym
        >>> with warnings.catch_warnings():
        ...     warnings.simplefilter("error", bandit_gym.BanditGymWarning)
        ...     env = bandit_gym.envs.BernoulliBandit([0.5, 0.4])  # any warning would now raise
    """


class AgentWarning(BanditGymWarning):
    """An agent runs, but may not do what its author or its user meant."""


class DataWarning(BanditGymWarning):
    """A table may have been misread, or the arms assumed may be unlike the real ones."""


class StatisticalWarning(BanditGymWarning):
    """An interval or a recommendation rests on too few trials or results."""


class AdviceWarning(BanditGymWarning):
    """Repeats an entry of `Advice.warnings`, for a program that never prints the advice."""


class StorageWarning(BanditGymWarning):
    """A stored run is unfinished or damaged, or may have been made by other code."""


class UsageWarning(BanditGymWarning):
    """An argument or a wrapper has no effect or slows the run, or a plot lacks a font."""


def warn(message: str, category: type[BanditGymWarning]) -> None:
    """Warn, pointing at the line that called into this package, however deep the call now is."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_back:
        if frame.f_globals.get("__name__", "").partition(".")[0] not in _IN_BETWEEN:
            break
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)
