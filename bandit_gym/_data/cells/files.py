"""A file's bytes: what kind of file it is, its encoding, and its hash."""

import codecs
import contextlib
import functools
import gzip
import hashlib
import io
import os
import re
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from bandit_gym._core.option_syntax import option

MAX_BYTES = 8 * 2**30
# A UTF-8 letter, a whole word of accented letters, or a byte that Windows-1252 lacks.
_NOT_WESTERN = re.compile(rb"[\xc2-\xc5][\x80-\xbf]|[\x80-\xff]{4}|[\x81\x8d\x8f\x90\x9d]")
_JSON_START = re.compile(rb'[\xbb\xbf\xef\xfe\xff]*(\s|#.*\n)*(\[\s*)?\{\s*"')
_BOMS = dict.fromkeys((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32")
_BOMS |= dict.fromkeys((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16")
_BOMS |= {codecs.BOM_UTF8: "utf-8-sig"}


def as_path(path: object) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path must be a file's path or a DataFrame, got {type(path).__name__}")
    if not (found := Path(path).expanduser()).exists():
        raise FileNotFoundError(f"{found} does not exist; check the path")
    return found


class File:
    """A file on disk, gzipped or not, or a member of a zip."""

    def __init__(self, path: Path | zipfile.Path) -> None:
        self.path, self.name, self._gzipped = path, path.name, False
        if not path.is_file():
            raise IsADirectoryError(f"{path} is not a regular file; give the path of a table")
        size = (
            path.stat().st_size if isinstance(path, Path) else path.root.getinfo(path.at).file_size
        )
        self._limit(size)
        self._gzipped = self.head(2) == b"\x1f\x8b"

    def _limit(self, size: int) -> None:
        if size > MAX_BYTES:
            fix = "add up its rows into totals for each arm"
            raise ValueError(f"{self.name} is over the limit of {MAX_BYTES >> 30} GiB; {fix}")

    @contextlib.contextmanager
    def open(self) -> Iterator[IO[bytes]]:
        try:
            with self.path.open("rb") as stream:
                yield gzip.GzipFile(fileobj=stream) if self._gzipped else stream  # type: ignore[misc]
        except (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, EOFError) as error:
            raise ValueError(f"{self.name} is damaged ({error}); get it again") from None

    def head(self, size: int) -> bytes:
        with self.open() as stream:
            return stream.read(size)

    @property
    def kind(self) -> str:
        magic = self.head(4)
        if magic == b"\xd0\xcf\x11\xe0":
            raise ValueError(f"{self.name} is an .xls or encrypted workbook; save as .xlsx or CSV")
        return {b"PK\x03\x04": "xlsx", b"PAR1": "parquet"}.get(magic, "text")

    @property
    def is_json(self) -> bool:
        return bool(_JSON_START.match(self.head(4096).replace(b"\0", b"")))

    @functools.cached_property
    def _scan(self) -> tuple[str, bool]:
        digest, decoder, is_utf8 = hashlib.sha256(), codecs.getincrementaldecoder("utf-8")(), True
        with self.open() as stream:
            while True:
                digest.update(block := stream.read(2**20))
                self._limit(stream.tell())
                try:
                    decoder.decode(block if is_utf8 else b"", final=is_utf8 and not block)
                except UnicodeDecodeError:
                    is_utf8 = False
                if not block:
                    return digest.hexdigest(), is_utf8

    @property
    def sha256(self) -> str:
        return self._scan[0]

    def encoding(self, given: str | None) -> str:
        try:
            if given:  # some codecs, such as rot13, are not for text files
                io.TextIOWrapper(io.BytesIO(self.head(4096)), given, "replace").read()
                return given
        except (LookupError, UnicodeError, TypeError):
            fix = "try 'utf-8' or 'cp1252'"
            raise ValueError(f"unknown encoding {given!r} for {self.name}; {fix}") from None
        head = self.head(4096)
        for mark, name in _BOMS.items():
            if head.startswith(mark):
                return name
        even, odd = head[::2].count(0), head[1::2].count(0)
        if max(even, odd) > len(head) / 4 > 4 * min(even, odd):
            return "utf-16-be" if even > odd else "utf-16-le"
        if even or odd:
            raise ValueError(f"{self.name} is not a table; give CSV, TSV, JSON, xlsx or Parquet")
        return "utf-8" if self._scan[1] else self._western()

    def _western(self) -> str:
        """Return "cp1252", or raise an error if the bytes suggest some other encoding.

        Almost any bytes decode as cp1252, so decoding without an error would prove nothing.
        """
        with self.open() as stream:
            line = 1
            while block := stream.read(2**20):
                if sign := _NOT_WESTERN.search(block):
                    line += block.count(b"\n", 0, sign.start())
                    raise ValueError(
                        f"{self.name} is not valid UTF-8, and line {line} does not look like "
                        f"Windows-1252; save it as UTF-8, or pass {option(encoding=...)}"
                    )
                line += block.count(b"\n")
        return "cp1252"
