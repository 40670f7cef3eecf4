"""A table as an Excel workbook, in which text stays text: never a formula, a link or a number."""

from collections.abc import Iterable, Sequence
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from annotate_app.errors import InputError
from annotate_app.spreadsheet import as_text

MAX_ROWS = 1_048_575  # below the header
MAX_COLUMNS = 16_384
MAX_CELL_LENGTH = 32_767  # in UTF-16 units
_INEXACT = 10**15  # Excel keeps 15 digits, which would change a long ticket number
_ADVICE = "Export .csv or .parquet, which have no such limit."


def write_workbook(header: Sequence[str], rows: Iterable[Sequence[Any]], path: Path) -> None:
    from xlsxwriter import Workbook
    from xlsxwriter.exceptions import FileCreateError

    if len(header) > MAX_COLUMNS:
        raise InputError(f"An Excel sheet holds {MAX_COLUMNS:,} columns. {_ADVICE}")
    with TemporaryDirectory(prefix="hardbank-", ignore_cleanup_errors=True) as scratch:
        book = Workbook(path, {"constant_memory": True, "tmpdir": scratch, "use_zip64": True})
        sheet, bold = book.add_worksheet(), book.add_format({"bold": True})
        moment = book.add_format({"num_format": "yyyy-mm-dd hh:mm:ss"})
        day = book.add_format({"num_format": "yyyy-mm-dd"})
        sheet.freeze_panes(1, 0)
        sheet.set_column(0, len(header) - 1, 20)
        try:
            for column, name in enumerate(header):
                sheet.write_string(0, column, name, bold)
            for row, cells in enumerate(rows, 1):
                for column, cell in enumerate(cells):
                    if cell is None or cell == "":
                        continue
                    if isinstance(cell, bool):
                        sheet.write_boolean(row, column, cell)
                    elif isinstance(cell, int | float) and abs(cell) < _INEXACT:
                        sheet.write_number(row, column, cell)
                    elif _is_excel_date(cell):
                        sheet.write_datetime(
                            row, column, cell, day if type(cell) is date else moment
                        )
                    else:
                        sheet.write_string(
                            row, column, _fitting(as_text(cell), row, header[column])
                        )
        finally:
            try:
                book.close()
            except FileCreateError as error:
                raise error.args[0] from None  # the system's own error, such as a full disk


def check_row_count(rows: int) -> None:
    if rows > MAX_ROWS:
        raise InputError(f"An Excel sheet holds {MAX_ROWS:,} rows, and there are more. {_ADVICE}")


def _is_excel_date(cell: object) -> bool:
    return isinstance(cell, date) and cell.year > 1900 and not getattr(cell, "tzinfo", None)


def _fitting(text: str, row: int, column: str) -> str:
    if len(text) > MAX_CELL_LENGTH / 2 and len(text.encode("utf-16-le")) / 2 > MAX_CELL_LENGTH:
        raise InputError(
            f"Row {row:,} has {len(text):,} characters in the column {column!r}, and an Excel "
            f"cell holds {MAX_CELL_LENGTH:,}. {_ADVICE}"
        )
    return text
