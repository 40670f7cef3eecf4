"""Fits cells to a file's format, and counts those that it cannot hold as they are."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from decimal import Decimal
from typing import Any, TypeAlias

import pyarrow as pa

from annotate_app.evaluation.wording import counted
from annotate_app.intake.tables.arrow import values_of
from annotate_app.intake.tables.cells import shortened

Fit: TypeAlias = Callable[[Any], tuple[Any, str | None]]
"""From a cell to what is written, and what became of it if that is not the same."""

GUARDED = "given a leading ', so that no spreadsheet runs a formula"
_BATCH_ROWS = 10_000
_NAMED_COLUMNS = 5


class Written(int):
    """The number of rows in a file. `notes` count the cells that were changed for its format, of
    which `guarded` were so by the guard against formulas."""

    notes: tuple[str, ...] = ()
    guarded: int = 0


class Changes:
    def __init__(self) -> None:
        self._counts: dict[str, Counter[str]] = defaultdict(Counter)  # by change, by column

    def add(self, change: str, column: str, cells: int = 1) -> None:
        if cells:
            self._counts[change][column] += cells

    def fitted(self, column: str, cells: list[Any], fit: Fit) -> list[Any]:
        for at, cell in enumerate(cells):
            if cell is not None:
                cells[at], change = fit(cell)
                if change:
                    self.add(change, column)
        return cells

    def rows(self, blocks: Iterable[pa.Table], fit: Fit) -> Iterator[tuple[Any, ...]]:
        for batch in (batch for block in blocks for batch in block.to_batches(_BATCH_ROWS)):
            named = zip(batch.schema.names, batch.columns, strict=True)
            columns = [self.fitted(name, values_of(cells), fit) for name, cells in named]
            yield from zip(*columns, strict=True)

    def summary(self, rows: int) -> Written:
        written = Written(rows)
        written.notes = tuple(_note(change, counts) for change, counts in self._counts.items())
        written.guarded = self._counts.get(GUARDED, Counter()).total()
        return written


def _note(change: str, counts: Counter[str]) -> str:
    names = ", ".join(repr(shortened(name)) for name in list(counts)[:_NAMED_COLUMNS])
    others = " and others" * (len(counts) > _NAMED_COLUMNS)
    verb = "was" if counts.total() == 1 else "were"
    return f"{counted(counts.total(), 'cell')} of {names}{others} {verb} {change}."


def exact_float(number: Decimal) -> float | None:
    """The float that reads as the same digits, if there is one."""
    if number.is_finite() and Decimal(repr(float(number))) == number:
        return float(number)
    return None
