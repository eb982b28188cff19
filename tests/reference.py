"""The algorithms as plain loops, sharing no code with the package.

Each takes `table`, where `table[i][n]` is arm i's n-th reward, and returns the pulls of each arm
and the recommendation.
"""

from math import ceil, e, inf, log, log2, sqrt

import numpy as np
from scipy.optimize import brentq
from scipy.special import rel_entr


def _means(table, n):
    return np.array([np.mean(row[:k]) for row, k in zip(table, n, strict=True)])


def index_loop(table, horizon, index, warm_up=1, stop=None):
    n = np.full(len(table), warm_up)
    while n.sum() < horizon:
        n[np.argmax([index(m, k, n.sum()) for m, k in zip(_means(table, n), n, strict=True)])] += 1
        if stop and (winner := stop(_means(table, n), n)) is not None:
            return n, winner
    return n, _means(table, n).argmax()


def bobw(table, horizon, gamma, sigma, eps=0.01, beta=e):
    def index(m, n, t):
        inner = log(log(beta + (1 + eps) * n) / gamma)
        return m + 5 * sigma * (1 + sqrt(eps)) * sqrt(2 * (1 + eps) / n * inner)

    return index_loop(table, horizon, index)


def ucb_alpha(table, horizon, alpha, delta, sigma):
    def r(n):
        return sigma * np.sqrt(2 / n * np.log(3 * np.log(n) ** 2 / delta))

    def stop(m, n):
        best = m.argmax()
        return best if (m - r(n))[best] > np.delete(m + r(n), best).max() else None

    return index_loop(table, horizon, lambda m, n, t: m + alpha * r(n), 2, stop)


def lil_ucb(table, horizon, delta, heuristic, sigma):
    if heuristic:
        eps, beta, lam, omega = 0, 0.5, 1 + 10 / len(table), delta / 5
    else:
        eps, beta, lam = 0.01, 1, 9
        omega = (sqrt(1 + delta) - 1) ** 2 / (4 * (2 + eps) / eps * (1 / log(1 + eps)) ** (1 + eps))

    def index(m, n, t):
        inner = 2 * sigma**2 * (1 + eps) * log(log((1 + eps) * n) / omega) / n
        return m + (1 + beta) * (1 + sqrt(eps)) * sqrt(inner)

    def stop(m, n):
        return n.argmax() if (n >= 1 + lam * (n.sum() - n)).any() else None

    return index_loop(table, horizon, index, 2 if heuristic else 1, stop)


def kl_index(m, n, t, c):
    def excess(q):
        return n * (rel_entr(m, q) + rel_entr(1 - m, 1 - q)) - log(t) - c * log(log(t))

    return 1.0 if m == 1 or excess(1 - 1e-15) < 0 else brentq(excess, m, 1 - 1e-15, xtol=1e-14)


def nse(table, horizon, p):
    size = len(table)
    c_p = 2**-p + sum(i**-p for i in range(2, size + 1))
    live, n = list(range(size)), np.zeros(size, int)
    for k in range(1, size):
        n[live] = ceil((horizon - size) / (c_p * (size + 1 - k) ** p))
        live.remove(min(live, key=lambda i: np.mean(table[i][: n[i]])))
    n[live] += horizon - n.sum()
    return n, live[0]


def halving(table, horizon, keep_rewards):
    live, n, rounds = list(range(len(table))), np.zeros(len(table), int), ceil(log2(len(table)))
    for _ in range(rounds):
        start = 0 if keep_rewards else n[live[0]]
        n[live] += horizon // (len(live) * rounds)
        scores = {i: np.mean(table[i][start : n[i]]) for i in live}
        live = sorted(live, key=scores.get, reverse=True)[: ceil(len(live) / 2)]
    n[live] += horizon - n.sum()
    return n, live[0]


def ugap_eb(table, horizon, a, b=1.0):
    n, least, favourite = np.ones(len(table), int), inf, None
    while n.sum() < horizon:
        m, w = _means(table, n), b * np.sqrt(a / n)
        regrets = [np.delete(m + w, i).max() - (m[i] - w[i]) for i in range(len(n))]
        j = int(np.argmin(regrets))
        u = max((i for i in range(len(n)) if i != j), key=lambda i: m[i] + w[i])
        if regrets[j] < least:
            least, favourite = regrets[j], j
        n[u if w[u] > w[j] else j] += 1
    return n, favourite


def continuous_rejects(table, horizon, aggressive, sigma):
    n, live = np.zeros(len(table), int), list(range(len(table)))
    while len(live) > 2 and n.sum() + len(live) <= horizon:
        n[live] += 1
        means = _means(table, n)
        worst, *others = sorted(live, key=lambda i: means[i])
        log_bar = 0.5 + sum(1 / k for k in range(2, len(live) + 1))
        b = log_bar * n[live].sum() / (horizon - np.delete(n, live).sum())
        ahead = means[others].mean() if aggressive else means[others[0]]
        if ahead - means[worst] >= 2 * sigma * (1 / sqrt(b) - 1):
            live.remove(worst)
    return n, live
