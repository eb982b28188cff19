"""Finding which of an env's wrappers can affect a trial, and copying a wrapped env."""

import copy
from typing import Any

import gymnasium as gym

# Wrappers are listed by name, since `Monitor` is Stable-Baselines3's, and stored runs hold only the
# names of their wrappers.
RECORDERS = (
    "Monitor",
    "RecordEpisodeStatistics",
    "RecordTrials",
    "RecordVideo",
    "RenderCollection",
)
CHECKERS = ("OrderEnforcing", "PassiveEnvChecker")
_NOT_OBSERVED = ("TradeOffReward", "HumanRendering")
_OTHERS_WITH_NO_EFFECT = (*_NOT_OBSERVED, "FrameStackObservation", "AddRenderObservation")
_LIBRARIES = ("gymnasium.", "stable_baselines3.", "bandit_gym.")


def layers(env: gym.Env | None) -> list[Any]:
    """Return the wrappers, outermost first, and then the env itself. None gives an empty list."""
    found = []
    while env is not None:
        found.append(env)
        env = env.env if isinstance(env, gym.Wrapper) else None
    return found


def is_from_library(layer: object, *names: str) -> bool:
    """Whether the layer's class is from one of `_LIBRARIES`, and is in `names` if any are given."""
    kind = type(layer)
    return kind.__module__.startswith(_LIBRARIES) and (not names or kind.__name__ in names)


def idle(env: gym.Env | None) -> list[gym.Env]:
    """Return the wrappers that cannot affect an agent that is shown only its pulls' rewards."""
    found, watched = [], False
    for layer in layers(env)[:-1]:
        observes = isinstance(layer, gym.ObservationWrapper) and _keeps(
            layer, gym.ObservationWrapper
        )
        if observes or is_from_library(layer, *RECORDERS, *_OTHERS_WITH_NO_EFFECT):
            if not watched and "problem" not in vars(layer):
                found.append(layer)
        elif not (_keeps(layer, gym.RewardWrapper) or _keeps(layer, gym.ActionWrapper)):
            watched = True  # its `step` may compute rewards from what the inner wrappers return
    return found


def idle_for_policies(env: gym.Env | None) -> list[gym.Env]:
    """Return those of the idle wrappers that leave the observations alone too."""
    return [layer for layer in idle(env) if is_from_library(layer, *RECORDERS, *_NOT_OBSERVED)]


def changes_rewards(layer: gym.Env) -> bool:
    """Whether a wrapper is of a kind that changes the rewards of pulls."""
    return isinstance(layer, gym.RewardWrapper) or is_from_library(layer, "NormalizeReward")


def _keeps(layer: gym.Env, base: type[gym.Env]) -> bool:
    """Whether the layer is a library's class, or inherits `step` and `reset` from `base`."""
    return is_from_library(layer) or (
        type(layer).step is base.step and type(layer).reset is base.reset
    )


def own_copy(env: Any) -> Any:
    """Return a deep copy of a wrapped env for one trial, since a wrapper may keep state.

    The instance and its data are shared with the original.
    """
    base = env.unwrapped
    memo = {id(shared): shared for shared in (base.instance, base._episodes.data)}
    for layer in layers(env):
        if is_from_library(layer, "Monitor"):
            memo[id(layer.results_writer)] = None  # an open file
    try:
        return copy.deepcopy(env, memo)
    except TypeError as error:
        raise TypeError(
            f"each trial plays on a copy of the wrapped env, but it cannot be copied ({error}); "
            "open files and connections in the wrapper's reset(), not in its __init__()"
        ) from error
