"""Reads the formats that name their fields: JSON, JSON Lines and Parquet."""

import json
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from annotate_app.errors import InputError
from annotate_app.intake.pool import ReadOptions
from annotate_app.intake.tables import label_studio
from annotate_app.intake.tables.cells import as_text, fold, tidy, tidy_column
from annotate_app.intake.tables.headers import column_names
from annotate_app.intake.tables.rows import check_width, table_under_header
from annotate_app.intake.tables.table import Table

_RECORDS_AT_ONCE = 10_000
_DECODER = json.JSONDecoder(strict=False)  # lets a raw tab or line break stand in a text


def read_json(path: Path, encoding: str, options: ReadOptions) -> Table:
    """One JSON document or one a line, whatever the file's name says."""
    if _has_a_value_a_line(path, encoding):
        return _table(path.name, "line", _json_lines(path, encoding))
    text = path.read_text(encoding=encoding)
    if not text.strip():
        raise InputError(f"{path.name} is empty. Choose a file with items in it.")
    records = _records_in(_parse(path.name, text, 1))
    if records and all(isinstance(record, list) for record in records):
        rows = ((n, [as_text(cell) for cell in row]) for n, row in enumerate(records, 1) if row)
        return table_under_header(path.name, "record", rows, options)
    return _table(path.name, "record", enumerate(records, 1))


def read_parquet(path: Path) -> Table:
    with path.open("rb") as opened:
        file = pq.ParquetFile(opened)
        # Pixels, vectors and the like are of no use as text, and can be very large.
        fields = [field.name for field in file.schema_arrow if not pa.types.is_nested(field.type)]
        check_width(path.name, len(fields))
        chunks: list[list[pa.Array]] = [[] for _ in fields]
        for batch in file.iter_batches(_RECORDS_AT_ONCE, columns=fields):
            for column, values in zip(chunks, batch.columns, strict=True):
                column.append(tidy_column([as_text(value) for value in values.to_pylist()]))
    columns = [pa.chunked_array(column, pa.large_string()) for column in chunks]
    cells = pa.table(columns, names=column_names([tidy(name) for name in fields]))
    return Table(path.name, cells, np.arange(1, cells.num_rows + 1), "row")


def _has_a_value_a_line(path: Path, encoding: str) -> bool:
    with path.open(encoding=encoding) as file:
        start = list(islice((line for line in file if line.strip()), 2))
    if len(start) < 2:
        return False
    try:
        json.loads(start[0], strict=False)
    except (ValueError, RecursionError):
        return False
    return True


def _json_lines(path: Path, encoding: str) -> Iterator[tuple[int, Any]]:
    with path.open(encoding=encoding) as file:
        for number, line in enumerate(file, 1):
            if line.strip():
                yield number, _parse(path.name, line.strip().lstrip("\ufeff"), number)


def _parse(name: str, text: str, first_line: int) -> Any:
    try:
        return _DECODER.decode(text)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{name}, line {first_line + error.lineno - 1}: this is not valid JSON "
            f"({error.msg}, at character {error.colno}). Mend it, or export the file again."
        ) from error


def _records_in(document: Any) -> list[Any]:
    """The rows of a document, in the shapes that programs and pandas write."""
    if isinstance(document, list):
        return document
    if not isinstance(document, dict) or not document or label_studio.is_task(document):
        return [document]
    values = list(document.values())
    if isinstance(document.get("columns"), list) and isinstance(document.get("data"), list):
        return [dict(zip(document["columns"], row, strict=False)) for row in document["data"]]
    lists = [value for value in values if isinstance(value, list) and value]
    if of_objects := [value for value in lists if isinstance(value[0], dict)]:
        return max(of_objects, key=len)
    if len(lists) == len(values) > 1 and len(set(map(len, lists))) == 1:
        return [dict(zip(document, row, strict=True)) for row in zip(*lists, strict=True)]
    if all(isinstance(value, dict) for value in values):
        if all(key.isdigit() for key in values[0]):  # one object a column, by row number
            return [{name: document[name].get(row) for name in document} for row in values[0]]
        return [{"id": key, **record} for key, record in document.items()]
    if len(lists) == 1 and not any(fold(key) == "text" for key in document):
        return lists[0]
    return lists[0] if len(values) == len(lists) == 1 else [document]


def _table(name: str, unit: str, records: Iterable[tuple[int, Any]]) -> Table:
    records = iter(records)
    first = list(islice(records, 1))
    records = chain(first, records)
    if first and label_studio.is_task(first[0][1]):
        unit, records = "task" if unit == "record" else unit, label_studio.rows_of_tasks(records)
    flat = ((number, _fields(record)) for number, record in records)
    spelling: dict[str, str] = {}  # by folded name, as first seen
    batches, numbers = [], []
    while batch := list(islice(flat, _RECORDS_AT_ONCE)):
        numbers += [number for number, _ in batch]
        columns: dict[str, list[str]] = {}
        keys = dict.fromkeys(key for _, fields in batch for key in fields)
        check_width(name, len(spelling.keys() | set(map(fold, keys))))
        for key in keys:
            column = spelling.setdefault(fold(key), tidy(key) or "unnamed")
            cells = [as_text(fields.get(key)) for _, fields in batch]
            if column in columns:
                cells = [old or new for old, new in zip(columns[column], cells, strict=True)]
            columns[column] = cells
        batches.append((len(batch), {key: tidy_column(cells) for key, cells in columns.items()}))
    joined = {
        column: pa.chunked_array(
            [part[column] if column in part else tidy_column([""] * size) for size, part in batches]
        )
        for column in spelling.values()
    }
    return Table(name, pa.table(joined), np.array(numbers, np.int64), unit)


def _fields(record: Any) -> dict[str, Any]:
    return _flattened(record) if isinstance(record, dict) else {"text": record}


def _flattened(record: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    fields: dict[str, Any] = {}
    for key, value in record.items():
        if isinstance(value, dict):
            fields |= _flattened(value, f"{prefix}{key}.")
        else:
            fields[f"{prefix}{key}"] = value
    return fields
