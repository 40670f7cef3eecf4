"""Reads one sheet of an Excel workbook, old or new."""

import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any, TypeAlias

from annotate_app.errors import InputError
from annotate_app.intake import limits
from annotate_app.intake.archives import check_unpacked_size
from annotate_app.intake.pool import ReadOptions
from annotate_app.intake.tables.cells import as_text, fold
from annotate_app.intake.tables.headers import known_names
from annotate_app.intake.tables.rows import SAMPLE_ROWS, Row, is_filled, parts_under_header
from annotate_app.intake.tables.table import Table

# Each sheet by name, the hidden ones last, with a way to go through its rows.
Sheets: TypeAlias = dict[str, Callable[[], Iterable[list[Any]]]]


def read_xlsx(path: Path, options: ReadOptions) -> Iterator[Table]:
    import openpyxl

    with zipfile.ZipFile(path) as archive:
        sizes = [member.file_size for member in archive.infolist()]
    check_unpacked_size(path, sum(sizes), len(sizes), limits.MAX_FILE_BYTES)
    with path.open("rb") as file, warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # about styles, which are not read
        with closing(openpyxl.load_workbook(file, read_only=True, data_only=True)) as book:
            ordered = sorted(book.worksheets, key=lambda sheet: sheet.sheet_state != "visible")
            sheets: Sheets = {sheet.title: partial(_xlsx_rows, sheet) for sheet in ordered}
            yield from _read_sheet(path.name, sheets, options)


def read_xls(path: Path, options: ReadOptions) -> Iterator[Table]:
    import xlrd

    with xlrd.open_workbook(path, logfile=io.StringIO()) as book:
        ordered = sorted(book.sheets(), key=lambda sheet: sheet.visibility)
        sheets: Sheets = {sheet.name: partial(_xls_rows, sheet) for sheet in ordered}
        yield from _read_sheet(path.name, sheets, options)


def _xlsx_rows(sheet: Any) -> Iterator[list[Any]]:
    from openpyxl.utils.escape import unescape

    def shown(cell: Any) -> Any:
        if isinstance(cell.value, int) and re.fullmatch("00+", cell.number_format or ""):
            return str(cell.value).zfill(len(cell.number_format))  # an id such as 007
        return unescape(cell.value) if isinstance(cell.value, str) else cell.value

    sheet.reset_dimensions()  # some programs state a wrong size, which would cut rows off
    return ([shown(cell) for cell in row] for row in sheet.iter_rows())


def _xls_rows(sheet: Any) -> Iterator[list[Any]]:
    return ([None if v == "" else v for v in sheet.row_values(row)] for row in range(sheet.nrows))


def _read_sheet(name: str, sheets: Sheets, options: ReadOptions) -> Iterator[Table]:
    starts = {
        title: [list(map(as_text, row)) for row in islice(filter(is_filled, rows()), SAMPLE_ROWS)]
        for title, rows in sheets.items()
    }
    titles = [title for title in sheets if starts[title]]
    if not titles:
        raise InputError(f"{name} is empty. Choose a file with items in it.")
    if options.sheet:
        title = next((title for title in titles if fold(title) == fold(options.sheet)), None)
        if title is None:
            raise InputError(
                f"{name} has no sheet {options.sheet!r} with rows in it. "
                f"Choose from: {', '.join(titles)}."
            )
    else:  # the first with a usual column name, which passes over a cover sheet
        title = max(titles, key=lambda t: any(known_names(row, options) for row in starts[t]))
    # A sheet's rows end at their last cell, so a header can be shorter than the rows under it.
    width = max(map(len, starts[title]))
    rows: Iterator[Row] = (
        (number, cells + [None] * (width - len(cells)) if is_filled(cells) else [])
        for number, cells in enumerate(sheets[title](), 1)
    )
    for part in parts_under_header(name, "row", rows, options):
        part.sheets = sorted(titles, key=lambda other: other != title)
        if len(titles) > 1 and not options.sheet:
            part.notes.append(f"Of {len(titles)} sheets, only {title!r} was read.")
        yield part
