"""`bandit-gym train`."""

from pathlib import Path
from typing import Annotated

import typer

import bandit_gym.experiments as experiments
from bandit_gym._core import checks
from bandit_gym.cli._env_options import DEFAULT_ENV, Env, EnvOptions
from bandit_gym.cli._groups import examples
from bandit_gym.cli._options import Seed
from bandit_gym.cli._output import Format, FormatOption, Output


@examples(
    "train --means 0.8,0.3,0.3,0.3 --horizon 40 --save ppo.zip",
    "run --means 0.8,0.3,0.3,0.3 --horizon 40 -s shuffle=true -a 'SB3Agent(\"ppo.zip\")'",
)
def command(
    save: Annotated[Path, typer.Option(help="The .zip file for the model.")],
    env: Env = DEFAULT_ENV,
    algorithm: Annotated[str, typer.Option(help="PPO, A2C or DQN.")] = "PPO",
    steps: Annotated[int, typer.Option(help="Env steps to train for.")] = 1_000_000,
    weight: Annotated[float, typer.Option(help="The worth of a right recommendation.")] = 10.0,
    seed: Seed = 0,
    trials: Annotated[int, typer.Option(help="Trials for the closing comparison.")] = 1000,
    output: FormatOption = Format.table,
    *,
    where: EnvOptions,
) -> None:
    """Train a Stable-Baselines3 baseline, save it, and compare it with Thompson sampling."""
    checks.trial_count(trials)
    if save.suffix != ".zip" or save.exists():
        raise ValueError(f"--save needs the name of a new .zip file, got {save}")
    save.parent.mkdir(parents=True, exist_ok=True)
    arguments = where.arguments()
    arguments.setdefault("shuffle", True)
    model = experiments.train(algorithm, env, steps=steps, weight=weight, seed=seed, **arguments)
    model.save(save)
    from bandit_gym.agents import ThompsonSampling
    from bandit_gym.wrappers import SB3Agent

    baseline = ThompsonSampling()
    agents = {algorithm: SB3Agent(model), "ThompsonSampling": baseline}
    Output(output).show(experiments.evaluate(agents, env, trials=trials, seed=seed, **arguments))
