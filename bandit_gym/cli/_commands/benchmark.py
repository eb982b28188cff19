"""`bandit-gym benchmark`."""

from typing import Annotated

import typer

from bandit_gym.cli._agents import parse_agents
from bandit_gym.cli._groups import examples
from bandit_gym.cli._options import Agents, Engine, RunFlags
from bandit_gym.cli._output import Output


@examples(
    "benchmark -a my_module:Mine --html scorecard.html",
    "benchmark -a 'my_module:Mine(c=[0.5, 1, 2])' --suite all --out results",
    "benchmark -a my_module:Mine --recompute HorizonUCB --trials 10000",
    "benchmark --suite drift",
)
def command(
    agent: Agents = None,
    suite: Annotated[
        str,
        typer.Option(help="classic, paper, priors, batches, drift, all, or a .toml study file."),
    ] = "classic",
    trials: Annotated[
        int | None, typer.Option(help="Trials of each case. Default: the suite's.")
    ] = None,
    recompute: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME", help="A built-in agent to run afresh, or all. Repeat for more."
        ),
    ] = None,
    engine: Engine = "auto",
    *,
    running: RunFlags,
    output: Output,
) -> None:
    """Rank your agents against all the built-in ones, on regret and failure."""
    from bandit_gym.experiments import benchmark

    agents = parse_agents(agent, sweep=False)
    with running.keywords() as how:
        result = benchmark(agents, suite, trials, recompute=recompute or (), engine=engine, **how)
    output.show(result)
