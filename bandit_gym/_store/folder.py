"""A results folder: its manifest, its lock, and atomic writes that a crash cannot leave partial."""

import contextlib
import importlib.metadata
import json
import os
import platform
from collections.abc import Iterator
from pathlib import Path

from filelock import FileLock, Timeout

from bandit_gym._core.disk import sync
from bandit_gym._core.version import __version__
from bandit_gym._hashing import Json, JsonDict
from bandit_gym._store.resuming import check_experiment

FORMAT = "bandit_gym results"
FORMAT_VERSION = 1
_MANIFEST, _LOCK, _UNFINISHED = "manifest.json", ".lock", ".unfinished"

Location = str | os.PathLike[str]


def write_atomically(path: Path, content: bytes) -> None:
    unfinished = path.with_name(f".{path.name}{_UNFINISHED}")
    try:
        with unfinished.open("wb") as file:
            file.write(content)
            file.flush()
            sync(file.fileno())
        unfinished.replace(path)
    except OSError as error:
        raise OSError(
            error.errno,
            f"cannot write to {path.parent}: {error.strerror}; what was saved is safe, "
            "so fix that and make the same call to resume",
        ) from error
    finally:
        unfinished.unlink(missing_ok=True)


def read_manifest(path: Path) -> JsonDict:
    file = path / _MANIFEST
    if not file.is_file():
        fault = f"has no {_MANIFEST}" if path.exists() else "does not exist"
        raise FileNotFoundError(f"{path} {fault}; give a folder written with out=")
    try:
        manifest = json.loads(file.read_bytes())
    except ValueError as error:
        raise ValueError(f"{file} is damaged ({error}); restore it, or use a new folder") from None
    if not isinstance(manifest, dict) or manifest.get("format") != FORMAT:
        raise ValueError(f"{file} was not written by bandit_gym; use another folder")
    if manifest.get("format_version") != FORMAT_VERSION:
        raise ValueError(
            f"{path} has format version {manifest.get('format_version')}, newer than this "
            f"release's {FORMAT_VERSION}; upgrade bandit_gym to open it"
        )
    if missing := {"kind", "experiment"} - set(manifest):
        raise ValueError(f"{file} is damaged (no {missing.pop()}); restore it, or use a new folder")
    return manifest


class Folder:
    """Where one experiment is kept; in memory only, if `path` is None."""

    def __init__(self, path: Path | None, manifest: JsonDict) -> None:
        self.path, self.manifest = path, manifest

    def update(self, **entries: Json) -> None:
        """Add or replace entries in the manifest, and save it if it is new or has changed."""
        manifest = self.manifest | entries
        if self.path and (manifest != self.manifest or not (self.path / _MANIFEST).exists()):
            write_atomically(self.path / _MANIFEST, json.dumps(manifest, indent=1).encode() + b"\n")
        self.manifest = manifest

    def child(self, name: str) -> Path | None:
        return self.path and child_path(self.path, name)


def child_path(path: Path, name: str) -> Path:
    return path / "runs" / name


@contextlib.contextmanager
def open_folder(
    out: Location | None, kind: str, experiment: JsonDict, **initial: Json
) -> Iterator[Folder]:
    """Create or resume a folder, and lock it. Refuse one that holds anything but this experiment.

    `initial` gives further entries for the manifest of a new folder.
    """
    new: JsonDict = {"format": FORMAT, "format_version": FORMAT_VERSION, "kind": kind}
    new |= {"experiment": experiment, **initial}
    if out is None:
        yield Folder(None, new)
        return
    path = Path(out).expanduser()
    _existing(path, kind, experiment)  # before the lock, so that a refusal leaves no trace
    path.mkdir(parents=True, exist_ok=True)
    lock = FileLock(path / _LOCK)
    try:
        lock.acquire(timeout=0)
    except Timeout:
        raise FileExistsError(
            f"another process is writing to {path}; wait for it, or use another folder"
        ) from None
    try:
        folder = Folder(path, _existing(path, kind, experiment) or new | {"versions": _versions()})
        folder.update()
        for leftover in path.glob(f"*/.*{_UNFINISHED}"):
            leftover.unlink()
        yield folder
    finally:
        lock.release()


def _existing(path: Path, kind: str, experiment: JsonDict) -> JsonDict | None:
    """Return the folder's manifest, or None if it is new. Raise if it holds anything else."""
    if path.exists() and not path.is_dir():
        raise NotADirectoryError(f"{path} is a file, but results are saved in a folder")
    if not (path / _MANIFEST).exists():
        ours = (_LOCK, f".{_MANIFEST}{_UNFINISHED}", ".DS_Store")
        if others := sorted(p.name for p in path.glob("*") if p.name not in ours):
            raise FileExistsError(
                f"{path} holds other files, such as {others[0]}; use a new or empty folder"
            )
        return None
    manifest = read_manifest(path)
    check_experiment(path, manifest, {"kind": kind, **experiment})
    return manifest


def _versions() -> dict[str, str]:
    libraries = ("gymnasium", "numba", "numpy", "pandas", "pyarrow")
    return {
        "bandit_gym": __version__,
        "python": platform.python_version(),
        **{name: importlib.metadata.version(name) for name in libraries},
    }
