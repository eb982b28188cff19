"""KL-UCB: Garivier and Cappe (2011)."""

from math import exp, log, sqrt

from bandit_gym._core import checks
from bandit_gym._core.jit import Record, inline
from bandit_gym.agents._base import hooks
from bandit_gym.agents._base.compiled import optional_positive
from bandit_gym.agents._base.divergence import bernoulli_kl
from bandit_gym.agents._base.index import IndexAgent, not_nan
from bandit_gym.agents._base.reward_ranges import BernoulliOrGaussian


class KLUCB(IndexAgent, BernoulliOrGaussian):
    """Pulls the arm with the highest q such that n KL(mean, q) <= log t + c log log t.

    The divergence is Bernoulli for rewards in [0, 1], and otherwise Gaussian.

    Args:
        c: at least 0; the authors' theorem has 3, and they advise 0.
        sigma: makes it Gaussian on any rewards, with this SD; default the problem's.

    Raises:
        ValueError: if an argument is out of range.
    """

    grows_with_time = True

    def __init__(self, c: float = 0.0, sigma: float | None = None) -> None:
        self.c = checks.number("c", c, 0, ends="[)")
        self.sigma = optional_positive("sigma", sigma)

    @staticmethod
    def index(s: Record, mean: float, pulls: int, t: int) -> float:
        allowed = (log(t) + s.c * log(max(1.0, log(t)))) / pulls
        return _invert_kl(mean, allowed) if s.bernoulli else mean + s.sigma * sqrt(2 * allowed)

    @staticmethod
    def _priority(s: Record, mean: float, pulls: int, t: int) -> float:
        """Return the index, plus a tiny term for an arm that has always paid 1.

        Such arms have an index of 1 however often they are pulled. The term falls with the pulls,
        so that they share a batch.
        """
        index = not_nan(hooks.index(s, mean, pulls, t))
        return index + 1e-9 / pulls if s.bernoulli and mean == 1 else index


@inline
def _invert_kl(p: float, allowed: float) -> float:
    """Solve KL(p, q) = `allowed` for the q above p.

    KL is convex in q, so Newton's method from above falls straight to the root.
    """
    if p >= 1 or allowed <= 0:
        return p
    pinsker = p + sqrt(allowed / 2)
    near_one = 1 - (1 - p) * exp(((p * log(p) if p > 0 else 0.0) - allowed) / (1 - p))
    q = min(pinsker, near_one)
    while p < q < 1:
        step = (bernoulli_kl(p, q) - allowed) * q * (1 - q) / (q - p)
        q -= step
        if step < 1e-11:
            break
    return q
