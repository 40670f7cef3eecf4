"""Rows with too few cells. Their last cells are empty, or a line break has cut a text in two."""

from collections.abc import Iterable, Iterator

from annotate_app.errors import InputError
from annotate_app.intake.tables.headers import Rows
from annotate_app.intake.tables.rows import Row
from annotate_app.intake.tables.table import Table


class ShortRows:
    """Refuses those that are plainly the pieces of one row, and notes the first of the rest."""

    def __init__(self, name: str, sample: Rows) -> None:
        """`sample` starts at the table's first row."""
        self._name, self._width = name, len(sample[0]) if sample else 0
        whole = [cells for cells in sample[1:] if len(cells) == self._width]
        self._starts_with_code = bool(whole) and all(_is_code(cells[0]) for cells in whole)
        self._seen = [set(map(str.strip, column)) - {""} for column in zip(*whole, strict=True)]
        self._first: int | None = None  # the first line with too few cells

    def checked(self, rows: Iterable[Row]) -> Iterator[Row]:
        is_in_table, first, joined = False, 0, 0
        for line, cells in rows:
            if len(cells) >= self._width:
                is_in_table, joined = True, 0
            elif cells and is_in_table:
                self._first = self._first or line
                joins = joined and joined + len(cells) - 1 <= self._width
                first, joined = (first, joined + len(cells) - 1) if joins else (line, len(cells))
                if joined == self._width:
                    if self._is_a_tail(cells):
                        raise InputError(
                            f"{self._name}, lines {first} to {line}: a line break seems to cut one "
                            "row into pieces. Put quotes around a text that has several lines."
                        )
                    first, joined = line, len(cells)
            yield line, cells

    def noted_in(self, parts: Iterable[Table]) -> Iterator[Table]:
        for part in parts:
            if self._first:
                part.notes.append(
                    f"Line {self._first} has too few cells, and is read as a row of its own. "
                    "If a text has a line break there, put it in quotes."
                )
            yield part

    def _is_a_tail(self, cells: list[str]) -> bool:
        """Whether the cells fit the last columns, and not the first."""
        if self._starts_with_code or not self._seen:
            return self._starts_with_code and not _is_code(cells[0])
        return cells[-1].strip() in self._seen[-1] - self._seen[len(cells) - 1]


def _is_code(cell: str) -> bool:
    """Such as an id or a date."""
    return len(cell.split()) == 1 and any(map(str.isdigit, cell))
