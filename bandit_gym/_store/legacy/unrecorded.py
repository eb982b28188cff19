"""Runs in which an earlier release did not record all of the user's code and settings.

Such a run resumes if what was recorded still matches, with a warning that the rest is unchecked.
"""

from collections.abc import Callable
from pathlib import Path

from bandit_gym._core.warnings import StorageWarning, warn
from bandit_gym._engine import ResolvedEnv
from bandit_gym._hashing import JsonDict, by_old_rules
from bandit_gym._store.identity import describe_agent
from bandit_gym._store.legacy.corrections import active_layers
from bandit_gym._store.user_code import agent_hashes
from bandit_gym.agents import AnyAgent


def accept_env(path: Path, asked: JsonDict, matches: Callable[[JsonDict], bool]) -> bool:
    """Warn, and return True, if the stored experiment `matches` this one only by the old rules."""
    old = asked.get("evidence", {}).get("by_old_rule")
    if not old or matches(asked) or not matches(asked | old):
        return False
    _warn_of_code(path, "its env")
    return True


def accept_agent(path: Path, name: str, entry: JsonDict, agent: AnyAgent, env: ResolvedEnv) -> bool:
    """Warn, and return True, if a manifest's entry matches this agent by the old rules."""
    description, hashes = by_old_rules(lambda: (describe_agent(agent), agent_hashes(agent, env)))
    stored_hash = entry.get("evidence", {}).get("surely")
    if entry["agent"] != description or stored_hash not in (None, hashes.get("surely")):
        return False
    _warn_of_code(path, repr(name))
    return True


def _warn_of_code(path: Path, owner: str) -> None:
    warn(
        f"{path} was stored by a version that did not record all the code of {owner}; if you have "
        "changed it, use another folder",
        StorageWarning,
    )


def warn_if_unchecked(path: Path, manifest: JsonDict, env: ResolvedEnv) -> None:
    """Warn if version 0.1.0, which kept no hashes of wrappers, stored this wrapped env's run."""
    if "evidence" not in manifest["experiment"] and (active := active_layers(env)):
        warn(
            f"{path} was stored by a version that did not record all the settings of "
            f"{type(active[0]).__name__}; if you have changed any, use another folder",
            StorageWarning,
        )
