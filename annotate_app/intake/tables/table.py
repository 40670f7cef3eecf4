"""What every tabular format becomes: columns of text, and where each row came from."""

import re
from collections import Counter
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from annotate_app.arrays import Floats, Ints
from annotate_app.errors import InputError
from annotate_app.intake.tables.cells import as_number, class_key, class_name, fold, shortened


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
    unit: str  # such as "line", "row" or "record"
    left_out: list[LeftOut] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)  # the guesses that reading it took
    sheets: list[str] = field(default_factory=list)  # the one that was read comes first

    def __len__(self) -> int:
        return len(self.numbers)

    @property
    def columns(self) -> list[str]:
        return list(self.cells.column_names)

    @property
    def offered(self) -> str:
        """The columns, for a message."""
        return ", ".join(repr(shortened(column)) for column in self.columns[:30])

    def first_of_each_record(self) -> "Table":
        """A Label Studio task has a row for each annotation, and is still one item."""
        is_first = np.diff(self.numbers, prepend=0) > 0
        if is_first.all():
            return self
        return replace(self, cells=self.cells.filter(is_first), numbers=self.numbers[is_first])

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
        raise InputError(f"{self.name} has no column {name!r}. Choose from: {self.offered}.")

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
