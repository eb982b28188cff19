"""Each arm's own interval: against outside values, and by simulation."""

import numpy as np
import pytest
from scipy import integrate, stats

from bandit_gym._inference import sequences


def unit_interval(values, alpha=0.05):
    values = np.array(values, float)
    summary = len(values), values.mean(), values.var() * len(values)
    return np.ravel(sequences.unit_interval(*np.array(summary)[:, None], alpha))


@pytest.mark.parametrize(
    ("wins", "n", "expected"),
    [
        (700, 1000, (0.6469848, 0.7496620)),
        (15, 50, (0.1314447, 0.5170769)),
        (0, 10, (0, 1 - (0.05 / 11) ** 0.1)),
    ],
)
def test_rates_get_robbins_interval(wins, n, expected):
    assert unit_interval(np.arange(n) < wins) == pytest.approx(expected, abs=1e-7)


def test_the_normal_mixture_is_confseqs(monkeypatch):
    monkeypatch.setattr(sequences, "_KNOWN_SIGMA_PRIOR", 12.60056)
    assert 100 * sequences.normal_radius(100, 1, 0.05) == pytest.approx(30.35209)


def test_students_radius_is_where_the_bayes_factor_reaches_its_threshold():
    x = np.random.default_rng(0).normal(3, 2, 12)
    edge = x.mean() + sequences.student_radius(12, 12 * x.var(), 0.05)

    def evidence(shift):  # of a normal prior on the effect, and 1 / sigma on the scale
        def density(sd):
            return stats.multivariate_normal(cov=sd**2 * (np.eye(12) + shift)).pdf(x - edge) / sd

        return integrate.quad(density, 0.2, 40, epsabs=0, epsrel=1e-5)[0]

    assert evidence(1 / sequences._STUDENT_PRIOR) / evidence(0) == pytest.approx(20, rel=1e-3)


@pytest.mark.parametrize("shape", [(16, 4), (0.3, 3), (1, 1)])
def test_a_real_bet_has_paid_at_the_end_of_a_bounded_interval(shape):
    x = np.random.default_rng(1).beta(*shape, 60)
    low, high = unit_interval(x)
    for rewards, m in ((x, low), (1 - x, 1 - high)):
        wealth = np.prod(1 + np.linspace(0, 1, 4001)[:, None] * (rewards / m - 1), axis=1).mean()
        assert 20 <= (1 - m) * wealth < 2000
    assert high - low < np.ptp(unit_interval(np.arange(60) < 60 * x.mean()))


@pytest.mark.slow
def test_sequences_hold_at_every_look_where_a_fixed_interval_does_not():
    x = np.random.default_rng(2).normal(size=(2000, 1000))
    n = np.arange(1, 1001)
    means = x.cumsum(axis=1) / n
    squares = np.maximum((x**2).cumsum(axis=1) - n * means**2, 0)

    def missed(radius):
        return (np.abs(means) > radius).any(axis=1).mean()

    assert 0.01 < missed(sequences.normal_radius(n, 1, 0.05)) < 0.05
    assert 0.01 < missed(sequences.student_radius(n, squares, 0.05)) < 0.05
    assert missed(1.96 / np.sqrt(n)) > 0.4
