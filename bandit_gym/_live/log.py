"""An experiment's file: a header, and events that are only ever appended, in SQLite."""

import contextlib
import json
import os
import sqlite3
from collections.abc import Iterable, Iterator
from pathlib import Path

from bandit_gym._hashing import JsonDict
from bandit_gym._live import format_1

Header = JsonDict
Event = JsonDict

FORMAT_VERSION = 2
_APPLICATION = int.from_bytes(b"BGym")
_MAGIC = b"SQLite format 3\0"
_PATIENCE = 60  # seconds to wait for another writer

_SCHEMA = (
    f"PRAGMA application_id = {_APPLICATION}",
    f"PRAGMA user_version = {FORMAT_VERSION}",
    "CREATE TABLE experiment (header TEXT NOT NULL)",
    "CREATE TABLE events (number INTEGER PRIMARY KEY, event TEXT NOT NULL, "
    "written TEXT DEFAULT CURRENT_TIMESTAMP)",
    *(
        f"CREATE TRIGGER no_{verb} BEFORE {verb} ON events "
        "BEGIN SELECT RAISE(ABORT, 'events are only appended'); END"
        for verb in ("update", "delete")
    ),
)


class MemoryLog:
    """The same interface with no file."""

    path: Path | None = None

    def __init__(self) -> None:
        self.events: list[Event] = []

    def read(self, after: int) -> tuple[Header | None, list[Event]]:
        """The header, if one is stored, and the events that follow the first `after`."""
        return None, self.events[after:]

    def writing(self, header: Header) -> contextlib.AbstractContextManager[None]:
        """Within this nobody else can write. What is appended is safe once it has ended."""
        return contextlib.nullcontext()

    def append(self, *events: Event) -> None:
        self.events += events


class EventLog(MemoryLog):
    """Holds the file open only within a call. Nothing is made or migrated before a first write."""

    path: Path

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path).expanduser().resolve()  # a link is followed, never replaced
        self._open: sqlite3.Connection | None = None
        self._is_sqlite = False
        self._old = format_1.Reader(self.path)

    def read(self, after: int) -> tuple[Header | None, list[Event]]:
        if self._open:
            header, events = self._select(self._open, after)
        elif self._is_format_1():
            header, events = self._old.read(after)
        elif self.path.exists():
            with self._transaction(self.path, "DEFERRED") as db:
                header, events = self._select(db, after)
        else:
            header, events = None, []
        if after and header is None:
            raise ValueError(f"{self.path} has lost results since it was opened; restore it")
        return header, events

    @contextlib.contextmanager
    def writing(self, header: Header) -> Iterator[None]:
        if self._is_format_1():
            with format_1.lock(self.path):
                if self._is_format_1():  # unless another writer came first
                    self._migrate(header)
        with self._transaction(self.path, "IMMEDIATE") as db:
            if self._is_empty(db):
                _create(db, header)
            self._open = db
            try:
                yield
            finally:
                self._open = None

    def append(self, *events: Event) -> None:
        assert self._open is not None
        _insert(self._open, events)

    def _migrate(self, header: Header) -> None:
        stored, events = self._old.read(0)
        header = header | (stored or {}) | {"migrated_from": 1}
        with format_1.replacing(self.path) as new, self._transaction(new, "IMMEDIATE") as db:
            _create(db, header)
            _insert(db, events)

    def _is_format_1(self) -> bool:
        if self._is_sqlite or not self.path.exists():
            return False
        with self.path.open("rb") as file:
            start = file.read(len(_MAGIC))
        self._is_sqlite = start == _MAGIC
        return bool(start) and not self._is_sqlite

    def _is_empty(self, db: sqlite3.Connection) -> bool:
        """As a crash during the first write leaves it. Any other database is refused."""
        owner, version = (
            db.execute(f"PRAGMA {name}").fetchone()[0]
            for name in ("application_id", "user_version")
        )
        if owner != _APPLICATION and db.execute("SELECT 1 FROM sqlite_master").fetchone():
            raise format_1.not_an_experiment(self.path)
        if version > FORMAT_VERSION:
            raise ValueError(
                f"{self.path} has format version {version}, newer than this release's "
                f"{FORMAT_VERSION}; upgrade bandit_gym to open it"
            )
        return owner != _APPLICATION

    def _select(self, db: sqlite3.Connection, after: int) -> tuple[Header | None, list[Event]]:
        last = "SELECT coalesce(max(number), 0) FROM events"
        if self._is_empty(db) or db.execute(last).fetchone()[0] < after:
            return None, []
        (header,) = db.execute("SELECT header FROM experiment").fetchone()
        rows = db.execute("SELECT event FROM events WHERE number > ? ORDER BY number", [after])
        return json.loads(header), [json.loads(event) for (event,) in rows]

    @contextlib.contextmanager
    def _transaction(self, file: Path, mode: str) -> Iterator[sqlite3.Connection]:
        """The rollback journal is kept, not WAL, so that at rest the one file holds everything."""
        try:
            with contextlib.closing(sqlite3.connect(file, _PATIENCE, isolation_level=None)) as db:
                db.execute(f"BEGIN {mode}")
                yield db
                db.execute("COMMIT")
        except sqlite3.OperationalError as error:
            raise OSError(
                f"cannot use {self.path}: {error}. Check that its folder exists, has room and may "
                "be written to; what was saved is safe, so then make the same call again"
            ) from error
        except (sqlite3.DatabaseError, json.JSONDecodeError) as error:
            raise ValueError(f"{self.path} is damaged ({error}); restore it from a copy") from error


def _create(db: sqlite3.Connection, header: Header) -> None:
    for statement in _SCHEMA:
        db.execute(statement)
    db.execute("INSERT INTO experiment VALUES (?)", [json.dumps(header)])


def _insert(db: sqlite3.Connection, events: Iterable[Event]) -> None:
    rows = ([json.dumps(event, separators=(",", ":"))] for event in events)
    db.executemany("INSERT INTO events (event) VALUES (?)", rows)
