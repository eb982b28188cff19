"""The caveat for a plan whose pilot data differ between blocks, such as plates or dates.

An env made from the pilot treats those differences as noise, whereas `advise` cancels them by
comparing arms within blocks. The plan then asks for more days than are needed.
"""

import math
import warnings
from typing import Any

import numpy as np

from bandit_gym._core.option_syntax import option
from bandit_gym._core.text import printable
from bandit_gym._engine import ResolvedEnv
from bandit_gym._inference import Comparison, Goal, NoiseModel
from bandit_gym._live import read_statistics
from bandit_gym._planning.pilot_reading import reading_of
from bandit_gym._presentation import plural, significant

POOLED = "the pilot's results are pooled, though advise would compare them within blocks"

# The factor by which pooling must inflate the variance, and so the days, to earn a caveat. It is a
# heuristic.
_MATERIAL = 1.25


def caveat_on_blocks(resolved: ResolvedEnv) -> str | None:
    """Return a caveat if pooling the pilot's blocks makes the plan much too long, or else None.

    The caveat gives the means and sigma to plan on instead.
    """
    if (comparison := _pilot(resolved)) is None or not comparison.blocks_differ:
        return None
    stats = comparison.raw.stats
    simulated = np.mean(resolved.setting.instance._spreads() ** 2)
    within = np.average(comparison.noise.variances(), weights=stats.pulls)
    if stats.blocks is None or simulated < _MATERIAL * within:
        return None
    sigma, noun = float(f"{math.sqrt(within):.3g}"), stats.blocks.noun
    digits = 2 - math.floor(math.log10(sigma))
    means = dict(zip(stats.labels, comparison.adjusted.round(digits).tolist(), strict=True))
    return printable(
        f"the pilot's {plural(noun)} differ, and this plan takes that for noise, with an SD of "
        f"{math.sqrt(simulated):.3g}. Within a {noun} the SD is {sigma:g}, so the days are about "
        f"{significant(simulated / within, 2)} times too many. If the noise is roughly normal, "
        f"plan on GaussianBandit-v0 with {option(means=means, sigma=sigma)}"
    )


def _pilot(resolved: ResolvedEnv) -> Comparison | None:
    """Return the comparison of arms that `advise` would make from the env's table of results.

    Returns None if the env has no such table, or if its results are rates, whose noise depends only
    on their means.
    """
    arguments: dict[str, Any] = dict(resolved.arguments)
    if arguments.get("path") is None or resolved.setting.instance._is_bernoulli:
        return None
    try:
        with warnings.catch_warnings(action="ignore"):  # making the env already gave them
            stats = read_statistics(arguments["path"], **reading_of(resolved))
    except ValueError:  # such as a table of means alone
        return None
    return Comparison(NoiseModel(stats), Goal().alpha)
