"""Vectors that any project has computed, by encoder and content.

The cache only saves time: whatever goes wrong in it counts as a miss, never as an error.
"""

import shutil
import sqlite3
import zlib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from typing import NamedTuple

import numpy as np

from annotate_app.arrays import Floats
from annotate_app.home import cache_folder

_SPARE_BYTES = 2**30  # the last of the disk is left for the answers
_LOCK_SECONDS = 5
_SCHEMA = """
CREATE TABLE IF NOT EXISTS entries (
    digest BLOB PRIMARY KEY,
    vector BLOB NOT NULL,
    truncated INTEGER NOT NULL,
    unread INTEGER NOT NULL,
    crc INTEGER NOT NULL
)"""


class Entry(NamedTuple):
    vector: Floats
    truncated: bool
    unread: bool


class VectorCache:
    def __init__(self, key: str) -> None:
        self.path = cache_folder() / "vectors" / f"{key}.sqlite"

    def get(self, digests: Iterable[bytes]) -> dict[bytes, Entry]:
        found = {}
        with self._forgiving(), self._transaction() as database:
            for digest in digests:
                for vector, truncated, unread, crc in database.execute(
                    "SELECT vector, truncated, unread, crc FROM entries WHERE digest = ?", (digest,)
                ):
                    if isinstance(vector, bytes) and crc == zlib.crc32(digest + vector):
                        numbers = np.frombuffer(vector, "<f4")
                        found[digest] = Entry(numbers, bool(truncated), bool(unread))
        return found

    def put(self, entries: Mapping[bytes, Entry]) -> None:
        rows = []
        for digest, entry in entries.items():
            vector = entry.vector.astype("<f4").tobytes()
            rows.append(
                (digest, vector, entry.truncated, entry.unread, zlib.crc32(digest + vector))
            )
        with self._forgiving(), self._transaction() as database:
            if shutil.disk_usage(self.path.parent).free > _SPARE_BYTES:
                database.executemany("INSERT OR REPLACE INTO entries VALUES (?, ?, ?, ?, ?)", rows)

    @contextmanager
    def _transaction(self) -> Iterator[sqlite3.Connection]:
        self.path.parent.mkdir(parents=True, exist_ok=True)
        with closing(sqlite3.connect(self.path, timeout=_LOCK_SECONDS)) as database, database:
            # Two vectors of 384 numbers would leave a quarter of the usual page empty.
            database.execute("PRAGMA page_size = 16384")
            database.execute("PRAGMA journal_mode = WAL")
            database.execute("PRAGMA synchronous = NORMAL")
            database.execute(_SCHEMA)
            yield database

    @contextmanager
    def _forgiving(self) -> Iterator[None]:
        try:
            yield
        except (OSError, sqlite3.OperationalError):
            pass  # full, read-only or busy: it may work next time
        except sqlite3.DatabaseError:
            for suffix in ("", "-wal", "-shm"):  # damaged: start again
                with suppress(OSError):
                    self.path.with_name(self.path.name + suffix).unlink()
