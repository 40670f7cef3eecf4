"""The rows of the sources that a project keeps, and which rows of a new source it has already."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa

from annotate_app.arrays import Ints
from annotate_app.intake.pool import Pool
from annotate_app.intake.tables.arrow import TEXT, tidy_texts
from annotate_app.labelling.bank import with_items
from annotate_app.storage import items, source_rows
from annotate_app.storage.source_rows import NO_ITEM, Rows
from annotate_app.storage.store import Store

_NO_ROW = -1
_NEARLY_ALL = 0.9  # an export may hold a few rows twice


def rows_of(pool: Pool, project_rows: Ints) -> Rows:
    """`project_rows` says where each of the pool's items stands in the project."""
    reasons = np.full(len(pool.columns), None)
    reasons[list(pool.row_reasons)] = list(pool.row_reasons.values())
    pointers = np.where(pool.item_of_row < 0, NO_ITEM, project_rows[pool.item_of_row])
    return Rows(pool.columns, pointers.astype(np.int64), pa.chunked_array([reasons], TEXT))


def kept_sources(store: Store) -> dict[int, list[bytes]]:
    """Each source's packed blocks, in order. Those of format 1 give their items' id and content."""
    with store.database.read() as db:
        sources = source_rows.packed_sources(db)
        older = {source: items.rows_of(db, source) for source in source_rows.without_rows(db)}
    for source, rows in older.items():
        cells = pa.Table.from_pandas(with_items(store, pd.DataFrame({"row": rows})))
        reasons = pa.chunked_array([pa.nulls(len(rows), TEXT)])
        sources[source] = [block for _, block in source_rows.packed(Rows(cells, rows, reasons))]
    return dict(sorted(sources.items()))


@dataclass(frozen=True, eq=False)
class Overlap:
    """The rows that a new source shares with an earlier one."""

    source: int
    positions: Ints  # in the new source, in the order of the earlier one
    is_grown: bool  # the new source holds most of the earlier one: it is a later version of it
    can_replace: bool  # it has every row and column, and so the cells as they are now


def overlaps(store: Store, new: Rows, pool: Pool) -> Iterator[Overlap]:
    """A new row counts once at most, so that a file may repeat a text more often than before."""
    with store.database.read() as db:
        older = source_rows.without_rows(db)
    free = np.arange(len(new))
    for source, blocks in kept_sources(store).items():
        old = source_rows.unpacked(blocks)
        # An image's name tells copies apart, but format 1 gives whole paths in its place.
        by_name = pool.modality == "image" and source not in older
        found = _counterparts(old, new, free, () if by_name else pool.text_columns)
        if len(shared := found[found != _NO_ROW]):
            free = np.setdiff1d(free, shared, assume_unique=True)
            has_columns = set(old.cells.column_names) <= set(new.cells.column_names)
            can_replace = len(shared) == len(old) and has_columns and source not in older
            yield Overlap(source, shared, len(shared) > len(old) / 2, can_replace)


def _counterparts(old: Rows, new: Rows, free: Ints, text_columns: tuple[str, ...]) -> Ints:
    """For each old row, the same row among the `free` ones of `new`.

    The same text alone may be another person's "Thanks", so it takes one more sign: the same
    value in a column that tells rows apart, such as a ticket number; or else the same order; or
    else that one of the two sources holds every row of the other, cell for cell.
    """
    nothing = np.full(len(old), _NO_ROW)
    if not np.isin(new.items[free], old.items[old.items != NO_ITEM]).any():
        return nothing
    names = sorted({*old.cells.column_names} & {*new.cells.column_names} - {*text_columns})
    was, now = _as_texts(old, names), _as_texts(new, names)
    keys = [n for n in range(len(names)) if _tells_apart(was, n) and _tells_apart(now, n)]
    now = now.iloc[free]
    if keys:
        pairings = (_paired(was, now, ["item", key]) for key in keys)
        return max(pairings, key=lambda found: int((found != _NO_ROW).sum()))
    found = _paired(was, now, ["item"])
    if ((np.diff(found) == 1) & (found[:-1] != _NO_ROW)).sum() > (len(old) - 1) / 2:
        return found
    found = _paired(was, now, list(was))
    return found if (found != _NO_ROW).sum() in (len(old), len(new)) else nothing


def _as_texts(rows: Rows, names: list[str]) -> pd.DataFrame:
    """`item`, and the named columns by number. As text, a workbook's 7 is a CSV's."""
    texts = {at: tidy_texts(rows.cells[name]).to_pandas() for at, name in enumerate(names)}
    return pd.DataFrame(texts, index=range(len(rows))).assign(item=rows.items)


def _tells_apart(table: pd.DataFrame, column: int) -> bool:
    cells = table[column][table["item"] != NO_ITEM]
    return bool(cells.nunique() > _NEARLY_ALL * len(cells))


def _paired(old: pd.DataFrame, new: pd.DataFrame, keys: list[str | int]) -> Ints:
    """The first old row of each kind gets the first new one, the second the second, and so on."""
    old, new = (table[keys].assign(nth=table.groupby(keys).cumcount()) for table in (old, new))
    pairs = old.merge(new.reset_index(), how="left", on=[*keys, "nth"])
    return np.asarray(pairs["index"].fillna(_NO_ROW), dtype=np.int64)
