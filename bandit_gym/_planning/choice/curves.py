"""Smooth curves of failure and regret against a parameter or the horizon, fitted to trials.

Each is a Gaussian process, so it assumes no shape: along most parameters, both curves fall and then
rise. The curves only steer the search. No claim rests on them, since fresh trials confirm each
choice.

Throughout, `x` holds the positions that were measured, and `at` the positions to predict at.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import expit, logit

# The priors are heuristics. Over two units of position, they expect the log odds of failure to
# change by about 6, and log regret by about 1.5.
_LENGTH, _ODDS_SPREAD, _REGRET_SPREAD = 2.0, 6.0, 1.5
_NEWTON_STEPS = 15  # each moves the log odds by at most 2, so these reach their limit of 30


class Curve(NamedTuple):
    mean: np.ndarray
    error: np.ndarray


def _correlation(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Return the Matern correlation, of order 5/2, between each of `a` and each of `b`."""
    d = np.sqrt(5) * np.abs(a[:, None] - b) / _LENGTH
    return (1 + d + d * d / 3) * np.exp(-d)


def _regress(x: np.ndarray, y: np.ndarray, noise: np.ndarray, at: np.ndarray, sd: float) -> Curve:
    """Return the posterior at `at` of a Gaussian process with mean 0 and prior SD `sd`.

    `y` holds the observations at `x`, and `noise` their variances.
    """
    across = _correlation(at, x)
    weights = np.linalg.solve(_correlation(x, x) + np.diag(noise / sd**2 + 1e-9), across.T).T
    return Curve(weights @ y, sd * np.sqrt(np.maximum(1 - (weights * across).sum(axis=1), 0)))


def log_odds(
    x: np.ndarray, failures: np.ndarray, trials: np.ndarray, at: np.ndarray, guess: float
) -> Curve:
    """Estimate the log odds of failure, by Laplace's approximation.

    `guess` is the failure rate expected before any trial, and sets the prior mean.
    """
    prior, odds = logit(guess), logit((failures + 0.5) / (trials + 1))
    for _ in range(_NEWTON_STEPS):
        rate = expit(odds)
        noise = 1 / (trials * rate * (1 - rate))
        working = odds - prior + (failures - trials * rate) * noise
        step = prior + _regress(x, working, noise, x, _ODDS_SPREAD).mean - odds
        odds = np.clip(odds + np.clip(step, -2, 2), -30, 30)
        if np.abs(step).max() < 1e-3:
            break
    mean, error = _regress(x, working, noise, at, _ODDS_SPREAD)
    return Curve(prior + mean, error)


def regret(
    x: np.ndarray, means: np.ndarray, sds: np.ndarray, trials: np.ndarray, at: np.ndarray
) -> Curve:
    if not (unit := np.abs(means).max() / 1000):
        return Curve(*np.zeros((2, len(at))))
    y = np.arcsinh(means / unit)  # a logarithm that allows for an adversary's negative regrets
    spreads = np.nan_to_num(sds) / np.hypot(means, unit)
    # A few trials may miss the rare one that locks on a bad arm, and so understate the spread. Use
    # at least the relative spread of the point with the most trials.
    spreads = np.maximum(spreads, spreads[trials.argmax()])
    mean, error = _regress(x, y - y.mean(), spreads**2 / trials, at, _REGRET_SPREAD)
    return Curve(unit * np.sinh(mean + y.mean()), unit * np.cosh(mean + y.mean()) * error)


def unseen_failure(
    x: np.ndarray, failures: np.ndarray, trials: np.ndarray, at: np.ndarray
) -> np.ndarray:
    """Estimate the rate of failures that are too rare for the trials to have shown.

    It is at most half a failure in the largest number of trials, and is less at more cautious
    positions: from each measured position upwards, -log(failure) is taken to grow in proportion to
    the caution, which is exp(position).
    """
    beyond = at[:, None] - x
    rates = np.where(beyond >= 0, ((failures + 0.5) / (trials + 1)) ** np.exp(beyond), 1)
    return np.minimum(rates.min(axis=1), 0.5 / trials.max())
