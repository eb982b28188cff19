"""The SQLite side of an experiment's file: its tables, its transactions, and what can go wrong."""

import contextlib
import datetime
import json
import os
import sqlite3
import threading
import time
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from bandit_gym._hashing import JsonDict

FORMAT_VERSION = 3
MAGIC = b"SQLite format 3\0"
_APPLICATION = int.from_bytes(b"BGym")
_PATIENCE = 60  # seconds to wait for another writer
_PAUSE = 0.1  # the longest wait inside SQLite, where Ctrl-C goes unnoticed

_SCHEMA = (
    f"PRAGMA application_id = {_APPLICATION}",
    "CREATE TABLE experiment (header TEXT NOT NULL)",
    "CREATE TABLE events (number INTEGER PRIMARY KEY, event TEXT NOT NULL, "
    "written TEXT DEFAULT CURRENT_TIMESTAMP)",
    *(
        f"CREATE TRIGGER no_{verb} BEFORE {verb} ON events "
        "BEGIN SELECT RAISE(ABORT, 'events are only appended'); END"
        for verb in ("update", "delete")
    ),
)

# SQLite keeps processes apart by POSIX locks, and a process loses them all when any of its threads
# closes the file behind SQLite's back. So a thread holds this for any use of such a file. It is
# one for all files, as a file may have several names. A fork waits for it too, or the child would
# inherit an open transaction, and this lock with no thread to release it.
FILES_LOCK = threading.RLock()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=FILES_LOCK.acquire,
        after_in_parent=FILES_LOCK.release,
        after_in_child=FILES_LOCK.release,
    )


class Row(NamedTuple):
    """An event as JSON, and when it was written."""

    text: str
    written: str


class _Connection(sqlite3.Connection):
    """A connection that waits for another program's lock in short pauses."""

    def execute(self, statement: str, values: Any = (), /) -> sqlite3.Cursor:
        deadline = time.monotonic() + _PATIENCE
        while True:
            try:
                return super().execute(statement, values)
            except sqlite3.OperationalError as error:
                if not _is_busy(error) or time.monotonic() > deadline:
                    raise
            time.sleep(_PAUSE / 100)  # SQLite reports some locks without waiting at all


def _is_busy(error: sqlite3.Error) -> bool:
    return getattr(error, "sqlite_errorcode", None) == sqlite3.SQLITE_BUSY


def _locked(path: Path) -> OSError:
    return OSError(
        f"another program has kept {path} locked for {_PATIENCE} s; nothing was changed, "
        "so close it or wait, and make the same call again"
    )


def damaged(path: Path, error: Exception) -> ValueError:
    return ValueError(
        f"{path} is damaged ({error}). If it was copied after a crash, copy it again together "
        f"with the file beside it whose name ends in -journal, as {path.name}-journal; or else "
        "restore a backup. LiveExperiment.backup(path) makes a whole copy at any time"
    )


def not_an_experiment(path: Path) -> ValueError:
    return ValueError(f"{path} is not a live experiment; use another file")


@contextlib.contextmanager
def writing_beside(path: Path) -> Iterator[None]:
    """Around making or locking files in an experiment's folder, to explain a failure."""
    try:
        yield
    except OSError as error:
        raise type(error)(_cannot_use(path, error.strerror or error)) from error


def _cannot_use(path: Path, cause: object) -> str:
    return (
        f"cannot use {path}: {cause}. Check that its folder exists and has room, and that both "
        "the file and the folder may be written to; what was saved is safe, so then make the same "
        "call again"
    )


@contextlib.contextmanager
def connect(path: Path) -> Iterator[sqlite3.Connection]:
    """The rollback journal is kept, not WAL, so that at rest the one file holds everything."""
    try:
        with FILES_LOCK, contextlib.closing(_open(path)) as db:
            # Deleting the journal is what commits, so that too must outlast a power cut.
            db.execute("PRAGMA synchronous = EXTRA")
            db.execute("PRAGMA fullfsync = ON")  # macOS otherwise stops at the drive's own cache
            yield db
    except sqlite3.OperationalError as error:
        raise _locked(path) if _is_busy(error) else OSError(_cannot_use(path, error)) from error
    except (sqlite3.DatabaseError, json.JSONDecodeError) as error:
        raise damaged(path, error) from error


def _open(path: Path) -> _Connection:
    return sqlite3.connect(path, timeout=_PAUSE, isolation_level=None, factory=_Connection)


@contextlib.contextmanager
def transaction(path: Path, mode: str) -> Iterator[sqlite3.Connection]:
    with connect(path) as db:
        db.execute(f"BEGIN {mode}")
        yield db
        db.execute("COMMIT")


def copy(source: Path, target: Path) -> None:
    """Replace the target's content with the source's, as it stands at one moment."""
    deadline = time.monotonic() + _PATIENCE

    def check(status: int, *_: int) -> None:  # without this, Python retries for ever
        if status == sqlite3.SQLITE_BUSY and time.monotonic() > deadline:
            raise _locked(target)

    with connect(source) as original, connect(target) as db:
        original.backup(db, progress=check, sleep=_PAUSE / 100)


def is_empty(db: sqlite3.Connection, path: Path) -> bool:
    """As a crash during the first write leaves it. Any other database is refused."""
    owner, version = _pragma(db, "application_id"), _pragma(db, "user_version")
    if owner != _APPLICATION and db.execute("SELECT 1 FROM sqlite_master").fetchone():
        raise not_an_experiment(path)
    if version > FORMAT_VERSION:
        raise ValueError(
            f"{path} has format version {version}, newer than this release's "
            f"{FORMAT_VERSION}; upgrade bandit_gym to open it"
        )
    return owner != _APPLICATION


def _pragma(db: sqlite3.Connection, name: str) -> int:
    return db.execute(f"PRAGMA {name}").fetchone()[0]


def select(db: sqlite3.Connection, after: int) -> tuple[JsonDict, list[Row]]:
    """Return the header, and the events that follow the first `after`."""
    (header,) = db.execute("SELECT header FROM experiment").fetchone()
    rows = db.execute("SELECT event, written FROM events WHERE number > ? ORDER BY number", [after])
    return json.loads(header), list(map(Row._make, rows))


def create(db: sqlite3.Connection, header: JsonDict) -> None:
    for statement in _SCHEMA:
        db.execute(statement)
    db.execute("INSERT INTO experiment VALUES (?)", [json.dumps(header)])
    _set_version(db)


def as_text(event: JsonDict) -> str:
    return json.dumps(event, separators=(",", ":"))


def insert(db: sqlite3.Connection, texts: Iterable[str]) -> None:
    """Append events. Their time is to the microsecond, so that it tells equal events apart."""
    now = f"{datetime.datetime.now(datetime.UTC):%Y-%m-%d %H:%M:%S.%f}"
    db.executemany("INSERT INTO events (event, written) VALUES (?, ?)", ((x, now) for x in texts))
    _set_version(db)


def _set_version(db: sqlite3.Connection) -> None:
    """Version 3 only adds kinds of event, which an older release must not misread."""
    if _pragma(db, "user_version") < FORMAT_VERSION:
        db.execute(f"PRAGMA user_version = {FORMAT_VERSION}")
