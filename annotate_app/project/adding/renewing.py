"""Gives kept rows the cells that a later source has for them."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from annotate_app.arrays import Ints, Mask
from annotate_app.intake.tables.arrow import conformed, shared_schema, tidy_texts
from annotate_app.project.kept_rows import KeptRows
from annotate_app.storage.source_rows import Block, Rows


class Renewal(NamedTuple):
    blocks: list[Block]  # to save in the place of the earlier ones
    changed: dict[str, int]  # by column, how many cells
    first: int  # the position of the first row that changed


def renewal(kept: KeptRows, positions: Ints, now: Rows, text_columns: Collection[str]) -> Renewal:
    """`now` has the rows at these kept positions. A column that it lacks stays as it is."""
    order = np.argsort(positions)
    order = order[~np.isin(kept.sources[positions[order]], list(kept.made_up))]
    positions, now = positions[order], now.take(order)
    has_new_item = kept.items[positions] != now.items  # its text was empty
    was = kept.take(positions, now.cells.column_names)
    changed = {
        name: has_new_item if name in text_columns else _differ(was, now.cells, name)
        for name in now.cells.column_names
    }
    changed = {name: cells for name, cells in changed.items() if cells.any()}
    blocks = []
    for block, rows, which in kept.locate(positions):
        if here := {name: cells[which] for name, cells in changed.items() if cells[which].any()}:
            part = now.take(np.arange(which.start, which.stop))
            renewed = _renewed(block.rows(), rows, part, here)
            blocks.append(Block.of(block.source, block.number, renewed))
    counts = {name: int(cells.sum()) for name, cells in changed.items()}
    first = min((int(positions[cells.argmax()]) for cells in changed.values()), default=0)
    return Renewal(blocks, counts, first)


def _differ(was: pa.Table, now: pa.Table, name: str) -> Mask:
    """As text: saving a workbook as CSV changes no cell."""
    if name not in was.column_names:
        return pc.not_equal(tidy_texts(now[name]), "").to_numpy()
    if was[name].equals(now[name]):
        return np.zeros(len(now), bool)
    return pc.not_equal(tidy_texts(was[name]), tidy_texts(now[name])).to_numpy()


def _renewed(old: Rows, rows: Ints, now: Rows, changed: dict[str, Mask]) -> Rows:
    columns = dict(zip(old.cells.column_names, old.cells.columns, strict=True))
    for name, which in changed.items():
        column = columns.get(name, pa.nulls(len(old)))
        columns[name] = _patched(column, rows[which], now.cells[name].filter(which))
    cells = pa.table(columns)
    if cells.schema == old.cells.schema:  # or else pandas' notes on its types are out of date
        cells = cells.replace_schema_metadata(old.cells.schema.metadata)
    items = old.items.copy()
    items[rows] = now.items
    return Rows(cells, items, _patched(old.reasons, rows, now.reasons))


def _patched(column: pa.ChunkedArray, rows: Ints, cells: pa.ChunkedArray) -> pa.ChunkedArray:
    parts = [pa.table({"": column}), pa.table({"": cells})]
    schema = shared_schema(part.schema for part in parts)
    places = np.arange(len(column))
    places[rows] = len(column) + np.arange(len(rows))
    return pa.concat_tables(conformed(part, schema) for part in parts)[0].take(places)
