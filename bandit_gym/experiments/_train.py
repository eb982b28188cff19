"""Training a Stable-Baselines3 baseline with settings that suit bandits."""

from typing import Any

from gymnasium.vector import AutoresetMode

from bandit_gym._core import checks
from bandit_gym._core.lazy import require_extra
from bandit_gym._engine.target import make_env, target
from bandit_gym._workers.progress import progress_bar
from bandit_gym.envs import BanditEnv
from bandit_gym.envs._vector_ids import vectorise
from bandit_gym.wrappers.vector import TradeOffReward

_FIRST_TRIAL = 2**40  # far beyond any trial that `evaluate` plays, whatever the seeds


def _settings(algorithm: str) -> tuple[int, dict[str, Any]]:
    """The number of envs, and the model's arguments."""
    from stable_baselines3.common.utils import LinearSchedule

    from bandit_gym.wrappers._sb3_policy import SymmetricPolicy, SymmetricQPolicy

    rate = LinearSchedule(3e-3, 1e-4, 1)
    actor_critic = {"policy": SymmetricPolicy, "gae_lambda": 0.8, "ent_coef": 0.005}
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
    env: Any = "BernoulliBandit-v0",
    *,
    steps: int = 1_000_000,
    weight: float = 10.0,
    seed: int = 0,
    model_arguments: dict[str, Any] | None = None,
    progress: bool | None = None,
    **env_arguments: Any,
) -> Any:
    """Train a model, and return it; `SB3Agent(model)` then makes it an agent.

    There is no discount, which would hide the recommendation's reward. Arms are shuffled unless
    you pass `shuffle=False`, and the trials trained on are none that `evaluate` plays. The policy
    treats all arms alike, as `SymmetricPolicy` does.

    Args:
        algorithm: "PPO", "A2C" or "DQN".
        env: an id or an `Instance`.
        steps: env steps in all.
        weight: what a right recommendation is worth, in units of one pull's reward.
        seed: for the model and the trials.
        model_arguments: override those given to the Stable-Baselines3 class.
        progress: as for `evaluate`.
        **env_arguments: passed to the env.
    """
    checks.choice("algorithm", algorithm, ("PPO", "A2C", "DQN"))
    steps = checks.integer("steps", steps, 1, checks.MAX_HORIZON)
    seed = checks.integer("seed", seed, 0, 2**32 - 1)
    require_extra("stable_baselines3", "rl")
    import stable_baselines3
    from stable_baselines3.common.vec_env import VecMonitor

    from bandit_gym.wrappers import BanditVecEnv

    single = make_env(env, {"shuffle": True} | env_arguments)
    if target(single, {}).wrapped or not isinstance(single.unwrapped, BanditEnv):
        raise TypeError("train cannot use a wrapped env; give it to Stable-Baselines3 yourself")
    n_envs, arguments = _settings(algorithm)
    lanes = vectorise(single.unwrapped, n_envs, AutoresetMode.SAME_STEP)
    envs = BanditVecEnv(TradeOffReward(lanes, weight))
    envs.set_options([{"trial": _FIRST_TRIAL + lane} for lane in range(n_envs)])
    arguments |= {"gamma": 1.0, "seed": seed, "device": "cpu"} | (model_arguments or {})
    model = getattr(stable_baselines3, algorithm)(env=VecMonitor(envs), **arguments)
    with progress_bar(progress, steps, "steps") as advance:

        def on_step(*_: Any) -> bool:
            advance(n_envs)
            return True

        return model.learn(steps, callback=on_step)
