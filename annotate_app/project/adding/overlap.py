"""Which rows of a new source the project has already."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from annotate_app.arrays import Ints, Mask
from annotate_app.intake.pool import Pool
from annotate_app.intake.tables.arrow import tidy_texts
from annotate_app.project.adding.pairing import (
    NO_ROW,
    as_one_source,
    combined,
    filled,
    in_runs,
    one_for_one,
    out_of_order,
)
from annotate_app.project.kept_rows import KeptRows
from annotate_app.storage.source_rows import NO_ITEM, Rows

_NEARLY_ALL = 0.9  # an export may hold a few rows twice
_SAMPLE_ROWS = 2000


@dataclass(frozen=True, eq=False)
class Overlap:
    earlier: Ints  # for each new row, the position of the same one among the kept rows, or NO_ROW
    key: str | None  # the column that told the rows apart, such as a ticket number
    reworded: Mask  # the new rows that have an earlier row's key, but another text


def find_overlap(kept: KeptRows, new: Rows, pool: Pool) -> Overlap:
    """Rows are the same if they have the same item and the same key. Without a key, their order and
    their other cells decide. A kept row counts once, so a file may repeat a text more often."""
    rows = _Comparison(kept, new, pool)
    key, earlier = rows.by_key()
    earlier = rows.without_key(key, earlier)
    if key is None or pool.modality == "image":
        return Overlap(earlier, key, np.zeros(len(new), bool))
    namesakes = rows.with_same_key(key, earlier)
    was_empty = (namesakes != NO_ROW) & (kept.items[namesakes] == NO_ITEM)
    earlier = filled(earlier, np.where(was_empty, namesakes, NO_ROW))
    reworded = (earlier == NO_ROW) & (namesakes != NO_ROW) & (kept.items[namesakes] != new.items)
    return Overlap(earlier, key, reworded)


class _Comparison:
    """Unpacks only the kept rows whose items the new source has too: the candidates."""

    def __init__(self, kept: KeptRows, new: Rows, pool: Pool) -> None:
        self._kept, self._new = kept, new
        # An image's name tells copies apart; a text says no more than its item.
        names = {*kept.schema.names} - {*(pool.text_columns if pool.modality == "text" else ())}
        self._names = [name for name in new.cells.column_names if name in names]
        self._id = pool.id_column if pool.id_column in names else None
        self._candidates = np.flatnonzero(np.isin(kept.items, new.items))

    def by_key(self) -> tuple[str | None, Ints]:
        """The id column, or else the key that pairs the most rows, and those pairs."""
        items = self._kept.items[self._candidates]
        best: tuple[str | None, Ints] = None, np.full(len(self._new), NO_ROW)
        most, at_most = -1, (one_for_one(items, self._new.items) != NO_ROW).sum()
        for key in [self._id] if self._id else self._keys():
            has_key = self._have(key)[self._candidates]
            old = combined(items, _codes(self._old[key]))[has_key]
            found = one_for_one(old, combined(self._new.items, _codes(self._new.cells[key])))
            count = (found != NO_ROW).sum()
            if not count and key != self._id and _counts_rows(self._new.cells[key]):
                self._names.remove(key)  # each file has its own numbers
            elif count > most:
                most, best = count, (key, np.append(self._candidates[has_key], NO_ROW)[found])
            if most == at_most:
                break
        return best

    def without_key(self, key: str | None, found: Ints) -> Ints:
        """`found`, and more pairs: of kept rows that lack the key, or whose key was corrected."""
        kept, new = self._kept, self._new
        is_open = np.zeros(len(kept), bool)
        is_open[np.setdiff1d(self._candidates, found)] = True
        if not is_open.any() or (found != NO_ROW).all():
            return found
        # The sources that share no item with the new one play no part.
        near = np.flatnonzero(np.isin(kept.sources, kept.sources[self._candidates]))
        if key:
            is_open &= ~self._have(key)
            if key != self._id and (found != NO_ROW).any():
                runs = np.append(near, NO_ROW)[in_runs(kept.items[near], new.items)]
                if 2 * ((runs == found) & (runs != NO_ROW)).sum() >= (runs != NO_ROW).sum():
                    found = filled(found, runs)
            near = near[~self._have(key)[near]]
            if not is_open.any():
                return found
        old_codes, new_codes = self._whole_rows(is_open)
        pairs = as_one_source(old_codes[near], new_codes, kept.sources[near])
        pairs = filled(pairs, in_runs(kept.items[near], new.items))
        if (pairs != NO_ROW).sum() < min(len(self._candidates), len(new)):
            pairs = filled(pairs, in_runs(old_codes[near], new_codes))
            pairs = out_of_order(old_codes[near], new_codes, kept.sources[near], pairs)
        return filled(found, np.append(near, NO_ROW)[pairs])

    def with_same_key(self, key: str, found: Ints) -> Ints:
        """For each new row, the first kept row with its key, whatever the item."""
        keys = tidy_texts(self._new.cells[key])
        is_proven = (found != NO_ROW).any() and len(pc.unique(keys)) == len(keys)
        if (found != NO_ROW).all() or not (key == self._id or is_proven):
            return np.full(len(keys), NO_ROW)
        places = pc.index_in(keys, tidy_texts(self._kept.column(key)))
        return pc.if_else(pc.equal(keys, ""), None, places).fill_null(NO_ROW).to_numpy()

    @cached_property
    def _old(self) -> pa.Table:
        return self._kept.take(self._candidates, [self._id] if self._id else self._names)

    def _have(self, name: str) -> Mask:
        """Of the columns that format 1's rows are given, only the id is the user's."""
        is_made_up = np.isin(self._kept.sources, list(self._kept.made_up))
        return self._kept.have(name) & (~is_made_up | (name == "id"))

    def _keys(self) -> Iterator[str]:
        """The columns that tell rows apart, both in the new source and in the earlier ones."""
        kept, new = self._kept, self._new
        is_near = np.isin(kept.sources, kept.sources[self._candidates])
        sample = np.flatnonzero(is_near & (kept.items != NO_ITEM))[-_SAMPLE_ROWS:]
        now = new.cells.take(np.flatnonzero(new.items != NO_ITEM)[:_SAMPLE_ROWS])
        was = kept.take(sample, self._names)
        for name in list(self._names):
            if _tells_apart(now[name]) and _tells_apart(was[name].filter(self._have(name)[sample])):
                yield name

    def _whole_rows(self, is_open: Mask) -> tuple[Ints, Ints]:
        """A code for each kept and each new row, from its item and the cells that both have."""
        names = [name for name in self._names if self._have(name)[is_open].all()]
        cells = self._kept.take(self._candidates, names)
        old, new = self._kept.items.copy(), self._new.items
        for name in names:
            old[self._candidates] = combined(old[self._candidates], _codes(cells[name]))
            new = combined(new, _codes(self._new.cells[name]))
        return old, new


def _codes(column: pa.ChunkedArray) -> Ints:
    """As text, a workbook's 7 is a CSV file's."""
    return pd.util.hash_array(tidy_texts(column).to_numpy()).view(np.int64)


def _tells_apart(column: pa.ChunkedArray) -> bool:
    return len(pc.unique(tidy_texts(column))) > _NEARLY_ALL * len(column)


def _counts_rows(column: pa.ChunkedArray) -> bool:
    cells = tidy_texts(column[:_SAMPLE_ROWS]).to_pylist()
    counters = ([str(first + at) for at in range(len(cells))] for first in (0, 1))
    return len(cells) > 2 and cells in counters
