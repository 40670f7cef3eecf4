"""Packs rows of cells into a table, and sets aside those that are not data."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa

from annotate_app.errors import InputError
from annotate_app.intake import limits
from annotate_app.intake.pool import ReadOptions
from annotate_app.intake.tables.arrow import column_of
from annotate_app.intake.tables.cells import as_text, is_number
from annotate_app.intake.tables.headers import (
    column_names,
    continues_header,
    first_table_row,
    is_header,
    known_names,
)
from annotate_app.intake.tables.table import LeftOut, Table, joined

Row: TypeAlias = tuple[int, list[Any]]  # its line or row number, and its cells: none if it is blank

SAMPLE_ROWS = 200
_CELLS_AT_ONCE = 50_000  # as Python objects, before they are packed into Arrow arrays
_QUOTE_IT = "Put quotes around a text that holds the separator, or set the `separator` option."
_TOTAL = re.compile(r"(grand )?(totals?|sum):?", re.IGNORECASE)


def parts_under_header(
    name: str, unit: str, rows: Iterable[Row], options: ReadOptions
) -> Iterator[Table]:
    """From perhaps a title, perhaps a header, then the data."""
    rows = iter(rows)
    seen: list[Row] = []
    sample: list[Row] = []
    for number, cells in rows:
        seen.append((number, cells))
        sample += [(number, list(map(as_text, cells)))] if cells else []
        if len(sample) == SAMPLE_ROWS:
            break
    if not sample:
        raise InputError(f"{name} is empty. Choose a file with items in it.")
    start = first_table_row([cells for _, cells in sample], options)
    (number, header), *below = sample[start:]
    aside = [(row, "above the header") for row in sample[:start]]
    notes = []
    if not is_header(header, [cells for _, cells in below], options):
        notes.append(f"No header was found, so {unit} {number} is read as an item.")
        number, header = number - 1, [""] * len(header)
    elif not known_names(header, options):
        notes.append(f"{unit.title()} {number} is read as the header, not as an item.")
        if len(header) == 1:  # it may well be an item of one word
            aside.append(((number, header), "read as the header"))
    more = [at for at, (_, cells) in enumerate(below[:2], 1) if continues_header(cells, header)]
    for row in below[: max(more, default=0)]:
        aside.append((row, "part of the header"))
        number = row[0]
    data = _data_rows(chain((row for row in seen if row[0] > number), rows), header, aside)
    ends_empty = any(len(cells) == len(header) and not cells[-1] for _, cells in below)
    for part in parts_of_rows(name, unit, header, data, may_end_empty=ends_empty):
        part.notes += notes
        part.left_out += [
            LeftOut(f"{unit} {at}", " ".join(map(as_text, cells)).strip(), reason)
            for (at, cells), reason in aside
        ]
        aside.clear()
        yield part


def table_of_rows(name: str, unit: str, header: Sequence[str], rows: Iterable[Row]) -> Table:
    return joined(parts_of_rows(name, unit, header, rows))


def parts_of_rows(
    name: str, unit: str, header: Sequence[str], rows: Iterable[Row], may_end_empty: bool = False
) -> Iterator[Table]:
    """Columns with neither a name nor a value are dropped. The last part may have no rows."""
    check_width(name, width := len(header))
    names, rows, size = column_names(header), iter(rows), max(_CELLS_AT_ONCE // width, 100)
    while True:
        numbers, blank = [], []
        flat: list[Any] = []  # one list, which spares the garbage collector
        for number, cells in islice(rows, size):
            numbers.append(number)
            if len(cells) != width:
                if len(cells) > width and _is_shifted(cells, width, may_end_empty):
                    raise InputError(
                        f"{name}, {unit} {number}: there are {len(cells)} cells, but the header "
                        f"has {width}. {_QUOTE_IT if unit == 'line' else 'Name each column.'}"
                    )
                blank += [] if cells else [number]
                cells = cells[:width] + [None] * (width - len(cells))
            flat += cells
        columns = {
            column: column_of(flat[at::width])
            for at, column in enumerate(names)
            if header[at].strip() or is_filled(flat[at::width])
        }
        yield Table(name, pa.table(columns), np.array(numbers, np.int64), unit, blank=blank)
        if len(numbers) < size:
            return


def _is_shifted(cells: list[Any], width: int, may_end_empty: bool) -> bool:
    """Empty cells beyond the header are harmless, unless a cut text may have pushed them there."""
    after_space = [as_text(cell).startswith(" ") for cell in cells[1:width]]
    is_prose = any(after_space) and not all(after_space)
    return is_filled(cells[width:]) or is_prose or (may_end_empty and is_filled(cells[-2:]))


def is_filled(cells: Iterable[Any]) -> bool:
    return any(as_text(cell).strip() for cell in cells)


def check_width(name: str, columns: int) -> None:
    if columns > limits.MAX_COLUMNS:
        raise InputError(
            f"{name} has {columns:,} columns, and the limit is {limits.MAX_COLUMNS:,}. "
            "Keep only those that you need."
        )


def _data_rows(
    rows: Iterable[Row], header: list[str], aside: list[tuple[Row, str]]
) -> Iterator[Row]:
    """Puts `aside` the header where joined files repeat it, and totals at the foot.

    Blank rows count only where data follows them.
    """
    held: list[Row] = []  # the latest row with cells, and the blank ones after it
    for row in rows:
        if not row[1]:
            held.append(row)
        elif row[1] == header and len(header) > 1:
            aside.append((row, "the header again"))
        else:
            yield from held
            held = [row]
    if held and len(header) > 1 and _are_totals(held[0][1]):
        aside.append((held[0], "a row of totals"))
    elif held and held[0][1]:
        yield held[0]


def _are_totals(cells: list[Any]) -> bool:
    word, *sums = [text for cell in cells if (text := as_text(cell).strip())] or [""]
    return bool(_TOTAL.fullmatch(word)) and all(map(is_number, sums))
