"""The rows of the user's sources, with all their columns, as compressed Arrow blocks.

The blocks lie in the database, so they are saved together with their items, or not at all.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from sqlite3 import Connection

import numpy as np
import pyarrow as pa

from annotate_app.arrays import Ints

NO_ITEM = -1
# Small, because showing one item's columns unpacks them for its whole block.
_BLOCK_ROWS, _BLOCK_BYTES = 4096, 2**20
_PACKING = pa.ipc.IpcWriteOptions(compression="zstd", use_threads=False)


@dataclass(frozen=True, eq=False)
class Rows:
    cells: pa.Table
    items: Ints  # each row's item, as its row in the project, or NO_ITEM
    reasons: pa.ChunkedArray  # why a row has no item

    def __len__(self) -> int:
        return len(self.items)

    def take(self, positions: Ints) -> "Rows":
        return Rows(self.cells.take(positions), self.items[positions], self.reasons.take(positions))


def save_rows(db: Connection, source: int, rows: Rows) -> None:
    """In the place of any that the source had."""
    db.execute("DELETE FROM source_blocks WHERE source = ?", (source,))
    db.executemany(
        "INSERT INTO source_blocks VALUES (?, ?, ?, ?)",
        ((source, number, *block) for number, block in enumerate(packed(rows))),
    )


def packed(rows: Rows) -> Iterator[tuple[int, bytes]]:
    """Blocks, each after the highest item that it points to."""
    table = _without_shared_buffers(rows.cells)
    for block in _blocks(table.append_column("", [rows.items]).append_column("", rows.reasons)):
        sink = pa.BufferOutputStream()
        with pa.ipc.new_stream(sink, block.schema, options=_PACKING) as stream:
            stream.write_table(block)
        yield int(block.column(-2).to_numpy().max()), sink.getvalue().to_pybytes()


def packed_sources(db: Connection) -> dict[int, list[bytes]]:
    """Each source's blocks."""
    sources: dict[int, list[bytes]] = defaultdict(list)
    for source, block in db.execute(
        "SELECT source, rows FROM source_blocks ORDER BY source, block"
    ):
        sources[source].append(block)
    return sources


def without_rows(db: Connection) -> list[int]:
    """The sources that were read before format 2."""
    query = "SELECT source FROM sources EXCEPT SELECT source FROM source_blocks ORDER BY source"
    return [source for (source,) in db.execute(query)]


def unpacked(blocks: Sequence[bytes]) -> Rows:
    table = pa.concat_tables(pa.ipc.open_stream(block).read_all() for block in blocks)
    cells = table.select(range(table.num_columns - 2))
    return Rows(cells, table.column(-2).to_numpy(), table.column(-1))


def column_names(db: Connection) -> list[str]:
    firsts = db.execute("SELECT rows FROM source_blocks WHERE block = 0 ORDER BY source")
    names = (name for (block,) in firsts for name in pa.ipc.open_stream(block).schema.names[:-2])
    return list(dict.fromkeys(names))


def cells_of(db: Connection, item: int, columns: Sequence[str]) -> dict[str, object]:
    """Those of `columns` that the item's source has, from the first row that holds the item."""
    for (block,) in db.execute(
        "SELECT rows FROM source_blocks WHERE source = (SELECT source FROM items WHERE row = ?)"
        " AND last_item >= ? ORDER BY block",
        (item, item),
    ):
        names = pa.ipc.open_stream(block).schema.names[:-2]
        wanted = [at for at, name in enumerate(names) if name in columns]
        only = pa.ipc.IpcReadOptions(included_fields=[*wanted, len(names)], use_threads=False)
        *cells, pointers = pa.ipc.open_stream(block, options=only).read_all().columns
        for row in np.flatnonzero(pointers.to_numpy() == item):
            return {names[at]: cell[row].as_py() for at, cell in zip(wanted, cells, strict=True)}
    return {}


def _without_shared_buffers(cells: pa.Table) -> pa.Table:
    """A long dictionary, or the texts behind a view, would be written again with every block."""
    for at, field in enumerate(cells.schema):
        if pa.types.is_string_view(field.type):
            cells = cells.set_column(at, field.name, cells[at].cast(pa.large_string()))
        elif pa.types.is_dictionary(field.type) and cells[at][:1].nbytes > _BLOCK_BYTES / 64:
            cells = cells.set_column(at, field.name, cells[at].cast(field.type.value_type))
    return cells


def _blocks(table: pa.Table) -> Iterator[pa.Table]:
    if len(table) <= 16 or (len(table) <= _BLOCK_ROWS and table.nbytes <= _BLOCK_BYTES):
        yield table
    else:
        yield from _blocks(table[: len(table) // 2])
        yield from _blocks(table[len(table) // 2 :])
