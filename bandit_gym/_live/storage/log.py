"""An experiment's file: a header, and events that are only ever appended."""

import contextlib
import hashlib
import json
import os
import sqlite3
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from bandit_gym._hashing import JsonDict
from bandit_gym._live.storage import database, format_1
from bandit_gym._live.storage.database import FILES_LOCK, Row

Header = JsonDict
Event = JsonDict


class MemoryLog:
    """A log kept in memory. It also defines the interface that `EventLog` gives to a file."""

    path: Path | None = None

    def __init__(self) -> None:
        self.events: list[Event] = []

    def read(self, after: int) -> tuple[Header | None, list[Event]]:
        """Return the header, if one is stored, and the events that follow the first `after`."""
        return None, self.events[after:]

    def writing(self, header: Header) -> contextlib.AbstractContextManager[None]:
        """Return a context that excludes other writers, and commits appended events on exit."""
        return contextlib.nullcontext()

    def append(self, *events: Event) -> None:
        self.events += events


class _Seen(NamedTuple):
    """The events that a log has seen in its file: how many, a hash of them all, and the last."""

    number: int = 0
    digest: bytes = b""
    last: Row | None = None

    def then(self, rows: list[Row]) -> "_Seen":
        digest = self.digest
        for row in rows:
            digest = hashlib.sha256(digest + row.text.encode()).digest()
        return _Seen(self.number + len(rows), digest, rows[-1]) if rows else self


class EventLog(MemoryLog):
    """A log kept in a file, which is open only during a call.

    The file is neither created nor migrated from format 1 until the first write. Between calls it
    may be restored or started over, so each read checks that it still holds all that was seen.
    """

    path: Path

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path).expanduser().resolve()  # follow a symlink, never replace it
        self._open: sqlite3.Connection | None = None
        self._is_sqlite = False
        self._seen = _Seen()
        self._old = format_1.Reader(self.path)

    def read(self, after: int) -> tuple[Header | None, list[Event]]:
        with FILES_LOCK:
            header, rows, self._seen = self._checked(after)
        try:
            return header, [json.loads(row.text) for row in rows]
        except json.JSONDecodeError as error:
            raise database.damaged(self.path, error) from error

    @contextlib.contextmanager
    def writing(self, header: Header) -> Iterator[None]:
        with FILES_LOCK:
            if self._is_format_1():
                with database.writing_beside(self.path), format_1.lock(self.path):
                    if self._is_format_1():  # unless another writer came first
                        self._migrate(header)
            with database.transaction(self.path, "IMMEDIATE") as db:
                if database.is_empty(db, self.path):
                    database.create(db, header)
                self._open = db
                try:
                    yield
                    seen = self._checked(self._seen.number)[2]
                finally:
                    self._open = None
            self._seen = seen  # only now that it is committed

    def append(self, *events: Event) -> None:
        assert self._open is not None
        database.insert(self._open, map(database.as_text, events))

    def copy_to(self, path: str | os.PathLike[str], header: Header) -> None:
        """Copy the log to `path`, which must be new or hold an earlier copy of this log.

        `header` is used if this log has not stored one yet.
        """
        copy = EventLog(path)
        with FILES_LOCK:
            stored, events = self.read(0)
            held = self._held_by(copy, header := stored or header, events)
            with database.writing_beside(copy.path):
                if stored and not copy.path.exists():  # copy the original's permissions
                    copy.path.touch(self.path.stat().st_mode & 0o666 | 0o200)
            if stored and not self._is_format_1():
                database.copy(self.path, copy.path)
            else:
                with copy.writing(header):
                    copy.append(*events[held:])

    def _held_by(self, copy: "EventLog", header: Header, events: list[Event]) -> int:
        """Return how many of the events `copy` already holds; raise if it holds anything else."""
        if copy.path == self.path or (
            copy.path.exists() and self.path.exists() and copy.path.samefile(self.path)
        ):
            raise ValueError(f"{copy.path} is the experiment's own file; give the copy a new name")
        if not copy._is_format_1():
            theirs, earlier = copy.read(0)
            is_same = theirs is None or theirs.items() <= header.items()
            if is_same and earlier == events[: len(earlier)]:
                return len(earlier)
        raise FileExistsError(
            f"{copy.path} holds something other than an earlier copy of this experiment, which "
            "would be lost; give the copy a new name"
        )

    def _checked(self, after: int) -> tuple[Header | None, list[Row], _Seen]:
        """Return the header, the rows that follow the first `after`, and all that is then seen.

        If the last row seen is still in its place, with its time of writing, then so are those
        before it. Otherwise the whole file is read, and compared with the hash.
        """
        seen = self._seen
        if after == seen.number > 0:
            header, rows = self._select(after - 1)
            if rows[:1] == [seen.last]:
                return header, rows[1:], seen.then(rows[1:])
        header, rows = self._select(0)
        if (found := _Seen().then(rows[: seen.number])).digest != seen.digest:
            raise ValueError(
                f"{self.path} has lost results since it was opened, as when a file is replaced by "
                "a backup or started over; nothing was changed. Put it back as it was or, to carry "
                "on from what it holds now, make the LiveExperiment again"
            )
        return header, rows[after:], found.then(rows[seen.number :])

    def _select(self, after: int) -> tuple[Header | None, list[Row]]:
        if self._open:
            return database.select(self._open, after)
        if self._is_format_1():
            try:
                return self._old.read(after)
            except ValueError:
                if self._is_format_1():  # or else another process has just migrated it
                    raise
        if self.path.exists():
            with database.transaction(self.path, "DEFERRED") as db:
                if not database.is_empty(db, self.path):
                    return database.select(db, after)
        return None, []

    def _migrate(self, header: Header) -> None:
        stored, rows = self._old.read(0)
        with format_1.replacing(self.path) as new, database.transaction(new, "IMMEDIATE") as db:
            database.create(db, header | stored)
            database.insert(db, (row.text for row in rows))

    def _is_format_1(self) -> bool:
        """Return whether the file has content that is not SQLite's, and so is taken for format 1.

        The caller must hold `FILES_LOCK`. The first bytes are read directly, not through SQLite. If
        SQLite had the old file open during a migration, it would mistake the new file's journal for
        one left by a crashed writer, and delete it.
        """
        if self._is_sqlite or not self.path.exists():
            return False
        with self.path.open("rb") as file:
            start = file.read(len(database.MAGIC))
        self._is_sqlite = start == database.MAGIC
        return bool(start) and not self._is_sqlite
