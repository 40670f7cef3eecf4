"""Arrow columns that keep their values' type where there is one, and are text otherwise."""

import json
from collections import defaultdict
from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import date, datetime, time
from types import NoneType
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from annotate_app.intake.tables.cells import as_text, tidy, valid_unicode

TEXT = pa.large_string()


def column_of(values: Sequence[Any]) -> pa.Array:
    kinds = set(map(type, values)) - {NoneType}
    if kinds == {date, datetime}:  # Arrow would drop the hours
        kinds = {datetime}
        values = [datetime.combine(v, time()) if type(v) is date else v for v in values]
    if len(kinds) <= 1 or kinds == {int, float}:
        with suppress(pa.ArrowException, OverflowError, UnicodeError):
            column = pa.array(values, TEXT if kinds == {str} else None)
            if "struct" not in str(column.type):  # Arrow would give each object every key
                return column
    return pa.array([None if value is None else _written(value) for value in values], TEXT)


def _written(value: Any) -> str:
    if isinstance(value, list | dict):
        value = json.dumps(value, ensure_ascii=False, default=str)
    return valid_unicode(as_text(value))


def tidy_texts(column: pa.ChunkedArray) -> pa.ChunkedArray:
    """Chunks that were tidy text already are shared, not copied."""
    chunks = []
    for chunk in column.chunks:
        cells = chunk.to_pylist()
        if chunk.type != TEXT or chunk.null_count:
            cells = list(map(as_text, cells))
        whole = "\n".join(cells)
        if "\0" in whole or "\r" in whole:
            cells = list(map(tidy, cells))
        elif not whole.isascii():
            cells = [cell if cell.isascii() else tidy(cell) for cell in cells]
        texts = pc.utf8_trim_whitespace(pa.array(cells, TEXT))
        chunks.append(chunk if texts.equals(chunk) else texts)
    return pa.chunked_array(chunks, TEXT)


def shared_schema(schemas: Iterable[pa.Schema]) -> pa.Schema:
    """Every column of the parts of a table, each with a type that holds all of its values."""
    types: dict[str, set[pa.DataType]] = defaultdict(set)
    about: dict[bytes, bytes] = {}
    for schema in schemas:
        about |= schema.metadata or {}
        for column in schema:
            types[column.name].add(column.type)
    shared = {name: _shared_type(kinds - {pa.null()}) for name, kinds in types.items()}
    return pa.schema(shared, about or None)


def _shared_type(kinds: set[pa.DataType]) -> pa.DataType:
    try:
        alone = [pa.schema({"": kind}) for kind in kinds or [TEXT]]
        return pa.unify_schemas(alone, promote_options="permissive")[0].type
    except pa.ArrowException:
        return TEXT


def conformed(part: pa.Table, schema: pa.Schema) -> pa.Table:
    present = set(part.column_names)
    columns = []
    for wanted in schema:
        column = part[wanted.name] if wanted.name in present else pa.nulls(len(part), wanted.type)
        if wanted.type == TEXT != column.type:
            column = pa.array([v if v is None else _written(v) for v in column.to_pylist()], TEXT)
        columns.append(column if column.type == wanted.type else column.cast(wanted.type))
    return pa.table(columns, schema=schema)
