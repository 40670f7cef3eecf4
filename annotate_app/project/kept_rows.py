"""The rows that a project keeps of all its sources, as one table that is unpacked on demand."""

from collections.abc import Collection, Iterator
from functools import cached_property
from itertools import groupby

import numpy as np
import pandas as pd
import pyarrow as pa

from annotate_app.arrays import Ints, Mask
from annotate_app.errors import InputError
from annotate_app.intake.pool import Pool
from annotate_app.intake.tables.arrow import TEXT, conformed, shared_schema
from annotate_app.labelling.bank import with_items
from annotate_app.storage import items, source_rows
from annotate_app.storage.source_rows import NO_ITEM, Block, Rows
from annotate_app.storage.store import Store


class KeptRows:
    """A row's position counts through all sources, in the order of `Project.table()`.

    For one column with each row's item: `kept.column("airline")` and `kept.items`.
    """

    def __init__(self, store: Store) -> None:
        with store.database.read() as db:
            blocks = list(source_rows.load_blocks(db))
            older = {source: items.rows_of(db, source) for source in source_rows.without_rows(db)}
        for source, rows in older.items():
            cells = pa.Table.from_pandas(with_items(store, pd.DataFrame({"row": rows})))
            reasons = pa.chunked_array([pa.nulls(len(rows), TEXT)])
            blocks += source_rows.packed(source, Rows(cells, rows, reasons))
        self.blocks = sorted(blocks, key=lambda block: block.source)
        self.made_up = set(older)  # sources of format 1, which kept only their items

    def __len__(self) -> int:
        return len(self.items)

    @cached_property
    def schema(self) -> pa.Schema:
        """Every column, with a type that changes none of its cells."""
        return shared_schema(block.schema for block in self.blocks)

    @cached_property
    def items(self) -> Ints:
        """Each row's item, as its row in the project, or NO_ITEM."""
        return np.concatenate(self._items_by_block)

    @cached_property
    def sources(self) -> Ints:
        return self._for_each_row([block.source for block in self.blocks])

    def have(self, name: str) -> Mask:
        """The rows that came with this column."""
        return self._for_each_row([name in block.schema.names for block in self.blocks])

    def column(self, name: str) -> pa.ChunkedArray:
        """Null where a source lacks it. `values_of` gives its cells, and `tidy_texts` as text."""
        if name not in self.schema.names:
            offered = ", ".join(map(repr, self.schema.names[:30]))
            raise InputError(f"Your table has no column {name!r:.80}. Choose from: {offered}.")
        return self.take(np.arange(len(self)), [name])[name]

    def take(self, positions: Ints, names: Collection[str]) -> pa.Table:
        """Those of the columns that any source has, for ascending positions."""
        schema = pa.schema([field for field in self.schema if field.name in names])
        parts = [schema.empty_table()]
        taken = (_taken(block, rows, names) for block, rows, _ in self.locate(positions))
        for _, alike in groupby(taken, lambda part: part.schema):  # one cast for many blocks
            parts.append(conformed(pa.concat_tables(alike).combine_chunks(), schema))
        return pa.concat_tables(parts)

    def locate(self, positions: Ints) -> Iterator[tuple[Block, Ints, slice]]:
        """Each block that has any of these ascending positions: its rows, and which those are."""
        starts = np.cumsum([0, *map(len, self._items_by_block)])
        cuts = np.searchsorted(positions, starts)
        for at in np.flatnonzero(np.diff(cuts)):
            which = slice(cuts[at], cuts[at + 1])
            yield self.blocks[at], positions[which] - starts[at], which

    @cached_property
    def _items_by_block(self) -> list[Ints]:
        return [block.rows(()).items for block in self.blocks]

    def _for_each_row(self, by_block: list[int] | list[bool]) -> np.ndarray:
        return np.repeat(by_block, list(map(len, self._items_by_block)))


def _taken(block: Block, rows: Ints, names: Collection[str]) -> pa.Table:
    cells = block.rows(names).cells
    # A table without columns would forget how many rows it has.
    return cells.take(rows) if cells.num_columns else pa.table({"": pa.nulls(len(rows))})


def rows_of(pool: Pool, project_rows: Ints) -> Rows:
    """`project_rows` says where each of the pool's items stands in the project."""
    reasons = np.full(len(pool.columns), None)
    reasons[list(pool.row_reasons)] = list(pool.row_reasons.values())
    pointers = np.where(pool.item_of_row < 0, NO_ITEM, project_rows[pool.item_of_row])
    return Rows(pool.columns, pointers.astype(np.int64), pa.chunked_array([reasons], TEXT))
