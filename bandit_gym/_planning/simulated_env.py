"""The env as a plan simulates it: at the longest horizon to try, and with the quickest draws.

A stored plan keeps the limit and the draws that were the defaults when it was begun.
"""

from collections.abc import Mapping, Sequence
from pathlib import Path

from bandit_gym._core import checks
from bandit_gym._core.option_syntax import option
from bandit_gym._engine import EnvLike, ResolvedEnv, resolve_env
from bandit_gym._hashing import JsonDict
from bandit_gym._store import Location, read_manifest
from bandit_gym.agents import takes_totals
from bandit_gym.envs import why_no_totals
from bandit_gym.experiments import NamedAgent
from bandit_gym.instances import without_sigma_warning

# By default, a search gives up after this many pulls or this many batches, whichever is later.
_MAX_PULLS, _MAX_BATCHES = 10**6, 365
# The most batches in a plan for a verdict, which keeps each trial's regret after every batch.
_MOST_LOOKS = 10_000


def stored_experiment(out: Location | None) -> JsonDict:
    """Return the experiment that is stored in `out`, or {} if there is none.

    A folder that cannot be read also gives {}, since opening it later will report the fault.
    """
    try:
        return {} if out is None else read_manifest(Path(out).expanduser())["experiment"]
    except (OSError, ValueError):
        return {}


def longest(
    env: EnvLike,
    arguments: Mapping[str, object],
    horizon: int | None,
    max_horizon: int | None,
    stored: JsonDict,
) -> tuple[ResolvedEnv, bool]:
    """Return the env at the longest horizon to try, and whether that is a fixed budget."""
    if horizon is not None:
        _refuse_both(max_horizon)
        return resolve_env(env, {**arguments, "horizon": horizon}), True
    resolved = resolve_env(env, arguments)
    if not resolved.setting.instance.adversarial:
        size = resolved.setting.batch_size
        # A stored plan whose limit was `_MAX_PULLS` keeps it, even if `_MAX_BATCHES` is more.
        is_short = stored.get("horizon") == _MAX_PULLS - _MAX_PULLS % size
        usual = _MAX_PULLS if is_short else max(_MAX_PULLS, _MAX_BATCHES * size)
        return _in_whole_batches(resolved, max_horizon, usual), False
    if resolved.setting.instance._drifts:
        raise ValueError(
            "these arms drift over the horizon, so a longer one is another problem, and there is "
            "no least budget to find; give a fixed horizon"
        )
    if resolved.setting.instance._rounds is None or max_horizon is not None:
        raise ValueError("an adversary's best arm depends on the horizon; give a fixed horizon")
    return resolved, True


def longest_for_verdict(
    env: EnvLike, arguments: Mapping[str, object], horizon: int | None, max_horizon: int | None
) -> tuple[ResolvedEnv, bool]:
    """Return the env at the longest horizon to try, and whether that is a fixed budget.

    This is for a plan with `until="winner"`, in which `advise` is asked after each batch.
    """
    with without_sigma_warning():  # `advise` works out its own sigma for its agent
        resolved = resolve_env(env, arguments)
    size, asked = resolved.setting.batch_size, option(until="winner")
    if resolved.setting.instance.adversarial:
        raise ValueError(
            f"{asked} needs arms with fixed true means, but an adversary's rewards, or drifting "
            "means, change by round; use a stochastic env, or leave until out"
        )
    if resolved.wrapped:
        raise ValueError(
            f"{asked} draws rewards without stepping the env, so a wrapper would be ignored; "
            "give a bare env"
        )
    if size == 1:
        raise ValueError(
            f"{asked} needs the number of pulls between two looks at the results, such as a "
            f"day's visitors; give {option(batch_size=...)}"
        )
    if fixed := horizon is not None:
        _refuse_both(max_horizon)
    resolved = _in_whole_batches(resolved, horizon if fixed else max_horizon, _MAX_BATCHES * size)
    if (looks := resolved.problem.n_batches) > _MOST_LOOKS:
        raise ValueError(
            f"the horizon is {looks:,} batches, but {asked} simulates at most {_MOST_LOOKS:,}; "
            "use larger batches, or a lower horizon or max_horizon"
        )
    return resolved, fixed


def _refuse_both(max_horizon: int | None) -> None:
    if max_horizon is not None:
        raise ValueError("horizon fixes the budget, so max_horizon has no effect; give one")


def _in_whole_batches(resolved: ResolvedEnv, given: int | None, usual: int) -> ResolvedEnv:
    most = min(usual, checks.MAX_HORIZON) if given is None else checks.horizon(given)
    if most < (size := resolved.setting.batch_size):
        raise ValueError(
            f"one batch of {size:,} pulls is already over the limit of {most:,}; "
            f"raise max_horizon or the budget. They count pulls, so for {most:,} batches give "
            f"{most * size}"
        )
    return resolved.at(most - most % size)


def with_quickest_draws(
    resolved: ResolvedEnv, entries: Sequence[NamedAgent], stored: JsonDict
) -> tuple[ResolvedEnv, list[str]]:
    """Switch the env to drawing each arm's total for a batch, if nothing prevents that.

    Returns the env and a list of notes. In batches there is one note, on how rewards were drawn.
    """
    if resolved.setting.batch_size == 1:
        return resolved, []
    if not resolved.setting.draws_totals:
        if reason := _why_pulls(resolved, entries, stored):
            return resolved, [f"Every pull was drawn, which is slow in large batches: {reason}."]
        resolved = resolved.with_totals()
    asked = option(draws="totals")
    return resolved, [f"Each arm's total for a batch was drawn at once, and exactly ({asked})."]


def _why_pulls(
    resolved: ResolvedEnv, entries: Sequence[NamedAgent], stored: JsonDict
) -> str | None:
    """Return why every pull has to be drawn singly, or None if totals can be drawn."""
    if "draws" in resolved.arguments:
        return f"{option(draws='pulls')} was given"
    if resolved.wrapped:
        return f"a wrapped env keeps its own draws, unless it is made with {option(draws='totals')}"
    if singly := [entry.name for entry in entries if not takes_totals(entry.agent)]:
        return f"{singly[0]} learns from each reward"
    if reason := why_no_totals(resolved.setting.instance):
        return reason
    if stored and "draws" not in stored.get("options", {}):
        return "the stored plan was begun that way"
    return None
