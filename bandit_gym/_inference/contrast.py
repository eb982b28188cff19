"""Bounds on the difference between two arms in blocks, from its variance.

The bound is a normal or t mixture (Lindon, Ham, Tingley and Bojinov, "Anytime-valid linear
models"), with a variance for each arm and Welch's degrees of freedom. Unless a sigma is given, it
is widened to an empirical Bernstein bound where that is wider, to guard against skew and rare,
very large results.
"""

from typing import NamedTuple

import numpy as np

from bandit_gym._inference import sequences
from bandit_gym._inference.block_effects import BlockEffects
from bandit_gym._inference.noise import REACH, ROUNDING, NoiseModel
from bandit_gym._inference.shared_blocks import DISAGREE, Shared

# The mixture's precision, as a share of the results per arm in the first block. This heuristic
# makes it a quarter of that block's information on a difference. A larger value would leave the t
# mixture unbounded on one small plate.
PRIOR = 1 / 8
_ENOUGH_FREEDOM = 20  # with this many degrees of freedom, more would hardly narrow a bound


class Terms(NamedTuple):
    """The terms of a difference's variance, which is the sum of `loads` times `variances`.

    Each array has a column for each pair. Its rows are for the first arm, the second arm and, if
    the pair is linked through other arms, the blocks' effects.
    """

    loads: np.ndarray
    variances: np.ndarray
    freedom: np.ndarray

    @property
    def error(self) -> np.ndarray:
        return np.sqrt((self.loads * self.variances).sum(axis=0))


def on_own_cells(shared: Shared, sigmas: np.ndarray | float) -> Terms:
    """Return the terms for pairs on their own cells. An arm's SD is at least its `sigmas`."""
    variances, freedom = shared.variances(shared.blocks - 1)
    return Terms(shared.loads, np.fmax(variances, np.square(sigmas)), freedom)


def steadied(terms: Terms, effects: BlockEffects, noise: NoiseModel, pair: np.ndarray) -> Terms:
    """Return the terms, with an arm's variance from the whole fit if its own cells say too little.

    That is so without replicates, where two arms alone leave few degrees of freedom.
    """
    is_vague = terms.freedom < np.minimum(effects.freedom[pair], _ENOUGH_FREEDOM)
    variances = np.where(is_vague, noise.stats.spreads[pair] ** 2, terms.variances)
    return Terms(terms.loads, variances, np.where(is_vague, effects.freedom[pair], terms.freedom))


def in_the_fit(effects: BlockEffects, noise: NoiseModel, pair: np.ndarray) -> Terms:
    """Return the terms for pairs that the fit links. `noise` has the blocks' effects removed."""
    variances = steady = noise.variances()
    if noise.sigma is not None and noise.kind == "sigma":
        # Use the average variance here. The largest of many SDs, each estimated from a few results,
        # would mostly reflect sampling error.
        steady = np.maximum(noise.sigma**2, np.average(steady, weights=effects.pulls))
    if noise.kind == "estimated":
        variances = np.nan_to_num(noise.stats.spreads) ** 2
    # Any arm that ran in several blocks may link them, so assume that the noisiest one does.
    linking = steady[effects.returning].max(initial=0)
    rows = (
        (*1 / effects.pulls[pair], effects.excess(pair[0, 0])[pair[1]]),
        (*variances[pair], linking),
        (*effects.freedom[pair], effects.freedom.sum()),
    )
    return Terms(*(np.array(np.broadcast_arrays(*x)) for x in rows))


def radius(
    terms: Terms,
    noise: NoiseModel,
    pair: np.ndarray,
    sign: int,
    prior: float,
    alpha: np.ndarray,
    times: np.ndarray,
) -> np.ndarray:
    """Return how far each pair's true lead may lie below its estimate, times `sign`."""
    terms = terms._replace(loads=terms.loads / times)
    error, information = terms.error, 1 / terms.loads.sum(axis=0)
    z = sequences.multiple(information, prior, noise.freedom_at(times), 2 * alpha)
    found = sequences.scaled(z, error)
    if noise.kind != "sigma":
        # How far one extreme result could move the contrast: either a low result of the arm that is
        # claimed to lead, or a high result of the other arm.
        far = np.array(noise.extremes())[::sign, None]
        jump = REACH * (far * (terms.loads[:2] + terms.loads[2:].sum(axis=0) / 2)).max(axis=0)
        found = _bernstein_radius(z, error, jump)
    if noise.kind == "estimated":
        t = sequences.student_multiple(information, prior, _freedom(terms) * times, 2 * alpha)
        found = np.maximum(found, sequences.scaled(t, error))
    found = np.maximum(found, ROUNDING * np.abs(noise.stats.means[pair]).max(axis=0))
    return np.where(noise.flat[pair].any(axis=0), np.inf, found)


def radius_of_blocks(
    agreement: np.ndarray,
    variance: np.ndarray,
    information: np.ndarray,
    prior: np.ndarray | float,
    alpha: np.ndarray,
    times: np.ndarray | float = 1.0,
) -> np.ndarray:
    """Return the least radius that the blocks allow: 0 where they agree.

    Where they disagree it is that of a normal mixture, with the `variance` that their scatter
    shows.
    """
    z = sequences.normal_multiple(information * times, prior, 2 * alpha)
    return np.where(agreement < DISAGREE, z * np.sqrt(variance / times), 0)


def _freedom(terms: Terms) -> np.ndarray:
    """Return the Welch-Satterthwaite degrees of freedom, or 0 if either arm has none."""
    parts, own = terms.loads * terms.variances, terms.freedom[:2]
    with np.errstate(divide="ignore", invalid="ignore"):
        welch = 1 / ((parts / parts.sum(axis=0)) ** 2 / terms.freedom).sum(axis=0)
    return np.where(own.all(axis=0), np.where(np.isnan(welch), own.min(axis=0), welch), 0)


def _bernstein_radius(z: np.ndarray, error: np.ndarray, jump: np.ndarray) -> np.ndarray:
    """Return an empirical Bernstein radius at the same level as `z` standard errors.

    The radius is where a bet reaches the wealth exp(z^2 / 2), with a stake small enough that no
    result could bankrupt it. `jump` is the most by which one result could move the estimate.

    With results in units of `jump`, those seen are at least -1 / REACH, and for them
    log(1 + s u) >= s u - u^2 psi(s / REACH) REACH^2, where psi(x) = -log(1 - x) - x (Fan, Grama and
    Liu 2015). The radius tends to z standard errors as the jump shrinks.
    """
    jump = np.maximum(jump, np.maximum(1e-6 * error, np.finfo(float).tiny))
    stake = np.minimum(z * jump / (error + z * jump / 3), 1)  # close to the optimal stake
    penalty = REACH**2 * (-np.log1p(-stake / REACH) - stake / REACH)
    return (z**2 / 2 * jump + penalty * error * (error / jump)) / stake
