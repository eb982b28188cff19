"""The planner's curves, against hand calculations, a plain Gaussian process and known truths."""

from math import exp, log, sqrt

import numpy as np
import pytest
from scipy import optimize, special, stats

from bandit_gym._planning.choice import curves

pytestmark = pytest.mark.filterwarnings("error")

LENGTH, ODDS_SD, REGRET_SD = 2, 6, 1.5
X, AT = np.array([-2, -0.7, 0, 1.4, 3]), np.linspace(-4, 5, 19)
FAR = 100


def arrays(*lists):
    return [np.array(values) for values in lists]


def matern(first, second, sd):
    """The covariance of order 5/2, by the Bessel function rather than the closed form."""
    d = np.maximum(sqrt(5) * np.abs(np.subtract.outer(first, second)) / LENGTH, 1e-12)
    return sd**2 * 2**-1.5 / special.gamma(2.5) * d**2.5 * special.kv(2.5, d)


def predicted(x, mean, covariance, at, sd):
    """The mean and SD at `at` of a centred process, given its posterior at `x`."""
    weights = matern(at, x, sd) @ np.linalg.inv(matern(x, x, sd))
    explained = weights @ (matern(x, x, sd) - covariance) @ weights.T
    return weights @ mean, np.sqrt(sd**2 - explained.diagonal())


def laplace(x, failures, trials, at, guess):
    prior, precision = special.logit(guess), np.linalg.inv(matern(x, x, ODDS_SD))

    def cost(f):
        odds = prior + f
        return np.sum(trials * np.logaddexp(0, odds) - failures * odds) + f @ precision @ f / 2

    def slope(f):
        return trials * special.expit(prior + f) - failures + precision @ f

    mode = optimize.minimize(cost, np.zeros(len(x)), jac=slope, tol=1e-10).x
    rates = special.expit(prior + mode)
    covariance = np.linalg.inv(precision + np.diag(trials * rates * (1 - rates)))
    mean, error = predicted(x, mode, covariance, at, ODDS_SD)
    return prior + mean, error


def test_the_log_odds_of_one_point_by_hand():
    # 100 trials at even odds have a precision of 25, beside the prior's 1 / 36. Two units away the
    # correlation is (1 + sqrt(5) + 5 / 3) exp(-sqrt(5)) = 0.52399.
    curve = curves.log_odds(*arrays([0.0], [50], [100], [0, 2, -2]), 0.5)
    beside = 6 * sqrt(1 - 0.52399**2 * 36 / 36.04)
    assert curve.mean == pytest.approx([0, 0, 0], abs=1e-9)
    assert curve.error == pytest.approx([1 / sqrt(25 + 1 / 36), beside, beside], rel=1e-4)


def test_far_from_any_trial_the_log_odds_are_the_guess():
    mean, error = curves.log_odds(*arrays([0.0], [50], [100], [-FAR, FAR]), 0.01)
    assert mean == pytest.approx([-log(99)] * 2)
    assert error == pytest.approx([ODDS_SD] * 2)


@pytest.mark.parametrize(
    ("failures", "trials", "guess"),
    [
        ([40, 11, 9, 2, 30], [100, 100, 400, 2000, 500], 0.01),
        ([25, 3, 0, 0, 0], [50, 50, 200, 5000, 50], 0.05),
        ([0] * 5, [1000] * 5, 0.01),
        ([20] * 5, [20] * 5, 0.01),
        ([1000, 0, 1000, 0, 1000], [1000] * 5, 0.1),
        ([1, 0, 1, 0, 0], [1] * 5, 0.3),
    ],
    ids=["falls and rises", "falls to none", "no failures", "all failures", "jagged", "one trial"],
)
def test_the_log_odds_are_the_posterior_mode_and_its_curvature(failures, trials, guess):
    arguments = X, *arrays(failures, trials), AT, guess
    curve, (mean, error) = curves.log_odds(*arguments), laplace(*arguments)
    assert curve.mean == pytest.approx(mean, abs=1e-3)
    assert curve.error == pytest.approx(error, rel=2e-3)


@pytest.mark.parametrize("trials", [1, 100, 10**6])
@pytest.mark.parametrize("share", [0, 1], ids=["no failures", "all failures"])
def test_one_point_with_one_outcome_balances_the_prior(share, trials):
    def slope(odds):
        return trials * (share - special.expit(odds)) - (odds + log(99)) / ODDS_SD**2

    curve = curves.log_odds(*arrays([0.0], [share * trials], [trials], [0.0]), 0.01)
    assert curve.mean.item() == pytest.approx(optimize.brentq(slope, -40, 40), abs=1e-3)


def test_two_measurements_of_one_position_pool():
    apart = curves.log_odds(*arrays([1.0, 1.0], [3, 27], [100, 200]), AT, 0.01)
    pooled = curves.log_odds(*arrays([1.0], [30], [300]), AT, 0.01)
    np.testing.assert_allclose(apart, pooled, atol=1e-3)


def assert_within_errors(fits, truth):
    """`truth` is at measured positions in its even places, and between them in its odd ones."""
    scores = np.array([(fit.mean - truth) / fit.error for fit in fits])
    assert np.mean(np.abs(scores) < stats.norm.ppf(0.975)) > 0.93
    assert 0.8 < np.sqrt(np.mean(scores[:, ::2] ** 2)) < 1.1  # so the errors are not just wide


def test_a_known_failure_curve_is_recovered_within_its_errors():
    rng, at, trials = np.random.default_rng(0), np.linspace(-3, 3, 17), np.full(9, 2000)
    truth = -4 + 0.3 * (at - 0.5) ** 2
    samples = rng.binomial(trials, special.expit(truth[::2]), (60, 9))
    assert_within_errors([curves.log_odds(at[::2], k, trials, at, 0.01) for k in samples], truth)


def test_a_known_regret_curve_is_recovered_within_its_errors():
    rng, at, trials = np.random.default_rng(0), np.linspace(-3, 3, 17), np.full(9, 200)
    truth = 20 * np.exp(at / 2) + 10 * np.exp(-at)
    samples = rng.gamma(4, truth[::2] / 4, (60, 200, 9))
    fits = [curves.regret(at[::2], x.mean(axis=0), x.std(axis=0), trials, at) for x in samples]
    assert_within_errors(fits, truth)


@pytest.mark.parametrize("mean", [10, -10])
def test_the_regret_of_one_point_by_hand(mean):
    # The standard error is 4 / sqrt(16), which is 0.1 of the mean, beside the prior's 1.5.
    curve = curves.regret(*arrays([0.0], [mean], [4.0], [16], [0, FAR]))
    assert curve.mean == pytest.approx([mean, mean])
    assert curve.error == pytest.approx([10 / sqrt(1 / 0.1**2 + 1 / 1.5**2), 15], rel=1e-5)


def test_positive_regret_is_a_process_on_its_logarithm():
    means, sds, trials = arrays([90, 40, 35, 60, 150], [200, 70, 14, 30, 90], [20, 50, 400, 50, 9])
    logs, precision = np.log(means), np.diag(trials * (means / sds) ** 2)
    covariance = np.linalg.inv(np.linalg.inv(matern(X, X, REGRET_SD)) + precision)
    fitted = covariance @ precision @ (logs - logs.mean())
    mean, error = predicted(X, fitted, covariance, AT, REGRET_SD)
    curve = curves.regret(X, means, sds, trials, AT)
    assert curve.mean == pytest.approx(np.exp(mean + logs.mean()), rel=1e-4)
    assert curve.error == pytest.approx(np.exp(mean + logs.mean()) * error, rel=1e-4)


@pytest.mark.parametrize("means", [[-30, -4, 0, 8, 50], [-9, -7, -5, -6, -20], [0, 0, 0, 2, 5]])
def test_exact_regrets_of_any_sign_are_passed_through(means):
    curve = curves.regret(X, np.array(means), np.zeros(5), np.full(5, 100), X)
    assert curve.mean == pytest.approx(means, abs=1e-4)
    assert curve.error == pytest.approx(np.zeros(5), abs=0.01)


def test_no_regret_anywhere_is_zero_with_no_error():
    curve = curves.regret(X, np.zeros(5), np.zeros(5), np.full(5, 100), AT)
    assert curve.mean.tolist() == curve.error.tolist() == [0] * len(AT)


@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_regret_follows_the_rewards_unit(unit):
    means, sds, trials = arrays([-3, 0, 2, 9, 40], [5, 4, 4, 6, 9], [50, 50, 200, 50, 50])
    scaled = curves.regret(X, unit * means, unit * sds, trials, AT)
    np.testing.assert_allclose(np.array(scaled) / unit, curves.regret(X, means, sds, trials, AT))


@pytest.mark.parametrize(("sd", "trials"), [(0, 4), (1, 4), (np.nan, 1)])
def test_a_few_trials_are_taken_to_vary_as_much_as_the_many(sd, trials):
    # The 900 trials have an SD of half their mean. The points are too far apart to share more.
    curve = curves.regret(*arrays([0, FAR], [10, 10], [sd, 5], [trials, 900], [0]))
    assert curve.error.item() == pytest.approx(10 / sqrt(trials / 0.5**2 + 1 / 1.5**2), rel=1e-5)


def test_unseen_failure_by_hand():
    # Twice the caution squares the rate. Below the point it is half a failure in 99 trials.
    rates = curves.unseen_failure(*arrays([1.0], [0], [99], [-5, 1, 1 + log(2), 1 + log(3)]))
    assert rates == pytest.approx([0.5 / 99, 0.005, 0.005**2, 0.005**3])


def test_unseen_failure_takes_the_least_that_any_bolder_point_implies():
    x, at = [0, log(2), log(8)], [-1, log(2), log(4), log(16)]
    rates = curves.unseen_failure(*arrays(x, [0, 10, 0], [49, 1000, 9], at))
    assert rates == pytest.approx([0.0005, 0.01**2, 0.01**4, 0.01**16], rel=1e-9, abs=0)


def test_failures_that_were_seen_are_not_unseen():
    rates = curves.unseen_failure(*arrays([0.0], [99], [99], [0, 1, 8]))
    assert rates == pytest.approx([0.5 / 99, 0.5 / 99, 0.995 ** exp(8)], rel=1e-9, abs=0)
