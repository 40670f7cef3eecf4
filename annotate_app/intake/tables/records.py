"""Reads the formats that name their fields: JSON, JSON Lines, Parquet and DataFrames."""

import json
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from annotate_app.errors import InputError
from annotate_app.intake.pool import ReadOptions
from annotate_app.intake.tables import label_studio
from annotate_app.intake.tables.arrow import column_of
from annotate_app.intake.tables.cells import fold, valid_unicode
from annotate_app.intake.tables.headers import column_names
from annotate_app.intake.tables.rows import check_width, parts_under_header
from annotate_app.intake.tables.table import Table

_RECORDS_AT_ONCE = 10_000
_DECODER = json.JSONDecoder(strict=False)  # lets a raw tab or line break stand in a text


def read_json(path: Path, encoding: str, options: ReadOptions) -> Iterator[Table]:
    """One JSON document or one a line, whatever the file's name says."""
    if _has_a_value_a_line(path, encoding):
        return _parts(path.name, "line", _json_lines(path, encoding))
    text = path.read_text(encoding=encoding)
    if not text.strip():
        raise InputError(f"{path.name} is empty. Choose a file with items in it.")
    records = _records_in(_parse(path.name, text, 1))
    if records and all(isinstance(record, list) for record in records):
        rows = ((number, row) for number, row in enumerate(records, 1) if row)
        return parts_under_header(path.name, "record", rows, options)
    return _parts(path.name, "record", enumerate(records, 1))


def read_parquet(path: Path) -> Iterator[Table]:
    with path.open("rb") as opened:
        file = pq.ParquetFile(opened, buffer_size=1 << 20, pre_buffer=False)
        batches = file.iter_batches(_RECORDS_AT_ONCE, use_threads=False)
        yield from _arrow_parts(path.name, file.schema_arrow, batches)


def read_frame(frame: pd.DataFrame, name: str) -> Iterator[Table]:
    """An index counts as columns if it has a name."""
    if any(level is not None and level not in frame.columns for level in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    columns = []
    for _, series in frame.items():
        try:
            columns.append(pa.array(series, from_pandas=True))
        except (pa.ArrowException, OverflowError, UnicodeError, TypeError):
            columns.append(column_of(series.astype(object).where(series.notna(), None).tolist()))
    whole = pa.table(columns, names=[valid_unicode(str(column)) for column in frame.columns])
    return _arrow_parts(name, whole.schema, whole.to_batches(_RECORDS_AT_ONCE))


def _arrow_parts(
    name: str, schema: pa.Schema, batches: Iterable[pa.RecordBatch]
) -> Iterator[Table]:
    check_width(name, len(schema))
    names, done = column_names(schema.names), 0
    for batch in chain(batches, [schema.empty_table()]):
        numbers = np.arange(done, done := done + len(batch)) + 1
        yield Table(name, pa.table(batch.columns, names=names), numbers, "row")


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


def _parts(name: str, unit: str, records: Iterable[tuple[int, Any]]) -> Iterator[Table]:
    records = iter(records)
    first = list(islice(records, 1))
    records = chain(first, records)
    size: int | None = _RECORDS_AT_ONCE
    if first and label_studio.is_task(first[0][1]):
        unit, records = "task" if unit == "record" else unit, label_studio.rows_of_tasks(records)
        size = None  # a task's rows stay in one part
    flat = ((number, _fields(record)) for number, record in records)
    spellings: dict[str, list[str]] = {}  # by folded name, as first seen
    while batch := list(islice(flat, size)):
        columns: dict[str, list[Any]] = {}
        for key in dict.fromkeys(key for _, fields in batch for key in fields):
            # "Text" in one record is "text" in another, unless a record has both.
            known = spellings.setdefault(fold(key), [key])
            if key not in known and any(key in row and known[0] in row for _, row in batch):
                known.append(key)
            check_width(name, len(spellings))
            column = valid_unicode(key if key in known else known[0]) or "unnamed"
            cells = [fields.get(key) for _, fields in batch]
            if column in columns:
                pairs = zip(columns[column], cells, strict=True)
                cells = [new if old is None else old for old, new in pairs]
            columns[column] = cells
        original = pa.table({column: column_of(cells) for column, cells in columns.items()})
        if not columns:
            original = pa.table({"text": pa.nulls(len(batch))})
        yield Table(name, original, np.array([number for number, _ in batch]), unit)
    if not first:
        raise InputError(f"{name} holds no items. Choose a source with items in it.")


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
