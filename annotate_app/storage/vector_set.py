"""The pool's vectors: their file, its length, the encoder that made them, and their soundness.

The file has a row of little-endian float32 for each item and no header, so that it can grow. A
row counts once the database calls its item embedded. The same transaction adds the row's CRC to
a stored checksum, which is a sum so that rows can come in any order.
"""

import os
import secrets
import zlib
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from sqlite3 import Connection
from typing import NamedTuple

import numpy as np

from annotate_app.arrays import Floats, Ints
from annotate_app.errors import StorageError
from annotate_app.storage.files import writing
from annotate_app.storage.items import State, load_tally, rows_in_state
from annotate_app.storage.settings import Settings, load_settings, save_settings
from annotate_app.storage.store import Store

_FLOAT = np.dtype("<f4")
_SUCCESSORS = f"vectors-{'[0-9a-f]' * 8}.f32"
_BLOCK_ROWS = 4096

_found_sound: dict["VectorSet", tuple[int, int | None]] = {}  # the file's time and the checksum


class DamagedVectors(StorageError):
    """The vector file is missing, cut short or altered."""


class Outcome(NamedTuple):
    """What the encoder made of one item, whose vector is on disk but does not count yet."""

    row: int
    crc: int
    problem: str | None  # why the item is unreadable
    truncated: bool
    unread: bool


@dataclass(frozen=True)
class VectorSet:
    """The vectors of one encoder. A project has one set in use; a switch fills its successor."""

    path: Path
    project: str  # its uid
    dimension: int
    encoder: str | None  # None where the vectors came ready

    @classmethod
    def of(cls, store: Store, settings: Settings) -> "VectorSet":
        path = store.folder / settings.vectors_name
        return cls(path, settings.uid, settings.dimension, settings.encoder)

    def is_stale(self, settings: Settings) -> bool:
        """Whether a project with these settings uses other vectors than these."""
        return (settings.uid, settings.vectors_name) != (self.project, self.path.name)

    def holds(self, rows: int) -> bool:
        """Whether the file is long enough. To touch a mapped row past its end kills the process."""
        try:
            return self.path.stat().st_size >= self._bytes(rows)
        except OSError:
            return not rows

    def read(self, rows: int) -> Floats:
        """Shape (rows, dimension), mapped from the disk. Only embedded items' rows have meaning."""
        self._check_length(rows)
        try:
            return np.memmap(self.path, _FLOAT, "r", shape=(rows, self.dimension))
        except OSError as error:
            raise StorageError(f"Cannot read {self.path}: {error.strerror}.") from error

    def grow(self, db: Connection, count: int, ready: Iterable[Floats] = ()) -> None:
        """Makes room for `count` items that are about to be added, with any ready vectors."""
        first = load_tally(db).rows
        self._check_length(first)  # or the lost rows would come back as zeros
        self._reserve(first + count)
        for block in ready:
            crcs = self.write(range(first, first + len(block)), block)
            db.execute("UPDATE vector_tally SET checksum = checksum + ?", (sum(crcs),))
            first += len(block)

    def write(self, rows: Sequence[int], vectors: Floats) -> list[int]:
        """Returns each row's CRC, once all are on the disk."""
        self._check_length(max(rows, default=-1) + 1)
        vectors = np.ascontiguousarray(vectors, _FLOAT)
        with writing(self.path), self.path.open("r+b") as file:
            following = 0
            for row, vector in zip(rows, vectors, strict=True):
                if row != following:  # a seek empties the buffer
                    file.seek(self._bytes(row))
                file.write(vector.data)
                following = row + 1
            file.flush()
            os.fsync(file.fileno())
        return [_crc(row, vector) for row, vector in zip(rows, vectors, strict=True)]

    def record(self, db: Connection, outcomes: Iterable[Outcome], rate: float | None) -> None:
        """Makes written rows count, if their items still wait. `rate` is in rows a second."""
        embedded = []
        for outcome in outcomes:
            state = State.UNREADABLE if outcome.problem else State.EMBEDDED
            was_waiting = db.execute(
                "UPDATE items SET state = ?, truncated = ? WHERE row = ? AND state = ?",
                (state, outcome.truncated, outcome.row, State.WAITING),
            ).rowcount
            if was_waiting and outcome.problem:
                _leave_out(db, outcome.row, outcome.problem)
            elif was_waiting:
                embedded.append(outcome)
        db.execute(
            "UPDATE tally SET waiting = waiting - ?, truncated = truncated + ?, rows_a_second = ?",
            (len(embedded), sum(outcome.truncated for outcome in embedded), rate),
        )
        db.execute(
            "UPDATE vector_tally SET unread = unread + ?, checksum = checksum + ?",
            (sum(outcome.unread for outcome in embedded), sum(outcome.crc for outcome in embedded)),
        )

    def successor(self, encoder: str, dimension: int, rows: int) -> "VectorSet":
        """An empty set in a file of its own, which nobody reads until it takes over."""
        path = self.path.with_name(f"vectors-{secrets.token_hex(4)}.f32")
        successor = VectorSet(path, self.project, dimension, encoder)
        successor._reserve(rows)
        return successor

    def take_over(
        self, db: Connection, outcomes: Sequence[Outcome], fingerprint: str, commit: str
    ) -> None:
        """Becomes the set in use. Items without an outcome wait; unreadable ones stay so."""
        self._check_length(max((outcome.row for outcome in outcomes), default=-1) + 1)
        self._reserve(load_tally(db).rows)  # items may have been added meanwhile
        query = "UPDATE items SET state = ?, truncated = 0 WHERE state = ?"
        db.execute(query, (State.WAITING, State.EMBEDDED))
        db.execute("UPDATE tally SET waiting = rows - unreadable, truncated = 0")
        db.execute("UPDATE vector_tally SET unread = 0, checksum = 0")
        self.record(db, outcomes, rate=None)
        settings = replace(
            load_settings(db),
            vectors_name=self.path.name,
            dimension=self.dimension,
            encoder=self.encoder,
            encoder_fingerprint=fingerprint,
            encoder_commit=commit,
        )
        save_settings(db, settings)

    def remove_others(self, former: "VectorSet") -> None:
        """Also the file of a switch that was killed, or one that Windows held open last time."""
        for path in {former.path, *self.path.parent.glob(_SUCCESSORS)} - {self.path}:
            with suppress(OSError):
                path.unlink()

    def _reserve(self, rows: int) -> None:
        with writing(self.path), self.path.open("ab") as file:
            if file.tell() < self._bytes(rows):
                file.truncate(self._bytes(rows))

    def _check_length(self, rows: int) -> None:
        if not self.holds(rows):
            raise self._damage("is missing or cut short")

    def _is_sound(self, vectors: Floats, embedded: Ints, checksum: int | None) -> bool:
        if checksum is not None:
            return checksum == sum(_crc(row, vectors[row]) for row in embedded.tolist())
        # Stored before format 3. No vector holds NaN, and no encoder gives only zeros.
        blocks = np.split(embedded, range(_BLOCK_ROWS, len(embedded), _BLOCK_ROWS))
        return all(
            np.isfinite(block).all() and (self.encoder is None or block.any(axis=1).all())
            for block in (vectors[rows] for rows in blocks)
        )

    def _damage(self, fault: str) -> DamagedVectors:
        remedy = (
            "embed the items again: run `hardbank embed` on the project, or switch to the same "
            "encoder in its settings"
            if self.encoder
            else "export the bank and import it into a new project with the same vectors"
        )
        return DamagedVectors(
            f"{self.path} {fault}. The items and answers are safe in the database, and the bank "
            f"can still be exported. Restore this file from a copy, or {remedy}."
        )

    def _bytes(self, rows: int) -> int:
        return rows * self.dimension * _FLOAT.itemsize


def check_vectors(store: Store) -> None:
    """Raises `DamagedVectors` unless the vectors in use are as they were written.

    It reads them all, so a process does it again only when they change, and not after each shard.
    """
    with store.database.read() as db:
        in_use, tally = VectorSet.of(store, load_settings(db)), load_tally(db)
        vectors = np.asarray(in_use.read(tally.rows))  # a plain array's rows come quicker
        state = in_use.path.stat().st_mtime_ns, tally.checksum
        if in_use in _found_sound and (tally.waiting or _found_sound[in_use] == state):
            return
        embedded = rows_in_state(db, State.EMBEDDED)
    if not in_use._is_sound(vectors, embedded, tally.checksum):
        _found_sound.pop(in_use, None)
        raise in_use._damage("is damaged: it does not hold the vectors that were written")
    _found_sound[in_use] = state


def _leave_out(db: Connection, row: int, reason: str) -> None:
    db.execute("INSERT INTO left_out SELECT id, content, ? FROM items WHERE row = ?", (reason, row))
    db.execute(
        "UPDATE tally SET waiting = waiting - 1, unreadable = unreadable + 1,"
        " held_out = held_out - (SELECT held_out FROM items WHERE row = ?)",
        (row,),
    )


def _crc(row: int, vector: Floats) -> int:
    return zlib.crc32(vector.data, row)  # starts from the row, so that a moved vector shows
