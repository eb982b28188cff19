"""Reading a table written on one line, and pasting a refusal's advice back."""

import ast
import re
import shlex
import warnings
from pathlib import Path

from bandit_gym import DataWarning, envs

SAMPLES = Path(__file__).parent / "tables"


def lines(text):
    return text.replace("|", "\n") + "\n"


def arms(path, env="Empirical", **options):
    """The instance, whatever it warns of."""
    with warnings.catch_warnings(action="ignore", category=DataWarning):
        return getattr(envs, f"{env}Bandit")(path=path, **options).instance


def means(instance):
    return dict(zip(instance.labels, instance.means.tolist(), strict=True))


def suggested(message):
    """The keywords that close a message."""
    call = ast.parse(f"f({str(message).rpartition('as with: ')[2]})", mode="eval").body
    return {keyword.arg: ast.literal_eval(keyword.value) for keyword in call.keywords}


def suggested_flags(message):
    return shlex.split(re.search(r"as with: (.*)", message)[1])
