"""What every tabular format becomes: its own columns, and where each row came from."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import chain
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from annotate_app.arrays import Floats, Ints
from annotate_app.errors import InputError
from annotate_app.intake.pool import ReadOptions
from annotate_app.intake.tables.arrow import conformed, is_nested, shared_schema, tidy_texts
from annotate_app.intake.tables.cells import as_number, fold, shortened

FILE = "file"  # the unit of a folder's table, whose first column has the paths


class LeftOut(NamedTuple):
    place: str
    content: str
    reason: str


@dataclass(eq=False)
class Table:
    """A file or a part of one. A column is turned into tidy text when it is first asked for."""

    name: str
    original: pa.Table
    numbers: Ints  # of each row, in `unit`s
    unit: str  # such as "line", "row" or "record"
    left_out: list[LeftOut] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)  # the guesses that reading it took
    sheets: list[str] = field(default_factory=list)  # the one that was read comes first
    blank: list[int] = field(default_factory=list)  # the `numbers` of rows with nothing in them
    _tidy: dict[str, pa.ChunkedArray] = field(default_factory=dict, init=False)

    def __len__(self) -> int:
        return len(self.numbers)

    @property
    def columns(self) -> list[str]:
        return list(self.original.column_names)

    @property
    def plain(self) -> list[str]:
        """The columns but those of lists and structures, such as vectors and pixels."""
        return [name for name in self.columns if not is_nested(self.original[name])]

    @property
    def offered(self) -> str:
        """The columns, for a message."""
        return ", ".join(repr(shortened(column)) for column in self.columns[:30])

    def place(self, row: int) -> str:
        if self.unit == FILE:
            return str(self.original[0][int(row)])
        return f"{self.unit} {self.numbers[row]}"

    def fault(self, row: int, message: str) -> InputError:
        return InputError(f"{self.name}, {self.place(row)}: {message}")

    def find(self, *names: str) -> str | None:
        """The first of these names that a column has, in the table's own spelling."""
        exact = set(self.columns)
        loose = {fold(column): column for column in reversed(self.columns)}
        found = (name if name in exact else loose.get(fold(name)) for name in names)
        return next(filter(None, found), None)

    def require(self, name: str) -> str:
        if column := self.find(name):
            return column
        raise InputError(f"{self.name} has no column {name!r}. Choose from: {self.offered}.")

    def column(self, name: str) -> pa.ChunkedArray:
        """Tidy text, and "" where a cell is empty."""
        if name not in self._tidy:
            self._tidy[name] = tidy_texts(self.original[name])
        return self._tidy[name]

    def texts(self, column: str, first: int | None = None) -> list[str]:
        cells = self.column(column) if first is None else tidy_texts(self.original[column][:first])
        return cells.to_pylist()

    def floats(self, column: str) -> Floats:
        """Finite numbers or NaN."""
        cells = self.column(column)
        try:
            numbers = pc.if_else(pc.equal(cells, ""), None, cells).cast(pa.float64()).to_numpy()
            if not np.isinf(numbers).any():
                return numbers
        except pa.ArrowInvalid:
            pass  # decimal commas and the like: go value by value
        values, codes = self.distinct(column)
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

    def distinct(self, column: str) -> tuple[list[str], Ints]:
        """The different cells, and which of them each row has."""
        values = pc.unique(self.column(column))
        return values.to_pylist(), pc.index_in(self.column(column), values).to_numpy()


def joined(parts: Iterable[Table]) -> Table:
    """One table from its parts, of which there is at least one."""
    parts = list(parts)
    schema = shared_schema(part.original.schema for part in parts)
    return replace(
        parts[0],
        original=pa.concat_tables(conformed(part.original, schema) for part in parts),
        numbers=np.concatenate([part.numbers for part in parts]),
        left_out=[entry for part in parts for entry in part.left_out],
        notes=list(dict.fromkeys(note for part in parts for note in part.notes)),
        blank=[number for part in parts for number in part.blank],
    )


def of_one_sheet(
    parts: Iterator[Table],
    unit: str,
    titles: list[str],
    options: ReadOptions,
    beside: Iterable[LeftOut] = (),
) -> Iterator[Table]:
    """The `parts` of the first of `titles`, with the others listed as left out."""
    first = next(parts)
    first.sheets = titles
    first.left_out += [LeftOut(f"{unit} {t!r}", "", f"another {unit}") for t in titles[1:]]
    first.left_out += beside
    if len(titles) > 1 and not options.sheet:
        first.notes.append(f"Of {len(titles)} {unit}s, only {titles[0]!r} was read.")
    return chain([first], parts)
