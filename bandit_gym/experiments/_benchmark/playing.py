"""Playing agents on a suite. Unlike a study, it goes on when an agent refuses a case."""

import dis
import traceback
from collections.abc import Sequence

import numpy as np

from bandit_gym._engine import ResolvedEnv
from bandit_gym.agents import ChecksSuitability, as_single, fresh_copy
from bandit_gym.experiments._agents import NamedAgent
from bandit_gym.experiments._cases import Case
from bandit_gym.experiments._study_file import Key, StudyFile


def cases_and_refusals(
    suite: StudyFile, agents: Sequence[NamedAgent], trials: int
) -> tuple[dict[Key, Case], dict[str, dict[Key, str]]]:
    """Return the cases that some agent will play and, by agent, the reason for each refusal."""
    cases, refusals = {}, {each.name: dict[Key, str]() for each in agents}
    for key, env in suite.envs.items():
        for each in agents:
            if reason := _refusal(each, env):
                refusals[each.name][key] = reason
        if willing := [each for each in agents if key not in refusals[each.name]]:
            cases[key] = Case(env, willing, trials, suite.seed, suite.anytime)
    return cases, refusals


def _refusal(entry: NamedAgent, env: ResolvedEnv) -> str | None:
    """An agent of the user's own refuses a case by raising a ValueError in `reset`.

    Any other exception is a fault, which the first trial will report with its traceback.
    """
    if (reason := env.refusal(entry.agent)) or isinstance(entry.agent, ChecksSuitability):
        return reason
    agent = as_single(fresh_copy(entry.agent))
    try:
        agent.reset(env.problem, np.random.default_rng(0))
    except Exception as error:
        if isinstance(error, ValueError) and _is_deliberate(error, type(entry.agent)):
            return str(error) or "its reset() raised a ValueError"
    return None


def _is_deliberate(error: Exception, kind: type) -> bool:
    """Whether an error came from a `raise` in the agent's own modules, and not from a library."""
    frame, _ = list(traceback.walk_tb(error.__traceback__))[-1]
    is_own = frame.f_globals.get("__name__") in {base.__module__ for base in kind.__mro__}
    return is_own and dis.opname[frame.f_code.co_code[frame.f_lasti]] == "RAISE_VARARGS"
