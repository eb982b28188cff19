"""`bandit-gym run`."""

from typing import Annotated, Any

import typer

from bandit_gym.cli._agents import parse_agents
from bandit_gym.cli._env_flags import DEFAULT_ENV, EnvFlags
from bandit_gym.cli._groups import examples
from bandit_gym.cli._options import Agents, Engine, RunFlags, Seed, Trials
from bandit_gym.cli._output import Output, PerTrial


@examples(
    "run -a 'BoBWLilUCB(gamma=0.9)' -a UCB1 --n-arms 64 --gap 0.1 --horizon 40000",
    "run EmpiricalBandit-v0 --path log.csv -a RoundRobin -a my_module:MyAgent --format csv",
    "run DriftingBandit-v0 --set pattern=seasonal -a UCB1 -a TsallisINF --anytime --plot run.png",
    "run study.toml --out results",
)
def command(
    context: typer.Context,
    env: Annotated[str, typer.Argument(help="An env id, or a .toml study file.")] = DEFAULT_ENV,
    agent: Agents = None,
    trials: Trials = 1000,
    seed: Seed = 0,
    engine: Engine = "auto",
    per_trial: PerTrial = False,
    anytime: Annotated[
        bool, typer.Option("--anytime", help="Also measure failure over time, for the plots.")
    ] = False,
    *,
    env_flags: EnvFlags,
    running: RunFlags,
    output: Output,
) -> None:
    """Compare agents on an env, or run a study file."""
    from bandit_gym.experiments import Results, Study, evaluate, run_study

    arguments = env_flags.arguments()
    result: Results | Study
    with running.keywords() as how:
        if env.lower().endswith(".toml"):
            sources: Any = map(context.get_parameter_source, ("trials", "seed"))
            if (
                arguments
                or agent
                or per_trial
                or anytime
                or any(s.name != "DEFAULT" for s in sources)
            ):
                raise ValueError(
                    "a study's agents, envs, trials, seed and anytime belong in its file"
                )
            result = run_study(env, engine=engine, **how)
        else:
            agents = parse_agents(agent or ["BoBWLilUCB", "RoundRobin"], sweep=False)
            result = evaluate(
                agents,
                env,
                trials=trials,
                seed=seed,
                anytime=anytime,
                engine=engine,
                **how,
                **arguments,
            )
    output.show(result, per_trial)
