"""Training a Stable-Baselines3 baseline with settings that suit bandits."""

import math
from typing import TYPE_CHECKING, Any, Unpack

from gymnasium.vector import AutoresetMode

from bandit_gym._core import checks
from bandit_gym._core.lazy import require_extra
from bandit_gym._engine import EnvLike, make_env, resolve_env
from bandit_gym._workers import progress_bar
from bandit_gym.envs import BanditEnv, EnvArguments, vectorise
from bandit_gym.wrappers import vector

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


_FIRST_TRIAL = 2**40  # far beyond any trial that `evaluate` plays, whatever the seeds


_DEFAULT_WEIGHT = checks.DefaultFloat(10)


def _settings(algorithm: str, in_batches: bool) -> tuple[int, dict[str, Any]]:
    """Return the number of envs and the model's arguments. The values were found by experiment."""
    from stable_baselines3.common.utils import LinearSchedule

    from bandit_gym.wrappers import SymmetricPolicy, SymmetricQPolicy

    rate = LinearSchedule(3e-3, 1e-4, 1)
    actor_critic = {"policy": SymmetricPolicy, "gae_lambda": 0.8, "ent_coef": 0.005}
    if in_batches:  # a Gaussian policy's entropy is unbounded, so give no bonus for it
        actor_critic |= {"ent_coef": 0.0, "policy_kwargs": {"log_std_init": -0.5}}
    if algorithm == "PPO":
        return 256, actor_critic | {
            "n_steps": 32,
            "batch_size": 1024,
            "n_epochs": 3,
            "learning_rate": rate,
        }
    if algorithm == "A2C":
        return 64, actor_critic | {
            "n_steps": 8,
            "vf_coef": 0.05,
            "normalize_advantage": True,
            "learning_rate": rate,
        }
    if in_batches:
        raise ValueError(
            "DQN chooses among a few actions, but in batches an action is a share for each arm; "
            "use PPO or A2C"
        )
    return 64, {
        "policy": SymmetricQPolicy,
        "n_steps": 3,
        "learning_rate": rate,
        "buffer_size": 100_000,
        "batch_size": 256,
        "train_freq": 2,
        "target_update_interval": 4096,
        "exploration_fraction": 0.3,
        "exploration_final_eps": 0.01,
    }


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

    Rewards are not discounted, since discounting would hide the reward for the final
    recommendation. Arms are shuffled unless you pass `shuffle=False`, and training uses none of the
    trials that `evaluate` plays. The policy treats all arms alike, as `SymmetricPolicy` does. In
    batches, the training reward is based on the true regret, which is far less noisy than a batch's
    reward; the policy never observes it.

    `model.num_timesteps` is the steps really run. `pd.DataFrame(model.learning_curve)` has about
    50 rows: the `steps` so far, and the number of training `episodes` that ended since the last
    row, with their mean `regret` and `failure`. Both are saved with the model, as is
    `model.weight`.

    Args:
        algorithm: "PPO", "A2C" or, without batches, "DQN".
        env: an id or an `Instance`.
        steps: env steps in all, rounded up to a whole update. In batches, a step is a batch.
        weight: what a right recommendation is worth, in units of one pull's reward. In batches,
            where 10 is seldom of the right size, the default is the regret of an equal split.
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
        TypeError, ValueError: an argument is wrong, the env is wrapped, or DQN is given batches.
    """
    checks.choice("algorithm", algorithm, ("PPO", "A2C", "DQN"))
    steps = checks.integer("steps", steps, 1, checks.MAX_HORIZON)
    seed = checks.integer("seed", seed, 0, 2**32 - 1)
    require_extra("stable_baselines3", "rl")
    import stable_baselines3
    from stable_baselines3.common.vec_env import VecMonitor

    from bandit_gym.wrappers import BanditVecEnv, LearningCurve, RegretReward

    callbacks, single = _callbacks(callback), make_env(env, {"shuffle": True, **env_arguments})
    if resolve_env(single, {}).wrapped or not isinstance(single.unwrapped, BanditEnv):
        raise TypeError("train cannot use a wrapped env; give it to Stable-Baselines3 yourself")
    in_batches = single.unwrapped.problem.in_batches
    n_envs, arguments = _settings(algorithm, in_batches)
    lanes = vectorise(single.unwrapped, n_envs, AutoresetMode.SAME_STEP)
    paying: Any = (
        RegretReward(lanes, None if weight is _DEFAULT_WEIGHT else weight, seed, _FIRST_TRIAL)
        if in_batches
        else vector.TradeOffReward(lanes, weight)
    )
    envs = BanditVecEnv(paying)
    envs.set_options({"trial": _FIRST_TRIAL})
    arguments |= {"gamma": 1.0, "seed": seed, "device": "cpu"} | (model_arguments or {})
    model = getattr(stable_baselines3, algorithm)(env=VecMonitor(envs), **arguments)
    model.weight = paying.weight
    model._best_arms_in_training = lanes._setting.predictable_best_arms()
    update = n_envs * (model.train_freq.frequency if algorithm == "DQN" else model.n_steps)
    with progress_bar(progress, math.ceil(steps / update) * update, "steps") as advance:
        return model.learn(steps, callback=[LearningCurve(steps, advance), *callbacks])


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
