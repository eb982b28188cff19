"""Whether stored trials may be continued: only by the experiment and the agent that made them."""

from pathlib import Path

from bandit_gym._core.warnings import StorageWarning, warn
from bandit_gym._engine import RECORDERS, ResolvedEnv
from bandit_gym._hashing import JsonDict, other_python
from bandit_gym._store.identity import describe_agent, difference
from bandit_gym._store.legacy import corrections, unrecorded
from bandit_gym._store.user_code import env_mismatch
from bandit_gym.agents import AnyAgent
from bandit_gym.envs import DEFAULT_OPTIONS


def check_experiment(path: Path, manifest: JsonDict, asked: JsonDict) -> None:
    """Raise a ValueError, with the reason, unless the manifest holds the experiment asked for."""
    stored = {"kind": manifest["kind"], **manifest["experiment"]}
    if unrecorded.accept_env(path, asked, lambda other: not _mismatch(stored, other)):
        return
    if reason := corrections.of_env(path, manifest, asked):
        raise corrections.resume_error(path, "its trials", reason)
    if reason := _mismatch(stored, asked):
        if stored.get("evidence", {}).get("digests") and (cause := other_python(_python(manifest))):
            raise ValueError(f"{path} cannot resume with your env: {cause}, or use another folder")
        raise ValueError(f"{path} holds a different experiment: {reason}; use another folder")


def _python(manifest: JsonDict) -> str | None:
    return manifest.get("versions", {}).get("python")


def _mismatch(stored: JsonDict, asked: JsonDict) -> str | None:
    reason = difference(_comparable(stored), _comparable(asked))
    if not reason and "evidence" in stored and "evidence" in asked:
        reason = env_mismatch(stored["evidence"], asked["evidence"])
    return reason


def _comparable(experiment: JsonDict) -> JsonDict:
    """Spell out the default options, and drop a recorder's clock, which version 0.1.0 stored."""
    found = {"kind": experiment["kind"], "options": DEFAULT_OPTIONS | experiment.get("options", {})}
    found["anytime"] = experiment.get("anytime", False)
    found |= {key: value for key, value in experiment.items() if key not in (*found, "evidence")}
    wrappers = experiment.get("wrappers", [])
    found["wrappers"] = [layer["class"].split(" #")[0] for layer in wrappers]
    for depth, layer in enumerate(wrappers):
        found[f"layer {depth}"] = None if layer["class"] in RECORDERS else layer
    return found


def check_stored_agent(
    path: Path,
    name: str,
    manifest: JsonDict,
    agent: AnyAgent,
    env: ResolvedEnv,
    hashes: dict[str, str],
) -> None:
    """Raise a ValueError unless the agent stored as `name` is this one, with these `hashes`."""
    entry = manifest["agents"][name]
    if reason := corrections.of_agent(entry, agent, env):
        raise corrections.resume_error(path, f"the trials of {name!r}", reason)
    stored = entry.get("evidence", {})
    changed = {key for key, digest in stored.items() if hashes.get(key) != digest}
    reason = difference(entry["agent"], describe_agent(agent))
    if reason or "surely" in changed:
        if unrecorded.accept_agent(path, name, entry, agent, env):
            return
        if hashes and (cause := other_python(entry.get("python") or _python(manifest))):
            raise ValueError(f"{path} cannot resume {name!r}: {cause}, or use another folder")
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
