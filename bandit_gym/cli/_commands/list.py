"""`bandit-gym list`."""

import inspect

from bandit_gym._core.registry import ENV_IDS
from bandit_gym._data import OPTIONS
from bandit_gym.cli._groups import examples


@examples("list")
def command() -> None:
    """List the envs and agents, with their arguments."""
    import bandit_gym.agents as agents
    import bandit_gym.envs as envs

    def summary(thing: object) -> str:
        return " ".join((thing.__doc__ or "").split("\n\n")[0].split())

    common = envs.BanditEnv._arguments()
    print(f"Environments (all take {', '.join(common)}; with a path, {', '.join(OPTIONS)})")
    for env_id in ENV_IDS:
        env = getattr(envs, env_id.partition("-")[0])
        own = [name for name in env._arguments() if name not in (*common, *OPTIONS)]
        print(f"  {env_id}: {', '.join(own)}\n      {summary(env)}")
    print("\nAgents")
    for name, agent in agents._BUILT_IN.items():
        parameters = inspect.signature(agent).parameters.values()
        print(f"  {name}({', '.join(f'{p.name}={p.default}' for p in parameters)})")
        print(f"      {summary(agent)}")
