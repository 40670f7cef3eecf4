"""What every tabular format becomes: columns of text, and where each row came from."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice
from typing import NamedTuple, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from annotate_app.arrays import Floats, Ints
from annotate_app.errors import InputError
from annotate_app.intake import limits
from annotate_app.intake.cells import (
    as_number,
    class_key,
    class_name,
    fold,
    shortened,
    tidy,
    tidy_column,
)
from annotate_app.intake.headers import column_names, first_table_row, is_header
from annotate_app.intake.pool import ReadOptions

Row: TypeAlias = tuple[int, list[str]]  # its line or row number, and its cells

SAMPLE_ROWS = 200
_CELLS_AT_ONCE = 40_000  # as Python strings, before they are packed into Arrow arrays


class LeftOut(NamedTuple):
    place: str
    content: str
    reason: str


@dataclass(eq=False)
class Table:
    """Every cell is tidy text, and "" where it is empty."""

    name: str
    cells: pa.Table
    numbers: Ints  # of each row, in `unit`s
    unit: str  # "line", "row" or "record"
    left_out: list[LeftOut] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)  # the guesses that reading it took
    sheets: list[str] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.numbers)

    @property
    def columns(self) -> list[str]:
        return list(self.cells.column_names)

    def place(self, row: int) -> str:
        return f"{self.unit} {self.numbers[row]}"

    def fault(self, row: int, message: str) -> InputError:
        return InputError(f"{self.name}, {self.place(row)}: {message}")

    def find(self, *names: str) -> str | None:
        """The first of these names that a column has, in the table's own spelling."""
        spelling = {fold(column): column for column in self.columns}
        return next((spelling[fold(name)] for name in names if fold(name) in spelling), None)

    def require(self, name: str) -> str:
        if column := self.find(name):
            return column
        offered = ", ".join(repr(shortened(column)) for column in self.columns[:30])
        raise InputError(f"{self.name} has no column {name!r}. Choose from: {offered}.")

    def texts(self, column: str, first: int | None = None) -> list[str]:
        return self.cells[column][:first].to_pylist()

    def labels(self, column: str) -> np.ndarray:
        """Class names or None. Spellings of one class all become its commonest."""
        values, codes = self._distinct(column)
        names = [class_name(value) for value in values]
        counts: Counter[str] = Counter()
        for name, count in zip(names, np.bincount(codes), strict=True):
            counts[name] += count
        commonest = {class_key(name): name for name, _ in reversed(counts.most_common())}
        return np.array([commonest[class_key(name)] or None for name in names], object)[codes]

    def floats(self, column: str) -> Floats:
        """Finite numbers or NaN."""
        cells = self.cells[column]
        try:
            numbers = pc.if_else(pc.equal(cells, ""), None, cells).cast(pa.float64()).to_numpy()
            if not np.isinf(numbers).any():
                return numbers
        except pa.ArrowInvalid:
            pass  # decimal commas and the like: go value by value
        values, codes = self._distinct(column)
        commas = [value for value in values if "," in value]
        unclear = all(re.fullmatch(r"-?[1-9]\d{0,2},\d{3}", value) for value in commas)
        parsed = []
        for code, value in enumerate(values):
            try:
                if unclear and "," in value:
                    advice = "may hold a decimal comma or thousands. Write it without the comma"
                else:
                    parsed.append(as_number(value))
                    continue
            except ValueError:
                advice = "is not a number. Mend it, or leave the cell empty"
            row = int(np.argmax(codes == code))
            raise self.fault(row, f"{shortened(value)!r} in the column {column!r} {advice}.")
        return np.array(parsed)[codes]

    def _distinct(self, column: str) -> tuple[list[str], Ints]:
        values = pc.unique(self.cells[column])
        return values.to_pylist(), pc.index_in(self.cells[column], values).to_numpy()


def table_under_header(name: str, unit: str, rows: Iterable[Row], options: ReadOptions) -> Table:
    """From rows that are not blank: perhaps a title, perhaps a header, then the data."""
    rows = iter(rows)
    sample = list(islice(rows, SAMPLE_ROWS))
    if not sample:
        raise InputError(f"{name} is empty. Choose a file with items in it.")
    start = first_table_row([cells for _, cells in sample], options)
    titles, (first, *below) = sample[:start], sample[start:]
    has_header = is_header(first[1], [cells for _, cells in below], options)
    header = [tidy(cell) if has_header else "" for cell in first[1]]
    table = table_of_rows(name, unit, header, chain([] if has_header else [first], below, rows))
    table.left_out += [
        LeftOut(f"{unit} {number}", " ".join(cells).strip(), "above the header")
        for number, cells in titles
    ]
    if not has_header:
        table.notes.append(f"No header was found, so {unit} {first[0]} is read as an item.")
    return table


def table_of_rows(name: str, unit: str, header: Sequence[str], rows: Iterable[Row]) -> Table:
    """Columns with neither a name nor a value are dropped."""
    check_width(name, len(header))
    names = column_names(header)
    chunks: list[list[pa.Array]] = [[] for _ in names]
    numbers = [np.empty(0, np.int64)]
    fitted = _fitted(name, unit, len(names), rows)
    while batch := list(islice(fitted, _CELLS_AT_ONCE // len(names))):
        batch_numbers, batch_rows = zip(*batch, strict=True)
        numbers.append(np.array(batch_numbers))
        for column, cells in zip(chunks, zip(*batch_rows, strict=True), strict=True):
            column.append(tidy_column(cells))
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


def _fitted(name: str, unit: str, width: int, rows: Iterable[Row]) -> Iterator[Row]:
    for number, cells in rows:
        if len(cells) != width:
            if "".join(cells[width:]).strip():
                raise InputError(
                    f"{name}, {unit} {number}: there are {len(cells)} cells, but the header has "
                    f"{width}. Put quotes around a text that holds the separator, or set the "
                    "`separator` option."
                )
            cells = cells[:width] + [""] * (width - len(cells))
        yield number, cells
