"""Decides which column of a table holds what."""

from pathlib import PurePosixPath
from statistics import fmean

from annotate_app.intake.images.addresses import image_name
from annotate_app.intake.images.opening import IMAGE_SUFFIXES
from annotate_app.intake.pool import ReadOptions
from annotate_app.intake.tables.cells import fold, is_number
from annotate_app.intake.tables.headers import (
    DIFFICULTY_NAMES,
    IMAGE_NAMES,
    LABEL_NAMES,
    TEXT_NAMES,
)
from annotate_app.intake.tables.table import Table

_SAMPLE = 1000
_NEVER_TEXT = (*LABEL_NAMES, *DIFFICULTY_NAMES, "annotator", "time", "note", "strategy", "phase")


def id_column(table: Table, options: ReadOptions) -> str | None:
    if options.id_column is None:
        return table.find("id")
    return table.require(options.id_column) if options.id_column else None


def content_column(table: Table, options: ReadOptions) -> str | None:
    """The column with the texts, or with the images' paths."""
    if options.text_column:
        return table.require(options.text_column)
    if column := table.find("text"):
        return column
    taken = (options.id_column or "id", options.label_column, options.difficulty_column)
    barred = {fold(name) for name in (*taken, *_NEVER_TEXT) if name}
    samples = {name: _sample(table, name) for name in table.columns if fold(name) not in barred}
    if len(table.columns) == 1 and samples:
        return table.columns[0]
    worded = {name: cells for name, cells in samples.items() if _are_words(cells)}
    usual = [table.find(name) for name in (*TEXT_NAMES, *IMAGE_NAMES)]
    if column := next((name for name in usual if name in worded), None):
        return column
    varied = {name: cells for name, cells in worded.items() if len(set(cells)) > len(cells) / 2}
    # Sentences before addresses and codes, which can be longer.
    return max(varied, key=lambda name: _wordiness(varied[name]), default=None)


def names_images(table: Table, column: str) -> bool:
    cells = _sample(table, column)
    images = sum(PurePosixPath(image_name(cell)).suffix.lower() in IMAGE_SUFFIXES for cell in cells)
    return images > 0.8 * len(cells)


def label_column(table: Table) -> str | None:
    return table.find(*LABEL_NAMES)


def difficulty_column(table: Table) -> str | None:
    for name in DIFFICULTY_NAMES:
        if (column := table.find(name)) and any(map(is_number, _sample(table, column))):
            return column
    return None


def _sample(table: Table, column: str) -> list[str]:
    return [cell for cell in table.texts(column, _SAMPLE) if cell]


def _are_words(cells: list[str]) -> bool:
    return sum(map(is_number, cells[:100])) < len(cells[:100]) / 2


def _wordiness(cells: list[str]) -> float:
    """Words in a cell. Scripts without spaces have about one for every two characters."""
    return fmean(
        len(cell.split()) + sum(letter >= "\u0e00" for letter in cell[:200]) / 2 + len(cell) / 100
        for cell in cells
    )
