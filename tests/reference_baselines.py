"""The baselines from outside the paper as plain loops, sharing no code with the package.

As in `reference.py`, `table[i][n]` is arm i's n-th reward, and a loop returns the pulls of each arm
and the recommendation. For an agent that draws its arms, there is each arm's probability after a
`history` of (arm, reward) pairs.
"""

from math import floor, log, sqrt

import numpy as np
from scipy.optimize import brentq
from scipy.special import rel_entr


def _loop(table, horizon, choose, stop=lambda m, n: False):
    n = np.ones(len(table), int)
    while True:
        m = np.array([np.mean(row[:k]) for row, k in zip(table, n, strict=True)])
        if n.sum() == horizon or stop(m, n):
            return n, m.argmax()
        n[choose(m, n)] += 1


def kl(p, q, sigma):
    return (p - q) ** 2 / (2 * sigma**2) if sigma else rel_entr(p, q) + rel_entr(1 - p, 1 - q)


def explore_then_commit(table, horizon, share):
    n = np.full(len(table), max(1, floor(share * horizon / len(table))))
    leader = table[:, : n[0]].mean(axis=1).argmax()
    n[leader] += horizon - n.sum()
    return n, leader


def imed(table, horizon, sigma=None):
    return _loop(table, horizon, lambda m, n: np.argmin(n * kl(m, m.max(), sigma) + np.log(n)))


def horizon_ucb(table, horizon, future, sigma=None):
    def choose(m, n):
        z = 2 * np.log(1 + ((1 + future) * horizon - n.sum()) / (len(n) * n)) / n
        if sigma:
            return np.argmax(m + sigma * np.sqrt(z))
        # Wilson's limit is the larger q at which (q - m)^2 = z q (1 - q).
        roots = [np.roots([1 + z[i], -2 * m[i] - z[i], m[i] ** 2]) for i in range(len(n))]
        return np.max(roots, axis=1).argmax()

    return _loop(table, horizon, choose)


def eb_tc(table, horizon, epsilon):
    due, given = np.zeros((2, len(table)))

    def choose(m, n):
        leader = m.argmax()
        costs = (m[leader] - m + epsilon) / np.sqrt(1 / n[leader] + 1 / n)
        costs[leader] = np.inf
        rival = costs.argmin()
        due[rival] += n[leader] / (n[leader] + n[rival])
        if given[rival] > due[rival] + 1e-9:
            return leader
        given[rival] += 1
        return rival

    return _loop(table, horizon, choose)


def almost_tracking_shares(m, n, c):
    gaps, leader = m.max() - m, m.argmax()
    weights = np.ones(len(m))
    if (gaps == 0).sum() == 1:
        weights[leader] = 0
        for i in np.flatnonzero(gaps):
            weights[i] = 1 / np.sum((gaps[i] / (gaps[i] + np.delete(gaps, i))) ** 2)
        weights[leader] = weights.max()
    weights /= weights.sum()
    weights[n / n.sum() > weights / c] = 0
    return weights / weights.sum()


def pooled_divergences(best, other, ratio, sigma):
    middle = (best + ratio * other) / (1 + ratio)
    return kl(best, middle, sigma), kl(other, middle, sigma)


def optimal_weights(m, sigma=None):
    """Theorem 5 of Garivier and Kaufmann, by two nested root searches."""
    best, others = m.max(), np.delete(m, m.argmax())

    def ratio(other, y):
        def excess(x):
            return np.dot(pooled_divergences(best, other, x, sigma), (1, x)) - y

        return brentq(excess, 1e-12, 1e9, xtol=1e-14)

    def excess(y):
        return sum(np.divide(*pooled_divergences(best, x, ratio(x, y), sigma)) for x in others) - 1

    # The runner-up has the most pulls after the best, and surely under 20 times as many as it.
    most = np.dot(pooled_divergences(best, others.max(), 20, sigma), (1, 20))
    y = brentq(excess, most * 1e-3, most, xtol=1e-16)
    weights = np.insert([ratio(x, y) for x in others], m.argmax(), 1)
    return weights / weights.sum()


def track_and_stop(table, horizon, delta, sigma=None):
    def choose(m, n):
        if n.min() < sqrt(n.sum()) - len(n) / 2:
            return n.argmin()
        return np.argmax(n.sum() * optimal_weights(m, sigma) - n)

    def stop(m, n):
        k = m.argmax()
        down, up = pooled_divergences(m[k], m, n / n[k], sigma)
        return np.delete(n[k] * down + n * up, k).min() > log((log(n.sum()) + 1) / delta)

    return _loop(table, horizon, choose, stop)


def discounted_sums(history, n_arms, discount):
    """Each arm's discounted count and total, from their definition as sums over the past."""
    arms, rewards = (np.array(column) for column in zip(*history, strict=True))
    weights = discount ** np.arange(len(history))[::-1]
    return np.bincount(arms, weights, n_arms), np.bincount(arms, weights * rewards, n_arms)


def discounted_ucb(table, horizon, discount, xi, b, order):
    history, n = [(arm, table[arm][0]) for arm in order], np.ones(len(table), int)
    while True:
        counts, totals = discounted_sums(history, len(n), discount)
        if n.sum() == horizon:
            return n, np.argmax(totals / counts)
        arm = np.argmax(totals / counts + 2 * b * np.sqrt(xi * log(counts.sum()) / counts))
        history.append((arm, table[arm][n[arm]]))
        n[arm] += 1


def p1(history, n_arms):
    """The probabilities, and the importance-weighted totals."""
    by_rank = 1 / np.arange(1, n_arms + 1) / sum(1 / np.arange(1, n_arms + 1))
    totals, p = np.zeros(n_arms), np.full(n_arms, 1 / n_arms)
    for arm, reward in history:
        totals[arm] += reward / p[arm]
        p = np.array([by_rank[(totals > x).sum() : (totals >= x).sum()].mean() for x in totals])
    return p, totals


def tsallis_reduced_variance(history, n_arms):
    def probabilities(t):
        def weights(x):
            return 4 / (4 / sqrt(t) * (losses - x)) ** 2

        ends = losses.min() - 1000, losses.min() - 1e-9
        return weights(brentq(lambda x: weights(x).sum() - 1, *ends))

    losses = np.zeros(n_arms)
    for t, (arm, reward) in enumerate(history, 1):
        p = probabilities(t)
        baselines = np.where(p >= 16 / t, 0.5, 0)
        losses += baselines
        losses[arm] += (1 - reward - baselines[arm]) / p[arm]
    return probabilities(len(history) + 1)
