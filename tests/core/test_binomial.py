import numpy as np
import pytest
from scipy import stats

from bandit_gym._core import binomial
from bandit_gym._core.jit import kernel
from bandit_gym._core.streams import word

DRAWS = 2_000_000


def _fill(n, p, out):
    for k in range(len(out)):
        out[k] = binomial.binomial(word(np.uint64(7), k), n, p)


def _log_ratio(n, p, k, mode):
    return binomial._log_ratio(n, p, k, mode)


fill, log_ratio = kernel(_fill, cache=False), kernel(_log_ratio, cache=False)


def draws(n, p, count=DRAWS):
    fill(n, p, out := np.empty(count, np.int64))
    return out


@pytest.mark.parametrize(
    ("n", "p"),
    [
        (1, 0.3),
        (7, 0.5),
        (19, 0.5),  # the last by inversion
        (20, 0.5),  # and the first by rejection
        (333, 0.03),
        (334, 0.03),
        (4000, 0.033),
        (400_000, 0.97),
        (10**6, 1e-6),
        (10**6, 1 - 1e-6),
        (10**9, 2e-8),
        (10**9, 1 - 2e-8),
        (10**12, 1e-13),
        (10**12, 0.4),
    ],
)
def test_draws_fit_the_distribution_to_its_far_tails(n, p):
    """The outermost bins hold one draw in 10^5."""
    law, tails = stats.binom(n, p), np.geomspace(1e-5, 0.02, 12)
    quantiles = np.concatenate([tails, np.linspace(0.04, 0.96, 47), 1 - tails])
    edges = np.unique(law.ppf(quantiles))
    edges = edges[law.sf(edges) * DRAWS > 5]
    seen = np.bincount(edges.searchsorted(draws(n, p)), minlength=len(edges) + 1)
    chances = np.diff([0, *law.cdf(edges), 1])
    assert stats.chisquare(seen, DRAWS * chances).pvalue > 1e-4
    assert (np.abs(seen - DRAWS * chances) < 4.5 * np.sqrt(DRAWS * chances)).all()


@pytest.mark.parametrize(("n", "p", "sure"), [(0, 0.5, 0), (10**12, 0.0, 0), (10**12, 1.0, 10**12)])
def test_sure_outcomes(n, p, sure):
    assert set(draws(n, p, 1000)) == {sure}


@pytest.mark.parametrize(("n", "p"), [(20, 0.5), (90, 0.2), (10**5, 0.03), (10**12, 0.4)])
def test_the_exact_test_uses_the_true_probabilities(n, p):
    """No sample could show an error of 10^-7, nor reach six standard deviations."""
    law, mode = stats.binom(n, p), int((n + 1) * p)
    for k in np.clip(mode + law.std() * np.arange(-6, 7), 0, n).astype(int):
        exact = np.log(law.pmf(k) / law.pmf(mode))
        assert log_ratio(n, p, k, mode) == pytest.approx(exact, abs=1e-7)
