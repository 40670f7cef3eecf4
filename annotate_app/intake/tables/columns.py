"""Decides which column of a table holds what."""

import re
from collections.abc import Sequence
from pathlib import PurePosixPath
from statistics import fmean

import pyarrow as pa
import pyarrow.compute as pc

from annotate_app.errors import InputError
from annotate_app.intake.images.addresses import image_name
from annotate_app.intake.images.opening import IMAGE_SUFFIXES
from annotate_app.intake.pool import ReadOptions
from annotate_app.intake.tables.cells import fold, is_number
from annotate_app.intake.tables.headers import (
    DIFFICULTY_NAMES,
    HEADING_NAMES,
    IMAGE_NAMES,
    LABEL_NAMES,
    TEXT_NAMES,
)
from annotate_app.intake.tables.table import Table

_SAMPLE = 1000
_SENTENCE = 3  # words
_WORDS_IN_A_ROW = re.compile(r"[^\W\d] [^\W\d]")
_DATE = re.compile(r"\d[-\d/.:+ TZ]+")
_ADDRESS = re.compile(
    r"(\w+://|www\.|data:image/)\S+|\S+\.(wav|mp3|flac|ogg|mp4|mov|pdf|docx?|txt|dcm|svg)", re.I
)
_ID_NAME = re.compile(
    r"(\b(id|uu?id|guid|key|no|nr|number|ref|reference|code|doi|pmid)|#)\.?$|^id "
)
_CODE = re.compile(r"(?!\d+-\d\d-\d)(?=.*\d)[\w#-]{1,40}", re.ASCII)  # such as T-1042, but no date
_NEVER_TEXT = (*LABEL_NAMES, *DIFFICULTY_NAMES, "annotator", "time", "note", "strategy", "phase")


def id_column(table: Table, options: ReadOptions) -> str | None:
    if options.id_column is None:
        usual = options.usual_id_column
        return None if usual == "" else table.find(usual or "id", "id")
    return table.require(options.id_column) if options.id_column else None


def id_offers(table: Table) -> list[str]:
    """Columns that could name the items: short values, none missing or repeated, best first."""
    offers = []
    for column in table.plain:
        cells = _sample(table, column)
        is_named = bool(_ID_NAME.search(fold(re.sub("(?<=[a-z])(?=[A-Z])", " ", column))))
        are_codes = all(map(_CODE.fullmatch, cells)) and not all(map(is_number, cells))
        if cells and (is_named or are_codes) and len(set(cells)) == len(cells):
            filled = table.column(column).filter(pc.not_equal(table.column(column), ""))
            if len(pc.unique(filled)) == len(table) - len(table.blank):
                offers.append((fold(column) != "id", not is_named, column))
    return [column for *_, column in sorted(offers, key=lambda offer: offer[:2])]


def content_columns(table: Table, options: ReadOptions) -> list[str]:
    if options.text_columns:
        return [table.require(name) for name in options.text_columns]
    usual = options.usual_text_columns
    if usual and all(map(table.find, usual)):
        return list(map(table.require, usual))
    column = content_column(table, options)
    if usual and not (column and _needs_no_name(table, column, usual)):
        missing = next(name for name in usual if not table.find(name))
        raise InputError(
            f"{table.name} has no column {missing!r}, from which this project takes its items. "
            f"Rename a column, or name one as the text column: it has {table.offered}."
        )
    return [column] if column else []


def _needs_no_name(table: Table, column: str, usual: Sequence[str]) -> bool:
    """Whether a later source's `column` holds the items, though the first had them elsewhere."""
    if len(table.columns) == 1 and fold(column) in ("column 1", *map(fold, usual)):
        return True
    return not any(map(table.find, usual)) and (
        fold(column) == "text" or names_images(table, column)
    )


def content_column(table: Table, options: ReadOptions) -> str | None:
    """The column with the texts, or with the images' paths."""
    if options.text_columns:
        return table.require(options.text_columns[0])
    if column := table.find("text"):
        return column
    taken = (options.id_column or "id", *options.label_columns, options.difficulty_column)
    barred = {fold(name) for name in (*taken, *_NEVER_TEXT) if name}
    barred |= {fold(name) for name in table.columns if "hardbank_" in name}
    samples = {name: _sample(table, name) for name in table.plain if fold(name) not in barred}
    if len(table.columns) == 1 and samples:
        return table.columns[0]
    worded = {name: cells for name, cells in samples.items() if _are_words(cells)}
    varied = {name: _wordiness(c) for name, c in worded.items() if len(set(c)) > len(c) / 2}
    # A usual name is no proof: a survey repeats its "question" beside each answer.
    likely = varied if max(varied.values(), default=0) >= _SENTENCE else worded
    usual = (table.find(name) for name in (*TEXT_NAMES, *IMAGE_NAMES))
    named = next((name for name in usual if name in likely), None)
    # Sentences before addresses and codes, which can be longer.
    wordiest = max(varied, key=varied.__getitem__, default=None)
    if named and wordiest and fold(named) in HEADING_NAMES:
        return wordiest if varied[wordiest] > 2 * _wordiness(worded[named]) else named
    return named or wordiest


def guess_notes(table: Table, used: Sequence[str], options: ReadOptions) -> list[str]:
    """What the user should hear about the columns that the texts were taken from."""
    usual = options.usual_text_columns or ("text",)
    notes = []
    if len(table.columns) > 1 and not options.text_columns:
        guessed = [column for column in used if column not in map(table.find, usual)]
        notes += [f"The texts were taken from the column {column!r}." for column in guessed]
    if len(used) == 1 and not options.text_columns and names_files(table, used[0]):
        notes.append(f"{used[0]!r} holds addresses. They are shown as they are, and not opened.")
    if used and not options.text_columns:
        notes += [
            f"The lists in {column!r} stay cells, and are not read as items. If they hold the "
            "items, save the file with one record an item."
            for column in _wordier_lists(table, used[0])
        ]
    return notes


def _wordier_lists(table: Table, column: str) -> list[str]:
    def phrases(name: str) -> int:
        return sum(len(_WORDS_IN_A_ROW.findall(cell[:5000])) for cell in table.texts(name, 20))

    nested = sorted(set(table.columns) - set(table.plain))
    lists = (name for name in nested if not pa.types.is_struct(table.original[name].type))
    return [name for name in lists if phrases(name) > 2 * phrases(column)]


def names_images(table: Table, column: str) -> bool:
    cells = _sample(table, column)
    images = sum(PurePosixPath(image_name(cell)).suffix.lower() in IMAGE_SUFFIXES for cell in cells)
    return images > 0.8 * len(cells)


def names_files(table: Table, column: str) -> bool:
    """Whether the cells tell where the items are, such as images or web pages."""
    cells = _sample(table, column)
    addresses = sum(bool(_ADDRESS.fullmatch(cell[:2000])) for cell in cells)
    return addresses > 0.8 * len(cells) or names_images(table, column)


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
    figures = sum(is_number(cell) or bool(_DATE.fullmatch(cell)) for cell in cells[:100])
    return figures < len(cells[:100]) / 2


def _wordiness(cells: list[str]) -> float:
    """Words in a cell. Scripts without spaces have about one for every two characters."""
    return fmean(
        len(cell.split()) + sum(letter >= "\u0e00" for letter in cell[:200]) / 2 + len(cell) / 100
        for cell in cells
    )
