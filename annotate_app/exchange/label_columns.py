"""Several labels an item in an export: as lists or joined names, and as a column for each class."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import pyarrow as pa

from annotate_app.checks import checked_flag
from annotate_app.errors import InputError
from annotate_app.exchange import writers
from annotate_app.exchange.file_labels import Given
from annotate_app.exchange.fitting import Written
from annotate_app.intake.tables.arrow import TEXT
from annotate_app.intake.tables.tag_cells import joined_names
from annotate_app.intake.tables.tags import CLASS_COLUMN, UNKNOWN_COLUMN, TagNames, as_tags
from annotate_app.task import Label, Task
from annotate_app.task.kinds import Tags

NAMES = pa.list_(pa.string())
_WITHOUT_LISTS = (".csv", ".xlsx")


def as_given(label: Label | None, task: Task) -> Given:
    """As an import reads it back."""
    if label is None:
        return None
    return TagNames.of(label, task) if isinstance(label, Tags) else task.names[label]


def with_unknown(table: pd.DataFrame, column: str, labels: Iterable[Given]) -> pd.DataFrame:
    """Beside `column`, the classes that each of its `labels` leaves unknown, if any does."""
    unknown = [list(as_tags(label).unknown) or None if label else None for label in labels]
    if any(unknown):
        table, place = table.copy(), list(table.columns).index(column) + 1
        cells = pd.Series(unknown, table.index, dtype=object)
        table.insert(place, UNKNOWN_COLUMN.format(column=column), cells)
    return table


@dataclass(frozen=True)
class Export:
    """A table's file, and how the labels of `task` go into it."""

    path: Path
    task: Task
    guard_formulas: bool = True
    class_columns: bool = False

    def __post_init__(self) -> None:
        if checked_flag(self.class_columns, "`class_columns`") and not self.task.multilabel:
            raise InputError("A column for each class goes with several labels an item.")

    def write(self, table: pd.DataFrame) -> Written:
        """One of our own tables."""
        return self.write_blocks([writers.as_arrow(table)], ["label", "answer", "suggested"])

    def write_blocks(self, blocks: Iterable[pa.Table], columns: Sequence[str]) -> Written:
        """`columns` hold labels. The first is the one that gets a column for each class."""
        laid_out = (self._laid_out(block, columns) for block in blocks)
        return writers.write_blocks(laid_out, self.path, self.guard_formulas)

    def _laid_out(self, table: pa.Table, columns: Sequence[str]) -> pa.Table:
        if not self.task.multilabel:
            return table
        if self.class_columns:
            table = self._with_class_columns(table, columns[0])
        unknown = [UNKNOWN_COLUMN.format(column=column) for column in columns]
        for at, name in enumerate(table.column_names):
            if name in (*columns, *unknown):
                table = table.set_column(at, name, self._cells(table[at].to_pylist()))
        return table

    def _cells(self, labels: Sequence[list[str] | None]) -> pa.Array:
        if self.path.suffix.lower() not in _WITHOUT_LISTS:
            return pa.array(labels, NAMES)
        classes = self.task.names
        return pa.array([None if n is None else joined_names(n, classes) for n in labels], TEXT)

    def _with_class_columns(self, table: pa.Table, column: str) -> pa.Table:
        """1 or 0, or empty where it is unknown."""
        labels, beside = table[column].to_pylist(), UNKNOWN_COLUMN.format(column=column)
        unknown = table[beside].to_pylist() if beside in table.column_names else [()] * len(table)
        for name in self.task.names:
            marks = [
                None if names is None or name in (open_ones or ()) else int(name in names)
                for names, open_ones in zip(labels, unknown, strict=True)
            ]
            header = CLASS_COLUMN.format(column=column, name=name)
            table = table.append_column(header, pa.array(marks, pa.int8()))
        return table
