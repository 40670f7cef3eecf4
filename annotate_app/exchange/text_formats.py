"""Tables as CSV and as JSON Lines."""

import csv
import json
import math
from collections.abc import Iterable, Iterator
from decimal import Decimal
from functools import partial
from pathlib import Path
from typing import Any

import pyarrow as pa

from annotate_app.exchange.fitting import GUARDED, Changes, exact_float
from annotate_app.spreadsheet import as_text, guard_cell

# JSON allows these raw, but many readers would end the line at them.
_LINE_ENDS = {code: f"\\u{code:04x}" for code in (0x85, 0x2028, 0x2029)}


def write_csv(
    header: list[str], blocks: Iterable[pa.Table], path: Path, changes: Changes, guard: bool
) -> None:
    fit = partial(_csv_cell, guard)
    # The byte-order mark tells Excel that the file is UTF-8.
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        # Quoted, because some spreadsheets also split at ";" and tabs.
        writer = csv.writer(file, quoting=csv.QUOTE_NONNUMERIC)
        writer.writerow([changes.fitted(name, [name], fit)[0] for name in header])
        writer.writerows(changes.rows(blocks, fit))


def _csv_cell(guard: bool, cell: Any) -> tuple[Any, str | None]:
    """CSV has no types, so a number or a date in its usual spelling is no change."""
    if not isinstance(cell, str):
        if isinstance(cell, int | float):
            return (cell, None) if cell == cell else (None, "left empty, as CSV has no NaN")
        if isinstance(cell, list | tuple | dict):
            return as_text(cell), "written as JSON, as CSV has no lists or objects"
        if isinstance(cell, bytes):
            return as_text(cell), "written in hexadecimal, as CSV has no bytes"
        cell = as_text(cell)
    if guard and (guarded := guard_cell(cell)) != cell:
        return guarded, GUARDED
    return cell, None


def write_json_lines(
    header: list[str], blocks: Iterable[pa.Table], path: Path, changes: Changes
) -> None:
    with path.open("w", encoding="utf-8", newline="\n") as file:
        file.writelines(json_lines(header, blocks, changes))


def json_lines(header: list[str], blocks: Iterable[pa.Table], changes: Changes) -> Iterator[str]:
    encode = json.JSONEncoder(ensure_ascii=False, allow_nan=False).encode
    for row in changes.rows(blocks, _json_cell):
        yield encode(dict(zip(header, row, strict=True))).translate(_LINE_ENDS) + "\n"


def _json_cell(cell: Any) -> tuple[Any, str | None]:
    match cell:
        case str() | int() | None:
            return cell, None
        case float() if math.isfinite(cell):
            return cell, None
        case float():
            change = "written with null for NaN and text for infinity, as JSON has neither"
            return None if math.isnan(cell) else str(cell), change
        case Decimal() if (number := exact_float(cell)) is not None:
            return int(cell) if "." not in as_text(cell) else number, None
        case Decimal():
            return as_text(cell), "written as text, as JSON's readers would round such a number"
        case list() | tuple():
            fitted = list(map(_json_cell, cell))
            first_change = next((change for _, change in fitted if change), None)
            return [value for value, _ in fitted], first_change
        case dict():
            values, inner_change = _json_cell(list(cell.values()))
            if not all(isinstance(key, str) for key in cell):
                inner_change = "written with keys as text, as JSON has no others"
            return dict(zip(map(as_text, cell), values, strict=True)), inner_change
    return as_text(cell), "written as text, as JSON has no dates, times, durations or bytes"
