"""Reads the formats that name their fields: JSON, JSON Lines, Parquet and DataFrames."""

import json
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import chain, islice
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from annotate_app.errors import InputError
from annotate_app.intake import limits
from annotate_app.intake.pool import ArrowStream, ReadOptions
from annotate_app.intake.tables import label_studio
from annotate_app.intake.tables.arrow import UNFIT, column_of, values_of, workable
from annotate_app.intake.tables.cells import fold, valid_unicode
from annotate_app.intake.tables.decoding import lines_of
from annotate_app.intake.tables.documents import records_in
from annotate_app.intake.tables.headers import column_names
from annotate_app.intake.tables.rows import check_width, parts_under_header
from annotate_app.intake.tables.table import Table, of_one_sheet

_RECORDS_AT_ONCE = 10_000


class _RepeatedKeyError(Exception):
    """Python would keep the last of two entries with one key, and lose the other."""


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields = dict(pairs)
    if len(fields) < len(pairs) and (lost := [k for k, value in pairs if fields[k] != value]):
        raise _RepeatedKeyError(f"{lost[0]!r:.60}")
    return fields


# Not strict, which lets a raw tab or line break stand in a text.
_DECODER = json.JSONDecoder(strict=False, object_pairs_hook=_object)


def read_json(path: Path, encoding: str, options: ReadOptions) -> Iterator[Table]:
    """One JSON document or one a line, whatever the file's name says."""
    if _has_a_value_a_line(path, encoding):
        yield from _parts(path.name, "line", _json_lines(path, encoding), options)
        return
    if (size := path.stat().st_size) > limits.MAX_JSON_BYTES:
        raise InputError(
            f"{path.name} is one JSON document of {limits.past(size, limits.MAX_JSON_BYTES)}. "
            "Save it as JSON Lines, with a record a line."
        )
    if not (text := path.read_text(encoding=encoding)).strip():
        raise InputError(f"{path.name} is empty. Choose a file with items in it.")
    records, lists, beside = records_in(path.name, _parse(path.name, text, 1), options)
    del text
    yield from of_one_sheet(
        _parts(path.name, "record", enumerate(records, 1), options), "list", lists, options, beside
    )


def read_parquet(path: Path) -> Iterator[Table]:
    with path.open("rb") as opened:
        file = pq.ParquetFile(opened, buffer_size=1 << 20, pre_buffer=False)
        batches = file.iter_batches(_RECORDS_AT_ONCE, use_threads=False)
        yield from _arrow_parts(path.name, file.schema_arrow, batches, _about(file.schema_arrow))


def from_stream(source: ArrowStream) -> pa.Table | list[Any]:
    """A stream may be read only once. That of a single column gives its values."""
    try:
        try:
            reader = pa.RecordBatchReader.from_stream(source)
        except pa.ArrowInvalid:
            return values_of(pa.chunked_array(source))
        return reader.read_all()
    except (*UNFIT, OSError) as error:
        raise InputError(f"The table cannot be read ({error}). Save it as Parquet.") from error


def read_arrow(table: pa.Table, name: str) -> Iterator[Table]:
    batches = table.to_batches(_RECORDS_AT_ONCE)
    return _arrow_parts(name, table.schema, batches, _about(table.schema))


def _about(schema: pa.Schema) -> dict[bytes, bytes]:
    """Without pandas' notes, which would turn columns into an index."""
    return {key: value for key, value in (schema.metadata or {}).items() if key != b"pandas"}


def read_frame(frame: pd.DataFrame, name: str) -> Iterator[Table]:
    """An index counts as columns if it has a name."""
    if any(level is not None and level not in frame.columns for level in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    frame, columns = frame.copy(deep=False), []
    for place, dtype in enumerate(frame.dtypes):
        values = dtype.categories.dtype if isinstance(dtype, pd.CategoricalDtype) else dtype
        if isinstance(values, pd.PeriodDtype | pd.IntervalDtype):  # Arrow shows their insides
            frame.isetitem(place, frame.iloc[:, place].astype("string").array)
        columns.append(_frame_column(frame.iloc[:, place]))
    whole = pa.table(columns, names=[valid_unicode(str(column)) for column in frame.columns])
    about = {}
    if whole.column_names == list(frame.columns):
        with suppress(*UNFIT):  # lets pandas restore such types as Int64
            about = pa.Schema.from_pandas(frame, preserve_index=False).metadata
    return _arrow_parts(name, whole.schema, whole.to_batches(_RECORDS_AT_ONCE), about)


def _frame_column(series: pd.Series) -> pa.Array:
    if series.dtype != object:
        with suppress(*UNFIT):
            return pa.array(series, from_pandas=True)
    return column_of(series.astype(object).where(series.notna(), None).tolist())


def _arrow_parts(
    name: str, schema: pa.Schema, batches: Iterable[pa.RecordBatch], about: dict[bytes, bytes]
) -> Iterator[Table]:
    check_width(name, len(schema))
    names, done = column_names(schema.names), 0
    no_rows = pa.record_batch([pa.nulls(0, kind) for kind in schema.types], schema=schema)
    for batch in chain(batches, [no_rows]):
        numbers = np.arange(done, done := done + len(batch)) + 1
        columns = list(map(workable, batch.columns))
        yield Table(name, pa.table(columns, names, metadata=about), numbers, "row")


def _has_a_value_a_line(path: Path, encoding: str) -> bool:
    try:
        start = list(islice(filter(str.strip, lines_of(path, encoding)), 2))
        json.loads("".join(start[:1]), strict=False)
    except (InputError, ValueError, RecursionError):
        return False
    return len(start) == 2


def _json_lines(path: Path, encoding: str) -> Iterator[tuple[int, Any]]:
    for number, line in enumerate(lines_of(path, encoding), 1):
        if line.strip():
            yield number, _parse(path.name, line.strip().lstrip("\ufeff"), number)


def _parse(name: str, text: str, first_line: int) -> Any:
    try:
        return _DECODER.decode(text)
    except _RepeatedKeyError as error:
        where = f"{name}, line {first_line}," if "\n" not in text.strip() else name
        raise InputError(f"{where} has the key {error} twice in one object. Rename one.") from error
    except json.JSONDecodeError as error:
        raise InputError(
            f"{name}, line {first_line + error.lineno - 1}: this is not valid JSON "
            f"({error.msg}, at character {error.colno}). Mend it, or export the file again."
        ) from error


def _parts(
    name: str, unit: str, records: Iterable[tuple[int, Any]], options: ReadOptions
) -> Iterator[Table]:
    records = iter(records)
    first = list(islice(records, 1))
    if not first:
        raise InputError(f"{name} holds no items. Choose a source with items in it.")
    records = chain(first, records)
    if isinstance(first[0][1], list):
        rows = ((number, row if isinstance(row, list) else [row]) for number, row in records)
        yield from parts_under_header(name, unit, rows, options)
        return
    size: int | None = _RECORDS_AT_ONCE
    if label_studio.is_task(first[0][1]):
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
