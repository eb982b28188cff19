"""`bandit-gym bounds`."""

from typing import Annotated

import typer

from bandit_gym.cli._env_flags import DEFAULT_ENV, Env, EnvFlags
from bandit_gym.cli._groups import examples
from bandit_gym.cli._output import Format, FormatOption, print_document


@examples("bounds --n-arms 8 --gap 0.2 --horizon 1e6", "bounds AdversarialBandit-v0")
def command(
    env: Env = DEFAULT_ENV,
    gamma: Annotated[float | None, typer.Option(help="Of BoBW-lil'UCB, or of Exp3.P.")] = None,
    failure: Annotated[float, typer.Option(help="For the lower bounds on regret.")] = 0.01,
    alpha: Annotated[float, typer.Option(help="Of UCB-E(alpha log T).")] = 25.0,
    output: FormatOption = Format.table,
    *,
    env_flags: EnvFlags,
) -> None:
    """Print the paper's bounds for an instance, marking the vacuous ones."""
    from bandit_gym._engine import resolve_env
    from bandit_gym.experiments import bounds_document, bounds_table

    setting = resolve_env(env, env_flags.arguments()).setting
    table = bounds_table(setting, gamma, failure, alpha)
    print_document(bounds_document(env, setting, table), output)
