"""`bandit-gym train`."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from bandit_gym._core import checks
from bandit_gym.cli._env_flags import DEFAULT_ENV, Env, EnvFlags
from bandit_gym.cli._groups import examples
from bandit_gym.cli._options import Seed
from bandit_gym.cli._output import Format, FormatOption, Output

_WEIGHT = (
    "A right recommendation's worth; by default 10 for rewards of 0 or 1, about 10 SDs for others "
    "and, in batches, an equal split's regret."
)


@examples(
    "train --save ppo.zip",
    "run -a 'SB3Agent(\"ppo.zip\")' -a ThompsonSampling",
    "train --means 0.033,0.03,0.03 -T 2e5 --batch-size 20000 --save days.zip --curve days.csv",
)
def command(
    save: Annotated[Path, typer.Option(help="The .zip file for the model.")],
    env: Env = DEFAULT_ENV,
    algorithm: Annotated[str, typer.Option(help="PPO, A2C or, without batches, DQN.")] = "PPO",
    steps: Annotated[
        int, typer.Option(help="Env steps, pulls or batches, to train for.")
    ] = 1_000_000,
    weight: Annotated[float | None, typer.Option(help=_WEIGHT)] = None,
    seed: Seed = 0,
    trials: Annotated[int, typer.Option(help="Trials for the closing comparison.")] = 1000,
    curve: Annotated[Path | None, typer.Option(help="A .csv file for the learning curve.")] = None,
    output: FormatOption = Format.table,
    *,
    env_flags: EnvFlags,
) -> None:
    """Train a Stable-Baselines3 baseline, save it, and compare it with Thompson sampling."""
    from bandit_gym.experiments import evaluate, train

    checks.trial_count(trials)
    _prepare("--save", save, ".zip")
    if curve:
        _prepare("--curve", curve, ".csv")
    arguments = env_flags.arguments()
    arguments.setdefault("shuffle", True)
    chosen: dict[str, Any] = {} if weight is None else {"weight": weight}
    model = train(algorithm, env, steps=steps, seed=seed, **arguments | chosen)
    model.save(save)
    done = f"Trained for {model.num_timesteps:,} steps at weight {model.weight:.4g}"
    print(f"{done}, and saved {save}.", file=sys.stderr)
    import pandas as pd

    from bandit_gym.agents import AnyAgent, ThompsonSampling
    from bandit_gym.wrappers import SB3Agent

    if curve:
        pd.DataFrame(model.learning_curve).to_csv(curve, index=False)
    agents: dict[str, AnyAgent] = {
        algorithm: SB3Agent(model),
        "ThompsonSampling": ThompsonSampling(),
    }
    Output(output).show(evaluate(agents, env, trials=trials, seed=seed, **arguments))


def _prepare(flag: str, path: Path, suffix: str) -> None:
    """Check a destination and create its folder, so that a bad one fails before the training."""
    if path.suffix != suffix or path.exists():
        raise ValueError(f"{flag} needs the name of a new {suffix} file, got {path}")
    path.parent.mkdir(parents=True, exist_ok=True)
