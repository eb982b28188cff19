"""Agents. The names in `__all__` are public; the modules that hold them are not.

An agent is any object with the four methods of `Agent`. Subclass `CompiledAgent`, or one of its
subclasses `IndexAgent`, `RadiusAgent` and `ScaledRadiusAgent`, only to have your algorithm
compiled.
"""

# Names imported here but left out of `__all__` are for the rest of bandit_gym, not for users.

from bandit_gym._core.problem import Problem
from bandit_gym.agents._base import hooks
from bandit_gym.agents._base.anytime import copied, plans_by_horizon, recommendation_now
from bandit_gym.agents._base.batch_forms import (
    BadBatchError,
    from_totals,
    from_totals_in_lanes,
    next_batch,
    observe_each,
    rest_of_batch,
    takes_totals,
    totals_suffice,
)
from bandit_gym.agents._base.capabilities import (
    AnswersMidTrial,
    ChecksSuitability,
    Chooser,
    CountsPendingPulls,
    PlansByHorizon,
    ReadsObservations,
    TrainedBeforehand,
    best_arms_learnt,
    favours_most_pulled,
    horizon_learnt,
    misreading,
    reads,
    refusal,
)
from bandit_gym.agents._base.check import check_agent
from bandit_gym.agents._base.compiled import (
    CompiledAgent,
    algorithm_of,
    has_batch_code,
    has_own_sigma,
    settings_of,
)
from bandit_gym.agents._base.hooks import check_class
from bandit_gym.agents._base.index import (
    WARMING_UP,
    IndexAgent,
    RadiusAgent,
    ScaledRadiusAgent,
    not_nan,
    trend_with_time,
    upper_bound,
)
from bandit_gym.agents._base.kernels import checked_place, learn, set_totals
from bandit_gym.agents._base.large_batches import FALLING_FROM
from bandit_gym.agents._base.pending import (
    issue_batch,
    issue_reserved,
    open_batch,
    split_batch,
    take_in,
)
from bandit_gym.agents._base.phased import PhasedAgent, move_on
from bandit_gym.agents._base.protocol import (
    Agent,
    AnyAgent,
    BatchedAgent,
    as_single,
    as_vectorised,
    can_stop,
    fresh_copy,
    is_compiled,
    is_vectorised,
    require_agent,
)
from bandit_gym.agents._base.random import beta, gamma, normal, uniform
from bandit_gym.agents._base.reward_ranges import BernoulliOrGaussian
from bandit_gym.agents.almost_tracking import AlmostTracking
from bandit_gym.agents.bayes_optimal import BayesOptimal
from bandit_gym.agents.bobw_lil_ucb import BoBWLilUCB
from bandit_gym.agents.continuous_rejects import ContinuousRejects
from bandit_gym.agents.discounted_thompson import DiscountedThompson
from bandit_gym.agents.discounted_ucb import DiscountedUCB
from bandit_gym.agents.eb_tc import EBTC
from bandit_gym.agents.epsilon_greedy import EpsilonGreedy
from bandit_gym.agents.exp3p import Exp3P
from bandit_gym.agents.explore_then_commit import ExploreThenCommit
from bandit_gym.agents.head_start import HeadStart
from bandit_gym.agents.horizon_ucb import HorizonUCB
from bandit_gym.agents.imed import IMED
from bandit_gym.agents.kl_ucb import KLUCB
from bandit_gym.agents.lil_ucb import LilUCB
from bandit_gym.agents.moss import MOSS
from bandit_gym.agents.nse import NSE, SAR, SuccessiveRejects
from bandit_gym.agents.p1 import P1
from bandit_gym.agents.round_robin import RoundRobin
from bandit_gym.agents.sequential_halving import SequentialHalving
from bandit_gym.agents.thompson import ThompsonSampling
from bandit_gym.agents.top_two_thompson import TopTwoThompson
from bandit_gym.agents.track_and_stop import TrackAndStop
from bandit_gym.agents.tsallis_inf import TsallisINF
from bandit_gym.agents.ucb1 import UCB1
from bandit_gym.agents.ucb_alpha import UCBAlpha
from bandit_gym.agents.ucb_e import UCBE
from bandit_gym.agents.ugap_eb import UGapEb
from bandit_gym.agents.up_adv import UPAdv

__all__ = [
    "EBTC",
    "IMED",
    "KLUCB",
    "MOSS",
    "NSE",
    "P1",
    "SAR",
    "UCB1",
    "UCBE",
    "Agent",
    "AlmostTracking",
    "BatchedAgent",
    "BayesOptimal",
    "BoBWLilUCB",
    "CompiledAgent",
    "ContinuousRejects",
    "DiscountedThompson",
    "DiscountedUCB",
    "EpsilonGreedy",
    "Exp3P",
    "ExploreThenCommit",
    "HeadStart",
    "HorizonUCB",
    "IndexAgent",
    "LilUCB",
    "Problem",
    "RadiusAgent",
    "RoundRobin",
    "ScaledRadiusAgent",
    "SequentialHalving",
    "SuccessiveRejects",
    "ThompsonSampling",
    "TopTwoThompson",
    "TrackAndStop",
    "TsallisINF",
    "UCBAlpha",
    "UGapEb",
    "UPAdv",
    "beta",
    "check_agent",
    "normal",
    "uniform",
]

# The built-in algorithms by name. The filter drops the base classes and helpers in `__all__`, which
# all come from packages whose names begin with an underscore.
_BUILT_IN: dict[str, type] = {
    name: globals()[name]
    for name in sorted(__all__, key=str.lower)
    if "._" not in globals()[name].__module__
}


def __dir__() -> list[str]:
    return __all__
