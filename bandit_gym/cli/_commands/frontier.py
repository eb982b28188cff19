"""`bandit-gym frontier`."""

from typing import Annotated

import typer

from bandit_gym.cli._agents import parse_agents
from bandit_gym.cli._env_flags import DEFAULT_ENV, Env, EnvFlags
from bandit_gym.cli._groups import examples
from bandit_gym.cli._options import Agents, Engine, RunFlags, Seed, Trials
from bandit_gym.cli._output import Output


@examples(
    "frontier --n-arms 16 --gap 0.1 --horizon 6000 --plot frontier.png",
    "frontier -a 'BoBWLilUCB(gamma=[0.1,1e-3,1e-6], sigma=0.05)' -a UCBE --worst-case",
    "frontier AdversarialBandit-v0 -a Exp3P",
)
def command(
    env: Env = DEFAULT_ENV,
    agent: Agents = None,
    trials: Trials = 1000,
    seed: Seed = 0,
    worst_case: Annotated[
        bool, typer.Option("--worst-case", help="Take the worst over the env's hard family.")
    ] = False,
    engine: Engine = "auto",
    *,
    env_flags: EnvFlags,
    running: RunFlags,
    output: Output,
) -> None:
    """Measure the trade-off between regret and failure. A bare agent name is swept."""
    from bandit_gym.experiments import frontier

    arguments = env_flags.arguments()
    arguments.update(trials=trials, seed=seed, worst_case=worst_case, engine=engine)
    with running.keywords() as how:
        result = frontier(parse_agents(agent, sweep=True) or None, env, **how, **arguments)
    output.show(result)
