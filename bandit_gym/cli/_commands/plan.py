"""`bandit-gym plan`."""

from typing import Annotated

import typer
from typer.models import OptionInfo

from bandit_gym.cli._agents import parse_agents
from bandit_gym.cli._env_flags import DEFAULT_ENV, Env, EnvFlags
from bandit_gym.cli._groups import examples
from bandit_gym.cli._options import Agents, Engine, RunFlags, Seed
from bandit_gym.cli._output import Output
from bandit_gym.cli._values import parse_value


def _for_verdict(metavar: str, help: str) -> OptionInfo:
    return typer.Option(metavar=metavar, help=help, rich_help_panel="Planning for a verdict")


@examples(
    "plan --means 0.5,0.45,0.4 --failure 0.01",
    "plan --n-arms 64 --gap 0.1 --budget 40000",
    "plan --baseline 0.03 --lift 10% --n-arms 5 --failure 0.05 --batch-size 20000 --delay 2",
    "plan --baseline 0.03 --lift 10% --n-arms 5 --batch-size 20000 --until winner",
    "plan EmpiricalBandit-v0 --path log.csv --failure 0.05",
)
def command(
    env: Env = DEFAULT_ENV,
    agent: Agents = None,
    failure: Annotated[
        float | None, typer.Option(help="The failure probability you accept; default 0.01.")
    ] = None,
    until: Annotated[
        str | None, _for_verdict("winner", "Plan the days until advise names a winner.")
    ] = None,
    power: Annotated[
        str | None, _for_verdict("P", "The chance of a right one by then; default 0.8.")
    ] = None,
    confidence: Annotated[float | None, _for_verdict("P", "As for advise; default 0.95.")] = None,
    control: Annotated[str | None, _for_verdict("ARM", "As for advise.")] = None,
    max_horizon: Annotated[
        int | None, typer.Option(help="In pulls; default 1,000,000, or 365 batches' worth.")
    ] = None,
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
    """Find each agent's least horizon, the least regret on a --budget, or the days to a winner."""
    from bandit_gym._planning import plan

    arguments = env_flags.arguments()
    target = {"failure": failure, "confidence": confidence, "control": control}
    target["power"] = power and parse_value(power)
    arguments |= {name: value for name, value in target.items() if value is not None}
    arguments.update(until=until, max_horizon=max_horizon, trials=trials, seed=seed)
    with running.keywords() as how:
        agents = parse_agents(agent, sweep=True) or None
        result = plan(agents, env, engine=engine, **how, **arguments)
    output.show(result)
