"""The three private engines that play trials, all with identical results.

The compiled engine plays whole trials in machine code. The vector engine plays many trials at once
from a Python loop, and the single engine plays one trial at a time through an env.
"""

from bandit_gym._engine.env_wrappers import (
    CHECKERS,
    RECORDERS,
    changes_rewards,
    idle,
    is_from_library,
    layers,
    own_copy,
)
from bandit_gym._engine.gymnasium_loops import bare_env, play_single
from bandit_gym._engine.job import ENGINES, Job, TrialError, choose_engine, require_bulk_for_totals
from bandit_gym._engine.misleading_wrappers import wrapper_warnings
from bandit_gym._engine.policy_loop import play_policy, play_policy_on
from bandit_gym._engine.recorder import (
    ANYTIME_CURVES,
    COLUMNS,
    DYNAMIC_REGRET,
    OUTCOME,
    REGRET_CURVES,
    TRACES,
    Keep,
    Rows,
    concatenate,
)
from bandit_gym._engine.resolved_env import EnvLike, ResolvedEnv, make_env, resolve_env
from bandit_gym._engine.wrapped_trial import ENDED_EARLY, begin_trial
