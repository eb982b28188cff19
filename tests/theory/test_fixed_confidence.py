import numpy as np
import pytest
import reference_baselines as plain
from hypothesis import given
from hypothesis import strategies as st

from bandit_gym import theory


@pytest.mark.parametrize(
    ("means", "published"),
    [
        ([0.5, 0.45, 0.43, 0.4], [0.417, 0.390, 0.136, 0.057]),
        ([0.3, 0.21, 0.2, 0.19, 0.18], [0.336, 0.251, 0.177, 0.132, 0.104]),
    ],
)
def test_the_weights_of_garivier_and_kaufmanns_two_instances(means, published):
    assert theory.optimal_weights(means) == pytest.approx(published, abs=6e-4)


@given(
    st.lists(st.integers(0, 50), min_size=2, max_size=7, unique=True), st.sampled_from([None, 3.0])
)
def test_against_two_nested_root_searches(fiftieths, sigma):
    means = np.array(fiftieths) / 50
    weights, best = plain.optimal_weights(means, sigma), means.argmax()
    assert theory.optimal_weights(means, sigma) == pytest.approx(weights, rel=1e-6)
    down, up = plain.pooled_divergences(means[best], means, weights / weights[best], sigma)
    evidence = np.delete(weights[best] * down + weights * up, best).min()
    assert theory.characteristic_time(means, sigma) == pytest.approx(1 / evidence, rel=1e-6)


@pytest.mark.parametrize("n_arms", [2, 10, 1001])
def test_equal_gaussian_gaps_by_hand(n_arms):
    means, root = [0.5] + [0.3] * (n_arms - 1), np.sqrt(n_arms - 1)
    assert theory.optimal_weights(means, 2)[0] == pytest.approx(1 / (1 + root))
    assert theory.characteristic_time(means, 2) == pytest.approx(2 * (2 * (1 + root) / 0.2) ** 2)


def test_the_tiniest_bernoulli_gap_is_nearly_gaussian():
    means = [0.5, 0.5 - 1e-9, 0.5 - 3e-9]
    assert theory.characteristic_time(means) == pytest.approx(
        theory.characteristic_time(means, 0.5), rel=1e-6
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([0.5, 0.5, 0.1],), "tie|unique"),
        (([0.5],), "two|2"),
        (([2, 1],), "give sigma"),
        (([0.5, np.nan],), "nan|finite"),
        (([0.5, 0.4], 0), "sigma"),
    ],
)
def test_bad_arguments(arguments, message):
    for function in (theory.optimal_weights, theory.characteristic_time):
        with pytest.raises(ValueError, match=message):
            function(*arguments)
