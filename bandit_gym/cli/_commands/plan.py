"""`bandit-gym plan`."""

from typing import Annotated

import typer

from bandit_gym.cli._agents import parse_agents
from bandit_gym.cli._env_flags import DEFAULT_ENV, Env, EnvFlags
from bandit_gym.cli._groups import examples
from bandit_gym.cli._options import Agents, Engine, RunFlags, Seed
from bandit_gym.cli._output import Output


@examples(
    "plan --means 0.5,0.45,0.4 --failure 0.01",
    "plan --n-arms 64 --gap 0.1 --budget 40000",
    "plan --baseline 0.03 --lift 10% --n-arms 5 --failure 0.05 --batch-size 20000 --delay 2",
    "plan EmpiricalBandit-v0 --path log.csv --failure 0.05",
)
def command(
    env: Env = DEFAULT_ENV,
    agent: Agents = None,
    failure: Annotated[float, typer.Option(help="The failure probability you accept.")] = 0.01,
    max_horizon: Annotated[int | None, typer.Option(help="Default: 1,000,000.")] = None,
    trials: Annotated[
        int | None, typer.Option(help="To confirm; default 100 / failure, or more.")
    ] = None,
    seed: Seed = 0,
    engine: Engine = "auto",
    *,
    env_flags: EnvFlags,
    running: RunFlags,
    output: Output,
) -> None:
    """Find each agent's smallest sufficient horizon or, given --budget, the least regret."""
    from bandit_gym._planning import plan

    arguments = env_flags.arguments()
    arguments.update(failure=failure, max_horizon=max_horizon, trials=trials, seed=seed)
    with running.keywords() as how:
        agents = parse_agents(agent, sweep=True) or None
        result = plan(agents, env, engine=engine, **how, **arguments)
    output.show(result)
