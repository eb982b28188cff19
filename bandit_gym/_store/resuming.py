"""Whether stored trials may be continued: only by the experiment and the agent that made them."""

import json
from pathlib import Path

from bandit_gym._core.warnings import StorageWarning, warn
from bandit_gym._engine import RECORDERS, ResolvedEnv
from bandit_gym._hashing import JsonDict, by_old_rule
from bandit_gym._store.identity import describe_agent, difference
from bandit_gym._store.legacy import corrections
from bandit_gym._store.user_code import agent_hashes, env_mismatch
from bandit_gym.agents import AnyAgent

_DEFAULT_OPTIONS = {
    "batch_size": 1,
    "delay": 0,
    "min_share": 0,
    "draws": "pulls",
    "tolerance": 0,
    "minimize": False,
    "uncertain": False,
}


def check_experiment(path: Path, manifest: JsonDict, asked: JsonDict) -> None:
    stored = {"kind": manifest["kind"], **manifest["experiment"]}
    if _left_code_out(stored, asked):
        _warn_of_unrecorded_code(path, "its env")
        return
    if reason := corrections.of_env(stored, _stored_env(path, manifest), asked):
        raise corrections.refusal(path, "its trials", reason)
    if reason := _mismatch(stored, asked):
        raise ValueError(f"{path} holds a different experiment: {reason}; use another folder")


def _mismatch(stored: JsonDict, asked: JsonDict) -> str | None:
    reason = difference(_comparable(stored), _comparable(asked))
    if not reason and "evidence" in stored and "evidence" in asked:
        reason = env_mismatch(stored["evidence"], asked["evidence"])
    return reason


def _left_code_out(stored: JsonDict, asked: JsonDict) -> bool:
    """Whether it is this experiment, stored with some of the user's code taken for a library's."""
    old = asked.get("evidence", {}).get("by_old_rule")
    return bool(old and _mismatch(stored, asked) and not _mismatch(stored, asked | old))


def _warn_of_unrecorded_code(path: Path, owner: str) -> None:
    warn(
        f"{path} was stored by a version that did not record all the code of {owner}; if you have "
        "changed it, use another folder",
        StorageWarning,
    )


def _stored_env(path: Path, manifest: JsonDict) -> JsonDict:
    """A frontier or a plan keeps it in its runs."""
    if "env" in manifest or not (runs := sorted(path.glob("runs/*/manifest.json"))):
        return manifest.get("env", {})
    try:
        return json.loads(runs[0].read_bytes())["env"]
    except (ValueError, KeyError, TypeError):  # which opening that run will report
        return {}


def _comparable(experiment: JsonDict) -> JsonDict:
    """Defaults are spelt out, and a recorder's clock, which version 0.1.0 stored, is dropped."""
    found = {
        "kind": experiment["kind"],
        "options": _DEFAULT_OPTIONS | experiment.get("options", {}),
    }
    found |= {key: value for key, value in experiment.items() if key not in (*found, "evidence")}
    wrappers = experiment.get("wrappers", [])
    found["wrappers"] = [layer["class"].split(" #")[0] for layer in wrappers]
    for depth, layer in enumerate(wrappers):
        found[f"layer {depth}"] = None if layer["class"] in RECORDERS else layer
    return found


def check_stored_agent(
    path: Path,
    name: str,
    entry: JsonDict,
    agent: AnyAgent,
    env: ResolvedEnv,
    hashes: dict[str, str],
) -> None:
    if reason := corrections.of_agent(entry, agent, env):
        raise corrections.refusal(path, f"the trials of {name!r}", reason)
    stored = entry.get("evidence", {})
    changed = {key for key, digest in stored.items() if hashes.get(key) != digest}
    reason = difference(entry["agent"], describe_agent(agent))
    if reason or "surely" in changed:
        old_agent, old = by_old_rule(lambda: (describe_agent(agent), agent_hashes(agent, env)))
        is_alike = not reason or entry["agent"] == old_agent
        if is_alike and ("surely" not in changed or stored["surely"] == old.get("surely")):
            _warn_of_unrecorded_code(path, repr(name))
            return
        raise ValueError(
            f"{path} holds a different agent named {name!r}: "
            f"{reason or 'its settings, its helpers or a value that they read have changed'}; "
            "use another name or folder"
        )
    if changed:
        warn(
            f"a list, dict or object that {name!r} reads has changed since its trials were stored "
            f"in {path}; they are kept, so if it bears on the agent's play, use another folder",
            StorageWarning,
        )


def warn_if_unchecked(path: Path, manifest: JsonDict, env: ResolvedEnv) -> None:
    if "evidence" not in manifest["experiment"] and (active := corrections.active_layers(env)):
        warn(
            f"{path} was stored by a version that did not record all the settings of "
            f"{type(active[0]).__name__}; if you have changed any, use another folder",
            StorageWarning,
        )
