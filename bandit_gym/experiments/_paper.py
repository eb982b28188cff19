"""The published results of Zhong, Cheung and Tan, with the settings that the paper omits.

The horizons, and BoBW-lil'UCB's sigma on MovieLens, were recovered by fitting to the printed means.
"""

import math
from dataclasses import dataclass

TRIALS = 10_000
GAMMAS = (0.9, 9e-4, 9e-7)
ALPHAS = (3.0, 4.5, 6.0)
UCB_ALPHA_CAP = 10**9

# The paper's PKIS2 regrets include this extra amount per pull. The best mean was exponentiated,
# although it is not a logarithm.
PKIS2_CONSTANT = math.exp(0.99) - 0.99


@dataclass(frozen=True)
class Published:
    n_arms: int
    horizon: int  # of BoBW-lil'UCB; UCB_alpha runs until it stops
    bobw: tuple[tuple[float, float, float], ...]  # regret, its sd, and failure, for each gamma
    ucb_alpha: tuple[tuple[float, float], ...]  # regret and its sd, for each alpha
    gap: float | None = None
    bobw_sigma: float | None = None  # where it is not the rewards' own


PUBLISHED = {
    "bernoulli-64-0.05": Published(
        n_arms=64,
        gap=0.05,
        horizon=135_000,
        bobw=((6450, 51, 0.0011), (6590, 13.8, 0.0065), (6610, 9.27, 0.0083)),
        ucb_alpha=((18_400, 2310), (23_400, 3410), (26_400, 4220)),
    ),
    "bernoulli-64-0.1": Published(
        n_arms=64,
        gap=0.1,
        horizon=40_000,
        bobw=((3780, 37.4, 0.0003), (3900, 8.53, 0.0017), (3910, 5.64, 0.0022)),
        ucb_alpha=((8890, 1120), (11_300, 1680), (12_800, 2070)),
    ),
    "bernoulli-128-0.1": Published(
        n_arms=128,
        gap=0.1,
        horizon=70_000,
        bobw=((6820, 32.6, 0.0014), (6910, 7.37, 0.0062), (6920, 4.83, 0.0078)),
        ucb_alpha=((18_400, 2210), (23_500, 3390), (26_700, 4190)),
    ),
    "bernoulli-128-0.2": Published(
        n_arms=128,
        gap=0.2,
        horizon=20_000,
        bobw=((3870, 24.9, 0.0004), (3950, 4.47, 0.0018), (3960, 2.86, 0.002)),
        ucb_alpha=((8720, 1090), (11_100, 1620), (12_600, 2010)),
    ),
    "movielens": Published(
        n_arms=22,
        horizon=20_000,
        bobw=((4050, 113.98, 0.0006), (5160, 43.93, 0.0072), (5380, 31.79, 0.0096)),
        ucb_alpha=((7050, 927.6), (11_220, 1770), (15_040, 2670)),
        bobw_sigma=1.25,
    ),
    "pkis2": Published(
        n_arms=109,
        horizon=5_000_000,
        bobw=((8_630_000, 2310, 0), (8_730_000, 1550, 0.0023), (8_780_000, 1320, 0.0092)),
        ucb_alpha=((17_010_000, 2_330_000), (21_500_000, 2_940_000), (26_310_000, 3_710_000)),
    ),
}
