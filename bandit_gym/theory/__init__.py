"""The bounds from the paper by Zhong, Cheung and Tan, as functions.

"The paper" always means that one, and the numbers of theorems and sections refer to it.

Each function is the formula as printed, and refuses parameters outside its conditions. A bound on a
probability is not capped at 1, and takes `log=True` to return its natural logarithm, which does not
underflow. Arguments named `gap` and `h2` are an instance's `min_gap` and `h2`. A few bounds are
false as printed, and their docstrings say so. Four functions are not from the paper:
`regret_lower_bound_kl` is a sharper bound, `bayes_frontier` an exact optimum, and `optimal_weights`
and `characteristic_time` are the optimum at a fixed confidence.

Besides the errors that each function lists, an argument of the wrong type raises TypeError.
"""

# What is imported here but is not in `__all__` is for the other packages, and is not public.

from bandit_gym.theory._adversarial import (
    adversarial_failure_lower_bound,
    adversarial_regret_lower_bound,
    exp3p_failure_bound,
    exp3p_regret_bound,
    up_adv_failure_bound,
)
from bandit_gym.theory._bayes import (
    MAX_HORIZON,
    bayes_frontier,
    best_pulls,
    chances_of_best,
    checked_horizon,
    checked_weight,
    useful_weights,
)
from bandit_gym.theory._bobw import (
    bobw_failure_bound,
    bobw_gamma_1,
    bobw_gamma_interval,
    bobw_least_horizon,
    bobw_problem_independent_regret_bound,
    bobw_regret_bound,
)
from bandit_gym.theory._families import bernoulli_family, clipped_gaussian_family, gaussian_family
from bandit_gym.theory._fixed_budget import (
    nse_failure_bound,
    sar_failure_bound,
    sequential_halving_failure_bound,
    successive_rejects_failure_bound,
    ucb_e_alpha_failure_bound,
    ucb_e_failure_bound,
    ucb_e_regret_bound,
    ugap_eb_failure_bound,
)
from bandit_gym.theory._fixed_confidence import (
    characteristic_time,
    optimal_weights,
    set_optimal_weights,
    transportation_cost,
)
from bandit_gym.theory._hardness import c_p, empirical_gap, gaps, h1, h2, h_prime, min_gap
from bandit_gym.theory._lower import (
    carpentier_locatelli,
    lai_robbins,
    regret_lower_bound_bounded,
    regret_lower_bound_bounded_h2,
    regret_lower_bound_kl,
    regret_lower_bound_variance,
    regret_lower_bound_variance_h2,
    simple_regret_lower_bound,
)

__all__ = [
    "adversarial_failure_lower_bound",
    "adversarial_regret_lower_bound",
    "bayes_frontier",
    "bernoulli_family",
    "bobw_failure_bound",
    "bobw_gamma_1",
    "bobw_gamma_interval",
    "bobw_least_horizon",
    "bobw_problem_independent_regret_bound",
    "bobw_regret_bound",
    "c_p",
    "carpentier_locatelli",
    "characteristic_time",
    "clipped_gaussian_family",
    "empirical_gap",
    "exp3p_failure_bound",
    "exp3p_regret_bound",
    "gaps",
    "gaussian_family",
    "h1",
    "h2",
    "h_prime",
    "lai_robbins",
    "min_gap",
    "nse_failure_bound",
    "optimal_weights",
    "regret_lower_bound_bounded",
    "regret_lower_bound_bounded_h2",
    "regret_lower_bound_kl",
    "regret_lower_bound_variance",
    "regret_lower_bound_variance_h2",
    "sar_failure_bound",
    "sequential_halving_failure_bound",
    "simple_regret_lower_bound",
    "successive_rejects_failure_bound",
    "ucb_e_alpha_failure_bound",
    "ucb_e_failure_bound",
    "ucb_e_regret_bound",
    "ugap_eb_failure_bound",
    "up_adv_failure_bound",
]


def __dir__() -> list[str]:
    return __all__
