"""The rows of the user's sources, with all their columns, as compressed Arrow blocks.

The blocks lie in the database, so they are saved together with their items, or not at all. Each
has its own columns and types: a later file may have changed some of its cells.
"""

import zlib
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cached_property
from sqlite3 import Connection

import numpy as np
import pyarrow as pa

from annotate_app.arrays import Ints
from annotate_app.errors import StorageError

NO_ITEM = -1
# Small, because showing one item's columns unpacks them for its whole block.
_BLOCK_ROWS, _BLOCK_BYTES = 4096, 2**20
_PACKING = pa.ipc.IpcWriteOptions(compression="zstd", use_threads=False)
_CHECKED = b"CRC:"  # and four bytes of checksum, before the stream. Format 2 has the stream alone.
_HEAD = len(_CHECKED) + 4


@dataclass(frozen=True, eq=False)
class Rows:
    cells: pa.Table
    items: Ints  # each row's item, as its row in the project, or NO_ITEM
    reasons: pa.ChunkedArray  # why a row has no item

    def __len__(self) -> int:
        return len(self.items)

    def take(self, positions: Ints) -> "Rows":
        return Rows(self.cells.take(positions), self.items[positions], self.reasons.take(positions))


@dataclass(frozen=True, eq=False)
class Block:
    """Some rows of a source, still packed. Damage raises `StorageError`."""

    source: int
    number: int  # from 0 in each source
    stored: bytes

    @classmethod
    def of(cls, source: int, number: int, rows: Rows) -> "Block":
        table, sink = _as_table(rows), pa.BufferOutputStream()
        with pa.ipc.new_stream(sink, table.schema, options=_PACKING) as stream:
            stream.write_table(table)
        packed = sink.getvalue().to_pybytes()
        return cls(source, number, _head(packed) + packed)

    @cached_property
    def schema(self) -> pa.Schema:
        """Of the user's columns."""
        with self._noticing_damage():
            whole = pa.ipc.open_stream(self._stream).schema
        return pa.schema(list(whole)[:-2], whole.metadata)

    def rows(self, columns: Collection[str] | None = None) -> Rows:
        """With those of `columns` that the block has, or with all."""
        names = self.schema.names
        wanted = [at for at, name in enumerate(names) if columns is None or name in columns]
        fields = [*wanted, len(names), len(names) + 1]
        only = pa.ipc.IpcReadOptions(included_fields=fields, use_threads=False)
        with self._noticing_damage():
            table = pa.ipc.open_stream(self._stream, options=only).read_all()
            table.validate(full=not self.stored.startswith(_CHECKED))
        return Rows(table.select(range(len(wanted))), table[-2].to_numpy(), table[-1])

    @cached_property
    def _stream(self) -> pa.Buffer:
        stored = pa.py_buffer(self.stored)
        if not self.stored.startswith(_CHECKED):
            return stored
        if self.stored[:_HEAD] != _head(stored[_HEAD:]):
            raise ValueError("the checksum is wrong")
        return stored[_HEAD:]

    @contextmanager
    def _noticing_damage(self) -> Iterator[None]:
        try:
            yield
        except (pa.ArrowException, OSError, ValueError, TypeError) as error:
            raise StorageError(
                f"The project's copy of your own columns is damaged (source {self.source}: "
                f"{error}). Restore the project from a copy. Your answers and the items are "
                "stored apart: you can still export the bank and the predictions, classify your "
                "file anew, and go on labelling with no columns shown."
            ) from error


def packed(source: int, rows: Rows) -> Iterator[Block]:
    """One block at least."""
    rows = Rows(_without_shared_buffers(rows.cells), rows.items, rows.reasons)
    return (Block.of(source, number, part) for number, part in enumerate(_parts(rows)))


def save_rows(db: Connection, source: int, rows: Rows) -> None:
    for block in packed(source, rows):
        save_block(db, block)


def save_block(db: Connection, block: Block) -> None:
    """In the place of any that had its number."""
    place = block.source, block.number
    last_item = int(block.rows(()).items.max(initial=NO_ITEM))
    db.execute("DELETE FROM source_blocks WHERE source = ? AND block = ?", place)
    db.execute("INSERT INTO source_blocks VALUES (?, ?, ?, ?)", (*place, last_item, block.stored))


def load_blocks(db: Connection, from_item: int = NO_ITEM) -> Iterator[Block]:
    """In order. Those that point only to items before `from_item` are passed over."""
    query = (
        "SELECT source, block, rows FROM source_blocks WHERE last_item >= ? ORDER BY source, block"
    )
    return (Block(*found) for found in db.execute(query, (from_item,)))


def without_rows(db: Connection) -> list[int]:
    """The sources that were read before format 2."""
    query = "SELECT source FROM sources EXCEPT SELECT source FROM source_blocks ORDER BY source"
    return [source for (source,) in db.execute(query)]


def column_names(db: Connection) -> list[str]:
    names: dict[str, None] = {}
    for block in load_blocks(db):
        with suppress(StorageError):  # the owner must still be able to choose the columns shown
            names |= dict.fromkeys(block.schema.names)
    return list(names)


def first_row_of(db: Connection, item: int, columns: Sequence[str]) -> pa.Table | None:
    """Those of `columns` that the first row with this item has."""
    for block in load_blocks(db, item):
        rows = block.rows(columns)
        if len(found := np.flatnonzero(rows.items == item)):
            return rows.cells.slice(found[0], 1)
    return None


def _head(stream: bytes | pa.Buffer) -> bytes:
    return _CHECKED + zlib.crc32(stream).to_bytes(4)


def _as_table(rows: Rows) -> pa.Table:
    return rows.cells.append_column("", [rows.items]).append_column("", rows.reasons)


def _without_shared_buffers(cells: pa.Table) -> pa.Table:
    """A long dictionary would be written again with every block."""
    for at, field in enumerate(cells.schema):
        if pa.types.is_dictionary(field.type) and cells[at][:1].nbytes > _BLOCK_BYTES / 64:
            cells = cells.set_column(at, field.name, cells[at].cast(field.type.value_type))
    return cells


def _parts(rows: Rows) -> Iterator[Rows]:
    if len(rows) <= 16 or (len(rows) <= _BLOCK_ROWS and rows.cells.nbytes <= _BLOCK_BYTES):
        yield rows
        return
    for half in slice(len(rows) // 2), slice(len(rows) // 2, None):
        yield from _parts(Rows(rows.cells[half], rows.items[half], rows.reasons[half]))
