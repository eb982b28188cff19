"""A study file's `prior`: text such as "beta(1, 8)", from which each trial draws its arms' means.

Means are drawn by inverting uniform numbers. NumPy's own samplers may change between its releases,
which would change a suite's trials.
"""

import functools
from collections.abc import Callable

import numpy as np

from bandit_gym._core import checks
from bandit_gym._core.calls import parse_call

_FORMS = {"uniform": "uniform(low, high)", "beta": "beta(a, b)", "normal": "normal(mean, sd)"}


def means_from_prior(text: object, n_arms: int) -> Callable[[np.random.Generator], np.ndarray]:
    """Return the function that an env takes as `means`."""
    try:
        name, (first, second), named = parse_call(str(text))
        if named or name not in _FORMS:
            raise ValueError
    except ValueError:
        forms = ", ".join(f'"{form}"' for form in _FORMS.values())
        raise ValueError(f"cannot read the prior {text!r}; write one of {forms}") from None
    first = checks.number(f"the first number of {text}", first, 0 if name == "beta" else -np.inf)
    second = checks.number(
        f"the second number of {text}", second, first if name == "uniform" else 0
    )
    return functools.partial(_draw_from_prior, name, first, second, checks.arm_count(n_arms))


# Stored studies know this function by its name and the order of its arguments.
def _draw_from_prior(
    name: str, first: float, second: float, n_arms: int, rng: np.random.Generator
) -> np.ndarray:
    from scipy.special import betaincinv, ndtri

    uniforms = rng.random(n_arms)
    if name == "uniform":
        return first + (second - first) * uniforms
    return (
        betaincinv(first, second, uniforms) if name == "beta" else first + second * ndtri(uniforms)
    )
