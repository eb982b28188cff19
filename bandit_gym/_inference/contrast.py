"""Two arms compared by their contrast in the fit of arm and block effects.

The bound is a normal or t mixture (Lindon, Ham, Tingley and Bojinov, "Anytime-valid linear
models"), with a variance for each arm and Welch's degrees of freedom. Unless a sigma is given, it
is widened to an empirical Bernstein bound where that is wider, to guard against skew and rare,
very large results.
"""

import numpy as np

from bandit_gym._inference import sequences
from bandit_gym._inference.block_effects import BlockEffects
from bandit_gym._inference.noise import REACH, ROUNDING, NoiseModel

# The mixture's precision, as a share of the results per arm in the first block. This heuristic
# makes it a quarter of that block's information on a difference. A larger value would leave the t
# mixture unbounded on one small plate.
PRIOR = 1 / 8


class Contrast:
    """Bounds on differences between arms, from the fitted arm and block effects.

    `noise` must be the model of the results with the block effects removed.
    """

    def __init__(self, effects: BlockEffects, noise: NoiseModel, first_size: float) -> None:
        self._effects, self._noise, self._prior = effects, noise, PRIOR * first_size
        self._variances = steady = noise.variances()
        if noise.sigma is not None and noise.kind == "sigma":
            # Use the average variance here. The largest of many SDs, each estimated from a few
            # results, would mostly reflect sampling error.
            steady = np.maximum(noise.sigma**2, np.average(steady, weights=effects.pulls))
        # Any arm that ran in several blocks may link them, so assume that the noisiest one does.
        self._link_variance = steady[effects.returning].max(initial=0)
        if noise.kind == "estimated":
            self._variances = np.nan_to_num(noise.stats.spreads) ** 2

    def least_lead(
        self, arm: int, others: np.ndarray, sign: int, alpha: np.ndarray, times: np.ndarray
    ) -> np.ndarray:
        """Return the bounds of `Comparison.least_lead`, for `others` in the same group as `arm`."""
        effects, noise = self._effects, self._noise
        pair = np.array(np.broadcast_arrays(arm, others))
        weights, excess = 1 / effects.pulls[pair] / times, effects.excess(arm)[others] / times
        parts = np.array([*self._variances[pair] * weights, self._link_variance * excess])
        error, information = np.sqrt(parts.sum(axis=0)), 1 / (weights.sum(axis=0) + excess)
        z = sequences.normal_multiple(information, self._prior, 2 * alpha)
        radius = z * error
        if noise.kind != "sigma":
            # How far one extreme result could move the contrast: either a low result of the arm
            # that is claimed to lead, or a high result of the other arm.
            far = np.array(noise.extremes())[::sign, None]
            jump = REACH * (far * (weights + excess / 2)).max(axis=0)
            radius = _bernstein_radius(z, error, jump)
        if noise.kind == "estimated":
            freedom = self._freedom(pair, parts) * times
            t = sequences.student_multiple(information, self._prior, freedom, 2 * alpha)
            radius = np.maximum(radius, sequences.scaled(t, error))
        means = effects.adjusted[pair]
        radius = np.maximum(radius, ROUNDING * np.abs(means).max(axis=0))
        return np.where(
            noise.flat[pair].any(axis=0), -np.inf, sign * (means[0] - means[1]) - radius
        )

    def _freedom(self, pair: np.ndarray, parts: np.ndarray) -> np.ndarray:
        """Return the Welch-Satterthwaite degrees of freedom, or 0 if either arm has none.

        `parts` are the terms of the contrast's variance: one for each arm, and one for the blocks.
        """
        own, everyone = self._effects.freedom[pair], self._effects.freedom.sum()
        freedoms = np.array(np.broadcast_arrays(*own, everyone))
        with np.errstate(divide="ignore", invalid="ignore"):
            welch = 1 / ((parts / parts.sum(axis=0)) ** 2 / freedoms).sum(axis=0)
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
