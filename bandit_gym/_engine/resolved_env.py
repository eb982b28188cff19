"""The `env` argument: an id, an instance, an env or a factory, reduced to what the engines need."""

import dataclasses
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import gymnasium as gym
from gymnasium.wrappers import OrderEnforcing, PassiveEnvChecker

from bandit_gym._core import checks
from bandit_gym._core.problem import Problem
from bandit_gym._core.registry import ENV_IDS
from bandit_gym.agents import misreading, reads, refusal, takes_totals
from bandit_gym.envs import BanditEnv, Setting, why_no_totals
from bandit_gym.instances import Instance

EnvLike: TypeAlias = str | Instance | gym.Env | Callable[..., gym.Env]


@dataclass(frozen=True)
class ResolvedEnv:
    """An env in the form that the engines take.

    `factory` makes the env again from `arguments`. It is None if the user gave an env already made.
    """

    setting: Setting
    name: str
    arguments: Mapping[str, object]
    wrapped: gym.Env | None = None  # None if `setting` alone decides how the env behaves
    factory: EnvLike | None = None
    observation: str = "summary"  # the kind that the env shows, beneath any wrappers
    draws_by_agent: bool = False  # whether to draw totals for just those agents that can take them

    @property
    def problem(self) -> Problem:
        return self.wrapped.get_wrapper_attr("problem") if self.wrapped else self.setting.problem

    def refusal(self, agent: object) -> str | None:
        """Return why an agent cannot play this env, or else None."""
        if reason := misreading(agent, self.observation, self.wrapped is not None):
            return reason
        if reads(agent, self.wrapped):
            return None
        return refusal(agent, self.problem, self.setting.shares)

    def drawn_by_agent(self) -> "ResolvedEnv":
        return dataclasses.replace(self, draws_by_agent=True)

    def setting_for(self, agent: object) -> Setting:
        """Return the setting on which this agent plays."""
        if not (self.draws_by_agent and self.problem.in_batches and takes_totals(agent)):
            return self.setting
        return self.setting if why_no_totals(self.setting.instance) else self.with_totals().setting

    def with_totals(self) -> "ResolvedEnv":
        """Return a copy of this unwrapped env that draws each arm's total in a batch at once."""
        setting = dataclasses.replace(self.setting, draws="totals")
        arguments = {**self.arguments, "draws": "totals"}
        return dataclasses.replace(self, setting=setting, arguments=arguments)

    def at(self, horizon: int) -> "ResolvedEnv":
        """Return this env with another horizon. An unwrapped env does not read its file again."""
        arguments = {**self.arguments, "horizon": horizon}
        if self.wrapped is None:
            setting = self.setting.at(horizon)
            return dataclasses.replace(self, setting=setting, arguments=arguments)
        if self.factory is None:
            raise TypeError("to vary a wrapped env's horizon, pass a factory that takes horizon=")
        return resolve_env(self.factory, arguments)


def _make_by_id(env: str, arguments: Mapping[str, Any]) -> gym.Env:
    name = env.removeprefix("bandit_gym:")
    if ":" not in name and name not in gym.registry:
        checks.choice("env id", name, ENV_IDS)
    if name not in ENV_IDS:
        return gym.make(env, **arguments)
    # Not gym.make, which would copy a large table, and print it in any error.
    make: Callable[..., Any] = gym.envs.registration.load_env_creator(
        str(gym.spec(name).entry_point)
    )
    return make(**arguments)


def make_env(env: EnvLike, arguments: Mapping[str, Any]) -> gym.Env:
    if isinstance(env, str):
        return _make_by_id(env, arguments)
    if isinstance(env, Instance):
        checks.keywords("BanditEnv", arguments, BanditEnv._arguments())
        return BanditEnv(env, **arguments)
    if isinstance(env, gym.Env):
        if arguments:
            raise TypeError(f"{next(iter(arguments))} cannot change an env that is already made")
        return env
    if isinstance(env, type) and issubclass(env, Instance):
        raise TypeError(f"env is the class {env.__name__}; pass {env.__name__}(...) instead")
    if env is BanditEnv and "instance" not in arguments:
        raise TypeError("env is the class BanditEnv; pass BanditEnv(instance), or an env's id")
    if not callable(env):
        raise TypeError(f"env must be an id, an Instance, an env or a factory; got {env!r}")
    make: Callable[..., Any] = env  # what it returns is checked later
    return make(**arguments)


def resolve_env(env: EnvLike, arguments: Mapping[str, object]) -> ResolvedEnv:
    made = make_env(env, arguments)
    base = getattr(made, "unwrapped", None)
    if not isinstance(base, BanditEnv):
        raise TypeError(
            f"expected a single bandit_gym env, wrapped or not, got {made!r}; for your own "
            "rewards, give BanditEnv a CustomDistribution or a CustomAdversary"
        )
    spec = base.spec
    name = env if isinstance(env, str) else spec.id if spec else type(base.instance).__name__
    factory = None if isinstance(env, gym.Env) else env
    wrapped = None if _is_plain(made, base) else made
    return ResolvedEnv(base._setting, name, arguments, wrapped, factory, base._observation)


def _is_plain(env: gym.Env, base: BanditEnv) -> bool:
    """Whether the env's `Setting` alone decides how it behaves, with no wrapper or override."""
    while isinstance(env, gym.Wrapper) and type(env) in (OrderEnforcing, PassiveEnvChecker):
        env = env.env
    unchanged = type(base).step is BanditEnv.step and type(base).reset is BanditEnv.reset
    return env is base and unchanged and base.problem == base._setting.problem
