"""The `arms` of `DistributionBandit-v0`: SciPy's distributions, or their names as text."""

from typing import Any

from bandit_gym._core import checks
from bandit_gym._core.calls import parse_call
from bandit_gym.envs._arguments import Distributions
from bandit_gym.envs._given_arms import generated, unlabel
from bandit_gym.instances import Instance, kinds


def from_distributions(arms: Distributions | None, sigma: float | None) -> Instance:
    if arms is None:
        best, other = _parse("t(3, loc=0.5)"), _parse("t(3)")
        return generated(kinds.Distributions([best, *[other] * 9], None, sigma))
    laws, labels = unlabel(arms)
    if isinstance(laws, str) or not hasattr(laws, "__len__"):
        raise TypeError(
            "arms must be a list or a dict with a distribution for each, and each in quotes if it "
            f"is text, as ['norm(1, 1)', 't(3)']; got {arms!r}"
        )
    laws = [_parse(law) if isinstance(law, str) else law for law in laws]
    return kinds.Distributions(laws, labels, sigma)


def _parse(text: str) -> Any:
    """Make the frozen distribution that text such as "t(3, loc=0.5)" names. Nothing is run."""
    from scipy import stats

    try:
        name, positional, named = parse_call(text)
    except ValueError:
        raise ValueError(
            f"cannot read the distribution {text!r}; write its name in scipy.stats with plain "
            "numbers, as 't(3, loc=0.5)'"
        ) from None
    name = name.removeprefix("scipy.").removeprefix("stats.")
    families = stats.rv_continuous, stats.rv_discrete
    known = {key: value for key, value in vars(stats).items() if isinstance(value, families)}
    family = known[checks.choice("distribution", name, known)]
    try:
        return family(*positional, **named)
    except TypeError:
        shapes = f"{family.shapes}, and " if family.shapes else ""
        scale = " and scale" if isinstance(family, stats.rv_continuous) else ""
        raise ValueError(f"in {text!r}, {name} takes {shapes}optionally loc{scale}") from None
