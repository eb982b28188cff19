"""Training a Stable-Baselines3 baseline with settings that suit bandits."""

import math
from typing import TYPE_CHECKING, Any, Unpack

from bandit_gym._core import checks
from bandit_gym._core.lazy import require_extra
from bandit_gym._engine import EnvLike, ResolvedEnv, layers
from bandit_gym._workers import progress_bar
from bandit_gym.envs import EnvArguments
from bandit_gym.experiments._training.checks import equal_split, warn_if_poor, warn_of_few_episodes
from bandit_gym.experiments._training.envs import shuffled_env, side_by_side
from bandit_gym.experiments._training.settings import (
    N_ENVS,
    model_settings,
    require_support,
    reward_scale,
    reward_unit,
)
from bandit_gym.wrappers import (
    FIRST_TRAINING_TRIAL,
    Beliefs,
    TradeOffReward,
    checked_weight,
    measured_beliefs,
)

if TYPE_CHECKING:
    from stable_baselines3.common.base_class import BaseAlgorithm
    from stable_baselines3.common.callbacks import BaseCallback
    from stable_baselines3.common.type_aliases import MaybeCallback

    class TrainedModel(BaseAlgorithm):
        """For editors: the model, with the attributes that `train` adds."""

        weight: float
        learning_curve: dict[str, list[float]]

else:  # Stable-Baselines3 may be absent, and is slow to load
    MaybeCallback = TrainedModel = object


_DEFAULT_WEIGHT = checks.DefaultFloat(10)


def train(
    algorithm: str = "PPO",
    env: EnvLike = "BernoulliBandit-v0",
    *,
    steps: int = 1_000_000,
    weight: float = _DEFAULT_WEIGHT,
    seed: int = 0,
    model_arguments: dict[str, Any] | None = None,
    callback: MaybeCallback = None,
    progress: bool | None = None,
    **env_arguments: Unpack[EnvArguments],
) -> TrainedModel:
    """Train a Stable-Baselines3 model; `SB3Agent(model)` then makes it an agent.

    The policy is trained to minimise regret + `weight` times the failure probability, as
    `evaluate` measures them. It is paid by the true means, but observes only what the env shows.
    Rewards are not discounted, arms are shuffled unless you pass `shuffle=False`, and training uses
    none of the trials that `evaluate` plays. The policy treats all arms alike, as `SymmetricPolicy`
    does, unless wrappers change the env's spaces: then it is the stock `MlpPolicy`.

    An `AgentWarning` says if the steps hold too few episodes, or if the trained policy does no
    better than an equal split on new trials.

    `model.num_timesteps` is the steps really run. `pd.DataFrame(model.learning_curve)` has about
    50 rows: the `steps` so far, and the number of training `episodes` that ended since the last
    row, with their mean `regret` and `failure`. Both are saved with the model, as is
    `model.weight`.

    Args:
        algorithm: "PPO", "A2C" or, without batches, "DQN".
        env: as for `evaluate`. An env that is already made keeps its own `shuffle`, and so does a
            factory that does not take that argument.
        steps: env steps in all, rounded up to a whole update. In batches, a step is a batch.
        weight: what a right recommendation is worth, in units of one pull's reward. The default is
            10 for rewards of 0 or 1, and otherwise about 10 standard deviations of a reward. In
            batches it is the regret of an equal split, and under `TradeOffReward` that wrapper's.
        seed: for the model and the trials.
        model_arguments: override those given to the Stable-Baselines3 class.
        callback: as for Stable-Baselines3's `learn`: a `BaseCallback`, a list of them, or a
            function of `(locals, globals)`, called at each step, that returns False to stop.
        progress: as for `evaluate`.
        **env_arguments: passed to the env.

    Returns:
        The trained model.

    Raises:
        ImportError: the `rl` extra is not installed.
        TypeError, ValueError: an argument is wrong, or DQN is given batches.
    """
    checks.choice("algorithm", algorithm, N_ENVS)
    steps = checks.integer("steps", steps, 1, checks.MAX_HORIZON)
    seed = checks.integer("seed", seed, 0, 2**32 - 1)
    given_weight = None if weight is _DEFAULT_WEIGHT else checked_weight(weight)
    require_extra("stable_baselines3", "rl")
    import stable_baselines3
    from stable_baselines3.common.vec_env import VecMonitor

    from bandit_gym.wrappers import (
        DoubtCharge,
        LearningCurve,
        RegretReward,
        SB3Agent,
        StaggeredStarts,
        VecEnvAdapter,
    )

    callbacks, (single, resolved) = _callbacks(callback), shuffled_env(env, env_arguments)
    problem, n_envs = resolved.setting.problem, N_ENVS[algorithm]
    require_support(algorithm, problem)
    warn_of_few_episodes(steps, problem)

    beliefs = None if problem.in_batches else measured_beliefs(resolved.setting, seed)
    equal = equal_split(resolved, seed)
    # On drifting arms an equal split may match the best fixed arm, which would give no scale.
    regret = float(abs(equal.get("dynamic_regret", equal["regret"])).mean())
    weight = _default_weight(resolved, beliefs, regret) if given_weight is None else given_weight
    overrides = {"seed": seed, **(model_arguments or {})}
    arguments = model_settings(algorithm, single, beliefs, weight, overrides)

    lanes, regrets = side_by_side(single, resolved.wrapped is not None, n_envs, seed)
    if problem.n_batches >= arguments["n_steps"]:  # else every update sees whole episodes anyway
        lanes = StaggeredStarts(lanes, min(problem.n_batches, steps // 10))
    scale = reward_scale(problem, regret, weight)
    lanes = RegretReward(lanes, regrets, weight, scale)
    if beliefs and resolved.observation == "summary" and not resolved.wrapped:
        lanes = DoubtCharge(lanes, beliefs, weight / scale)
    envs = VecEnvAdapter(lanes)
    envs.set_options({"trial": FIRST_TRAINING_TRIAL})

    model = getattr(stable_baselines3, algorithm)(env=VecMonitor(envs), **arguments)
    model.weight = weight
    model._best_arms_in_training = resolved.setting.predictable_best_arms()
    update = n_envs * (model.train_freq.frequency if algorithm == "DQN" else model.n_steps)
    with progress_bar(progress, math.ceil(steps / update) * update, "steps") as advance:
        model.learn(steps, callback=[LearningCurve(steps, advance), *callbacks])
    if model.num_timesteps > problem.n_batches:  # else the check would outlast the training
        warn_if_poor(SB3Agent(model), resolved, seed, weight, equal)
    return model


def _default_weight(env: ResolvedEnv, beliefs: Beliefs | None, equal_regret: float) -> float:
    for layer in layers(env.wrapped):
        if isinstance(layer, TradeOffReward):
            return layer.weight
    if beliefs is None:
        return equal_regret
    return float(f"{_DEFAULT_WEIGHT * reward_unit(beliefs):.1g}")


def _callbacks(given: object) -> "list[BaseCallback]":
    from stable_baselines3.common.callbacks import BaseCallback, ConvertCallback

    if given is None or isinstance(given, list | tuple):
        return [callback for each in given or () for callback in _callbacks(each)]
    if isinstance(given, BaseCallback):
        return [given]
    if not callable(given) or isinstance(given, type):
        raise TypeError(
            f"callback must be a BaseCallback or a function of (locals, globals), got {given!r}"
        )
    # Stable-Baselines3 stops when a callback returns a false value. Treat None as "continue", so
    # that a function that only prints does not stop the training.
    return [ConvertCallback(lambda *scopes: (said := given(*scopes)) is None or bool(said))]
