"""Packs rows of cells into a table, and sets aside those that are not data."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from typing import TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from annotate_app.errors import InputError
from annotate_app.intake import limits
from annotate_app.intake.pool import ReadOptions
from annotate_app.intake.tables.cells import is_number, tidy, tidy_column
from annotate_app.intake.tables.headers import column_names, first_table_row, is_header, known_names
from annotate_app.intake.tables.table import LeftOut, Table

Row: TypeAlias = tuple[int, list[str]]  # its line or row number, and its cells

SAMPLE_ROWS = 200
_CELLS_AT_ONCE = 50_000  # as Python strings, before they are packed into Arrow arrays
_TOTAL = re.compile(r"(grand )?(totals?|sum):?", re.IGNORECASE)


def table_under_header(name: str, unit: str, rows: Iterable[Row], options: ReadOptions) -> Table:
    """From rows that are not blank: perhaps a title, perhaps a header, then the data."""
    rows = iter(rows)
    sample = list(islice(rows, SAMPLE_ROWS))
    if not sample:
        raise InputError(f"{name} is empty. Choose a file with items in it.")
    start = first_table_row([cells for _, cells in sample], options)
    (number, first), *below = sample[start:]
    aside = [(row, "above the header") for row in sample[:start]]
    if is_header(first, [cells for _, cells in below], options):
        data = _data_rows(chain(below, rows), first, aside)
        table = table_of_rows(name, unit, [tidy(cell) for cell in first], data)
        if not known_names(first, options):
            table.notes.append(f"{unit.title()} {number} is read as the header, not as an item.")
            if len(first) == 1:  # it may well be an item of one word
                aside.append(((number, first), "read as the header"))
    else:
        table = table_of_rows(name, unit, [""] * len(first), chain(sample[start:], rows))
        table.notes.append(f"No header was found, so {unit} {number} is read as an item.")
    table.left_out += [
        LeftOut(f"{unit} {at}", " ".join(cells).strip(), reason) for (at, cells), reason in aside
    ]
    return table


def table_of_rows(name: str, unit: str, header: Sequence[str], rows: Iterable[Row]) -> Table:
    """Columns with neither a name nor a value are dropped."""
    check_width(name, len(header))
    names = column_names(header)
    chunks: list[list[pa.Array]] = [[] for _ in names]
    numbers = [np.empty(0, np.int64)]
    for batch_numbers, cells in _batches(name, unit, len(names), rows):
        numbers.append(np.array(batch_numbers))
        for position, column in enumerate(chunks):
            column.append(tidy_column(cells[position :: len(names)]))
    columns = [pa.chunked_array(column, pa.large_string()) for column in chunks]
    kept = {
        column_name: column
        for column_name, column, given in zip(names, columns, header, strict=True)
        if given or pc.any(pc.not_equal(column, "")).as_py()
    }
    return Table(name, pa.table(kept), np.concatenate(numbers), unit)


def check_width(name: str, columns: int) -> None:
    if columns > limits.MAX_COLUMNS:
        raise InputError(
            f"{name} has {columns:,} columns, and the limit is {limits.MAX_COLUMNS:,}. "
            "Keep only those that you need."
        )


def _data_rows(
    rows: Iterable[Row], header: list[str], aside: list[tuple[Row, str]]
) -> Iterator[Row]:
    """Puts `aside` the header where joined files repeat it, and totals at the foot."""
    last = None
    for row in rows:
        if row[1] == header and len(header) > 1:
            aside.append((row, "the header again"))
            continue
        if last:
            yield last
        last = row
    if last and len(header) > 1 and _are_totals(last[1]):
        aside.append((last, "a row of totals"))
    elif last:
        yield last


def _are_totals(cells: list[str]) -> bool:
    word, *sums = [cell.strip() for cell in cells if cell.strip()] or [""]
    return bool(_TOTAL.fullmatch(word)) and all(map(is_number, sums))


def _batches(
    name: str, unit: str, width: int, rows: Iterable[Row]
) -> Iterator[tuple[list[int], list[str]]]:
    """Row numbers, and the cells in one flat list, which spares the garbage collector."""
    numbers: list[int] = []
    flat: list[str] = []
    batch_size = max(_CELLS_AT_ONCE // width, 100)
    for number, cells in rows:
        if len(cells) != width:
            if "".join(cells[width:]).strip():
                raise InputError(
                    f"{name}, {unit} {number}: there are {len(cells)} cells, but the header has "
                    f"{width}. Put quotes around a text that holds the separator, or set the "
                    "`separator` option."
                )
            cells = cells[:width] + [""] * (width - len(cells))
        numbers.append(number)
        flat += cells
        if len(numbers) == batch_size:
            yield numbers, flat
            numbers, flat = [], []
    if numbers:
        yield numbers, flat
