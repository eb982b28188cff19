"""The Kullback-Leibler divergence between Bernoulli distributions."""

import math

from bandit_gym._core.jit import inline


@inline
def bernoulli_kl(p: float, q: float) -> float:
    hit = p * math.log(p / q) if p > 0 else 0.0
    miss = (1 - p) * math.log((1 - p) / (1 - q)) if p < 1 else 0.0
    return hit + miss
