"""A table as an Excel workbook, in which text stays text: never a formula, a link or a number."""

import math
from collections.abc import Iterable
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pyarrow as pa

from annotate_app.errors import InputError
from annotate_app.exchange.fitting import Changes, exact_float
from annotate_app.spreadsheet import as_text

MAX_ROWS = 1_048_575  # below the header
MAX_COLUMNS = 16_384
MAX_CELL_LENGTH = 32_767  # in UTF-16 units
_DIGITS = 15  # that Excel keeps; more would change a long ticket number
_DAY_ZERO = datetime(1899, 12, 30)
_FRACTIONS = ("microsecond", "microseconds", "nanosecond", "nanoseconds")
_FIRST_DAY = date(1900, 3, 1)  # Excel counts a 29 February before it
_LAST_MOMENT = datetime(9999, 12, 31, 23, 59, 59, 999_000)
_LONGEST = _LAST_MOMENT.date() - _FIRST_DAY
_NUMBER_FORMATS = {  # a datetime is a date too, so it comes first
    datetime: "yyyy-mm-dd hh:mm:ss",
    date: "yyyy-mm-dd",
    time: "hh:mm:ss",
    timedelta: "[h]:mm:ss",
}
_ADVICE = "Export .csv or .parquet, which have no such limit."


class _AllDigits(float):
    """XlsxWriter prints 16 digits, and a float may need 17."""

    def __format__(self, _: str) -> str:
        return repr(float(self)).removesuffix(".0").upper()


def write_workbook(
    header: list[str], blocks: Iterable[pa.Table], path: Path, changes: Changes
) -> None:
    from xlsxwriter import Workbook
    from xlsxwriter.exceptions import FileCreateError

    if len(header) > MAX_COLUMNS:
        raise InputError(f"An Excel sheet holds {MAX_COLUMNS:,} columns. {_ADVICE}")
    with TemporaryDirectory(prefix="hardbank-", ignore_cleanup_errors=True) as scratch:
        book = Workbook(path, {"constant_memory": True, "tmpdir": scratch, "use_zip64": True})
        try:
            _fill(book, header, changes.rows(blocks, _excel_cell))
        finally:
            try:
                book.close()
            except FileCreateError as error:
                raise error.args[0] from None  # the system's own error, such as a full disk


def check_row_count(rows: int) -> None:
    if rows > MAX_ROWS:
        raise InputError(f"An Excel sheet holds {MAX_ROWS:,} rows, and there are more. {_ADVICE}")


def _fill(book: Any, header: list[str], rows: Iterable[tuple[Any, ...]]) -> None:
    sheet, bold = book.add_worksheet(), book.add_format({"bold": True})
    styles = {kind: book.add_format({"num_format": code}) for kind, code in _NUMBER_FORMATS.items()}
    sheet.freeze_panes(1, 0)
    sheet.set_column(0, len(header) - 1, 20)
    for column, name in enumerate(header):
        sheet.write_string(0, column, _within_limit(name, 0, name), bold)
    for row, cells in enumerate(rows, 1):
        for column, cell in enumerate(cells):
            if isinstance(cell, str):
                if cell:
                    sheet.write_string(row, column, _within_limit(cell, row, header[column]))
            elif isinstance(cell, bool):
                sheet.write_boolean(row, column, cell)
            elif isinstance(cell, int | float):
                sheet.write_number(row, column, _AllDigits(cell))
            elif cell is not None:
                style = next(style for kind, style in styles.items() if isinstance(cell, kind))
                sheet.write_number(row, column, _AllDigits(_days(cell)), style)


def _excel_cell(cell: Any) -> tuple[Any, str | None]:
    match cell:
        case str() | bool():
            return cell, None
        case float() if math.isfinite(cell):
            return cell, None
        case float():
            change = "left empty for NaN or written as text for infinity, as Excel has neither"
            return None if math.isnan(cell) else str(cell), change
        case int() | Decimal():
            digits = as_text(cell).lstrip("-0.")
            digits = digits.rstrip("0").replace(".", "") if "." in digits else digits
            if len(digits) <= _DIGITS and (number := exact_float(Decimal(cell))) is not None:
                return number, None
            return as_text(cell), f"written as text, as Excel keeps only {_DIGITS} digits"
        case date() | time() | timedelta() if _is_in_range(cell):
            is_finer = any(getattr(cell, name, 0) % 1000 for name in _FRACTIONS)
            return cell, "left to Excel to round to the millisecond" if is_finer else None
        case date() | time() | timedelta():
            lacks = "time zones, negative durations or dates outside the years 1900 to 9999"
            return as_text(cell), f"written as text, as Excel has no {lacks}"
    return as_text(cell), "written as text, as Excel has no type for such a value"


def _is_in_range(cell: date | time | timedelta) -> bool:
    if getattr(cell, "tzinfo", None):
        return False
    if isinstance(cell, datetime):
        return cell <= _LAST_MOMENT and cell.year >= 1900 and cell.date() >= _FIRST_DAY
    if isinstance(cell, timedelta):
        return timedelta() <= cell <= _LONGEST
    return isinstance(cell, time) or cell >= _FIRST_DAY


def _days(cell: date | time | timedelta) -> float:
    """Excel's number for it."""
    if isinstance(cell, time):
        cell = datetime.combine(_DAY_ZERO, cell)
    elif not isinstance(cell, datetime | timedelta):
        cell = datetime.combine(cell, time())
    if isinstance(cell, datetime):
        cell = datetime.combine(cell.date(), cell.time()) - _DAY_ZERO  # pandas' span is shorter
    return cell.total_seconds() / timedelta(days=1).total_seconds()


def _within_limit(text: str, row: int, column: str) -> str:
    if len(text) > MAX_CELL_LENGTH / 2 and len(text.encode("utf-16-le")) / 2 > MAX_CELL_LENGTH:
        place = f"Row {row:,}" if row else "The header"
        raise InputError(
            f"{place} has {len(text):,} characters in the column {column!r:.60}, and an Excel "
            f"cell holds {MAX_CELL_LENGTH:,}. {_ADVICE}"
        )
    return text
