"""The first release's JSON file: reading it, and replacing it without losing anything."""

import contextlib
import itertools
import json
import os
import shutil
from collections.abc import Iterator
from pathlib import Path

from filelock import FileLock

from bandit_gym._core.disk import sync
from bandit_gym._core.problem import Problem
from bandit_gym._hashing import JsonDict
from bandit_gym._live.storage.database import Row, as_text, not_an_experiment
from bandit_gym.agents import AnyAgent, BernoulliOrGaussian

_FORMAT = "bandit_gym live experiment"
_FIELDS = ("seed", "n_arms", "horizon", "sigma", "reward_range", "agent")


def lock(path: Path) -> FileLock:
    """Return the file lock that the first release takes when it writes to `path`."""
    return FileLock(path.with_name(f".{path.name}.lock"))


class Reader:
    """Reads a format 1 file as a header and rows, parsing it again only if it has changed."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._stamp: tuple[int, int, int] | None = None

    def read(self, after: int) -> tuple[JsonDict, list[Row]]:
        status = self._path.stat()
        if (stamp := (status.st_ino, status.st_size, status.st_mtime_ns)) != self._stamp:
            self._header, events = self._parse()
            # Such a file is written whole, so every event has the file's own time.
            self._rows = [Row(as_text(event), str(stamp)) for event in events]
            self._stamp = stamp
        return self._header, self._rows[after:]

    def _parse(self) -> tuple[JsonDict, list[JsonDict]]:
        try:
            stored = json.loads(self._path.read_bytes())
            if (stored["format"], stored["format_version"]) != (_FORMAT, 1):
                raise ValueError
            events = [
                {"kind": "pull", "suggested": suggested, "arm": arm, "reward": reward}
                for suggested, arm, reward in stored["pulls"]
            ]
            return {name: stored[name] for name in _FIELDS} | {"migrated_from": 1}, events
        except (ValueError, KeyError, TypeError):
            raise not_an_experiment(self._path) from None


def correction(header: JsonDict, agent: AnyAgent, problem: Problem) -> str | None:
    """Return why an experiment begun by the first release cannot continue, or None if it can."""
    given = isinstance(agent, BernoulliOrGaussian) and getattr(agent, "sigma", None) is not None
    if header.get("migrated_from") == 1 and given and problem.unit_rewards:
        return (
            f"the release that began it ignored {type(agent).__name__}'s sigma on rewards in "
            "[0, 1], and a given sigma now means Gaussian rewards"
        )
    return None


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a temporary file to fill, and then move it to `path`.

    A copy of the original is kept beside it, with `.format-1` added to its name.
    """
    if not os.access(path, os.W_OK):
        raise PermissionError("it is read-only")
    original = path.read_bytes()
    endings = itertools.chain([""], (f".{k}" for k in itertools.count(2)))
    names = (path.with_name(f"{path.name}.format-1{ending}") for ending in endings)
    kept = next(name for name in names if not name.exists() or name.read_bytes() == original)
    with _becoming(kept, like=path) as copy:
        copy.write_bytes(original)
    with _becoming(path, like=path) as new:
        yield new


@contextlib.contextmanager
def _becoming(path: Path, like: Path) -> Iterator[Path]:
    """Yield a temporary file, then rename it to `path` with the owner and permissions of `like`.

    The temporary name is always the same, so a file left by a killed attempt is removed by the
    next.
    """
    unfinished = like.with_name(f".{like.name}.unfinished")
    unfinished.unlink(missing_ok=True)
    try:
        unfinished.touch(0o600, exist_ok=False)
        yield unfinished
        _sync(unfinished, os.O_RDWR)
        status = like.stat()
        for owner in ((-1, status.st_gid), (status.st_uid, -1)):
            with contextlib.suppress(AttributeError, PermissionError):  # only root may change owner
                os.chown(unfinished, *owner)
        shutil.copystat(like, unfinished)
        unfinished.replace(path)
        with contextlib.suppress(OSError):  # not every system can sync a folder
            _sync(path.parent, os.O_RDONLY)
    finally:
        unfinished.unlink(missing_ok=True)


def _sync(path: Path, flags: int) -> None:
    handle = os.open(path, flags)
    try:
        sync(handle)
    finally:
        os.close(handle)
