"""Reads one sheet of a workbook: Excel's, old or new, or OpenDocument's."""

import re
import zipfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from functools import lru_cache
from itertools import islice
from pathlib import Path
from typing import Any, TypeAlias

from python_calamine import CalamineSheet, SheetTypeEnum, SheetVisibleEnum, load_workbook

from annotate_app.errors import InputError
from annotate_app.intake import limits
from annotate_app.intake.pool import ReadOptions
from annotate_app.intake.tables import xlsx
from annotate_app.intake.tables.cells import as_text, fold
from annotate_app.intake.tables.headers import known_names
from annotate_app.intake.tables.rows import SAMPLE_ROWS, Row, is_filled, parts_under_header
from annotate_app.intake.tables.table import Table, of_one_sheet

_DENSE_CELLS = 30_000_000  # about 1 GB in calamine
_EXACT_WHOLE = 1e15  # Excel keeps 15 digits


Rows: TypeAlias = Callable[[str], Iterable[list[Any]]]  # of the sheet with that title


def read_workbook(path: Path, options: ReadOptions) -> Iterator[Table]:
    found = _survey(path) if zipfile.is_zipfile(path) else xlsx.Survey()
    needs_openpyxl = found.needs_formats or found.extent > _DENSE_CELLS
    for part in (_with_openpyxl if needs_openpyxl else _with_calamine)(path, options):
        if found.unsaved_formulas:
            part.notes.append(
                f"{found.unsaved_formulas:,} of the formulas in {path.name} have no saved value, "
                "and are read as empty. To have them, open the file in a spreadsheet and save it."
            )
        yield part


def _with_openpyxl(path: Path, options: ReadOptions) -> Iterator[Table]:
    with path.open("rb") as file, closing(xlsx.open_streamed(file)) as book:
        ordered = sorted(book.worksheets, key=lambda sheet: sheet.sheet_state != "visible")
        titles = [sheet.title for sheet in ordered]
        yield from _read_sheet(path.name, titles, lambda t: xlsx.streamed_rows(book[t]), options)


def _with_calamine(path: Path, options: ReadOptions) -> Iterator[Table]:
    with path.open("rb") as file, load_workbook(file) as book:
        sheets = [each for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
        sheets.sort(key=lambda sheet: sheet.visible != SheetVisibleEnum.Visible)
        titles, load = [each.name for each in sheets], lru_cache(1)(book.get_sheet_by_name)
        yield from _read_sheet(path.name, titles, lambda title: _rows(load(title)), options)


def _survey(path: Path) -> xlsx.Survey:
    with zipfile.ZipFile(path) as archive:
        sizes = {member.filename: member.file_size for member in archive.infolist()}
        limits.check_unpacked_size(path, sum(sizes.values()), len(sizes), limits.MAX_FILE_BYTES)
        if sizes.keys() & {"word/document.xml", "xl/workbook.bin"}:
            raise InputError(f"{path.name} is a Word or a binary Excel file. Save it as CSV.")
        if "content.xml" in sizes and _ods_extent(archive.read("content.xml")) > _DENSE_CELLS:
            raise InputError(
                f"{path.name} spans more than the limit of {_DENSE_CELLS:,} cells. "
                "Clear any stray cell far from the table, or save it as CSV."
            )
        return xlsx.survey(archive)


def _ods_extent(xml: bytes) -> int:
    """Rows times columns up to the last value, where one tag may stand for many of either."""
    row = column = height = width = 0
    for tag in re.finditer(rb"<table:(?:covered-)?table(-row|-cell|)([\s/][^>]*|)>", xml):
        repeated = re.search(rb'-repeated="(\d+)', tag[2])
        count = int(repeated[1]) if repeated else 1
        if tag[1] != b"-cell":
            row, column = row + count if tag[1] else 0, 0
            continue
        column += count
        if b"value-type" in tag[2]:
            height, width = max(height, row), max(width, column)
    return height * width


def _rows(sheet: CalamineSheet) -> Iterator[list[Any]]:
    margin = [None] * (sheet.start[1] if sheet.start else 0)
    return (margin + list(map(_value, row)) for row in sheet.iter_rows())


def _value(cell: Any) -> Any:
    if type(cell) is float and cell.is_integer() and abs(cell) < _EXACT_WHOLE:
        return int(cell)
    return None if cell == "" else cell  # calamine gives "" for an error such as #N/A, too


def _read_sheet(
    name: str, titles: list[str], rows_of: Rows, options: ReadOptions
) -> Iterator[Table]:
    starts = {
        title: [
            [*map(as_text, row)] for row in islice(filter(is_filled, rows_of(title)), SAMPLE_ROWS)
        ]
        for title in titles
    }
    titles = [title for title in titles if starts[title]]
    if not titles:
        raise InputError(f"{name} is empty. Choose a file with items in it.")
    title = next((title for title in titles if fold(title) == fold(options.wanted_sheet)), None)
    if title is None and options.sheet:
        raise InputError(
            f"{name} has no sheet {options.sheet!r} with rows in it. "
            f"Choose from: {', '.join(titles)}."
        )
    if title is None:  # the first with a usual column name, which passes over a cover sheet
        title = max(titles, key=lambda t: any(known_names(row, options) for row in starts[t]))
    # A sheet's rows end at their last cell, so a header can be shorter than the rows under it.
    width = max(map(len, starts[title]))
    rows: Iterator[Row] = (
        (number, cells + [None] * (width - len(cells)) if is_filled(cells) else [])
        for number, cells in enumerate(rows_of(title), 1)
    )
    titles.sort(key=lambda other: other != title)
    return of_one_sheet(parts_under_header(name, "row", rows, options), "sheet", titles, options)
