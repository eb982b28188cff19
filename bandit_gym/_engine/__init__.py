"""Private: three ways to play trials, which give identical results."""

from bandit_gym._engine.env_wrappers import CHECKERS, RECORDERS, idle, is_stock, layers, own_copy
from bandit_gym._engine.gymnasium_loops import bare_env, play_single
from bandit_gym._engine.job import ENGINES, Job, TrialError, choose_engine
from bandit_gym._engine.recorder import COLUMNS, OUTCOME, TRACES, Rows, concatenate
from bandit_gym._engine.resolved_env import ResolvedEnv, make_env, resolve_env
from bandit_gym._engine.wrapped_trial import begin_trial

__all__ = [
    "CHECKERS",
    "COLUMNS",
    "ENGINES",
    "OUTCOME",
    "RECORDERS",
    "TRACES",
    "Job",
    "ResolvedEnv",
    "Rows",
    "TrialError",
    "bare_env",
    "begin_trial",
    "choose_engine",
    "concatenate",
    "idle",
    "is_stock",
    "layers",
    "make_env",
    "own_copy",
    "play_single",
    "resolve_env",
]
