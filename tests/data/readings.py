"""Reading a table written on one line, and pasting a refusal's advice back."""

import ast
import re
import shlex
import warnings
from pathlib import Path

from bandit_gym import DataWarning, envs
from bandit_gym._data import OPTIONS, Purpose, read_results

KEYWORDS = "|".join([*OPTIONS, "layout", "sigma", "header", "rescale", "min_ratings"])
SAMPLES = Path(__file__).parent / "tables"


def lines(text):
    return text.replace("|", "\n") + "\n"


def arms(path, env="Empirical", **options):
    """The instance, whatever it warns of."""
    with warnings.catch_warnings(action="ignore", category=DataWarning):
        return getattr(envs, f"{env}Bandit")(path=path, **options).instance


def means(instance):
    return dict(zip(instance.labels, instance.means.tolist(), strict=True))


def results(path, **options):
    """A real experiment's, whatever it warns of."""
    with warnings.catch_warnings(action="ignore", category=DataWarning):
        return read_results(
            path, Purpose("results", minimize=options.pop("minimize", False)), **options
        )


def before_columns(message):
    """A message without its list of columns, and the general way to state roles that follows."""
    return re.sub(r"(?s)\n  column +holds.*?(?=\nTo state this|$)", "", str(message))


def suggested(message):
    """Each line in a message, as keywords. A value left to the user is `...`."""
    text, found, end = before_columns(message), [], 0
    for start in (match.start() for match in re.finditer(rf"\b({KEYWORDS})=", text)):
        if start >= end:
            end = max(stop for stop in range(start, len(text) + 1) if _keywords(text[start:stop]))
            found.append(_keywords(text[start:end]))
    return found


def _keywords(text):
    try:
        call = ast.parse(f"f({text})", mode="eval").body
        return {keyword.arg: ast.literal_eval(keyword.value) for keyword in call.keywords}
    except (SyntaxError, ValueError, AttributeError):
        return None


def suggested_flags(message):
    """Each line in the command's message, as a shell would split it."""
    word = r"(?:'[^']*'|\"[^\"]*\"|[^\s'\";])+"
    flag = rf"--(?:rescale\b|[a-z-]+ {word})"
    return [
        shlex.split(line) for line in re.findall(rf"{flag}(?: {flag})*", before_columns(message))
    ]
