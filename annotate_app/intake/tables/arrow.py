"""Cells into Arrow columns and out again, each with the value and the type that it came with."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from itertools import chain
from types import NoneType
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from annotate_app.intake.tables.cells import as_text, tidy
from annotate_app.intake.tables.mixed import MIXED, mixed_column

Column: TypeAlias = pa.Array | pa.ChunkedArray

TEXT = pa.large_string()
UNFIT = (pa.ArrowException, OverflowError, ValueError, TypeError)  # Arrow cannot take a value
_SAMPLE = 200
_TEXTS = (pa.string(), TEXT, pa.string_view())


def column_of(values: Sequence[Any]) -> pa.Array:
    """Of one of Arrow's types if that gives every value back as it is, or else `MIXED`."""
    kinds = _kinds(values)
    with suppress(*UNFIT):
        if kinds == {str}:
            return pa.array(values, TEXT)
        if _are_alike(values, kinds):
            return pa.array(values)
    return mixed_column(values)


def _kinds(values: Iterable[Any]) -> set[type]:
    return set(map(type, values)) - {NoneType}


def _are_alike(values: Sequence[Any], kinds: set[type] | None = None) -> bool:
    """Arrow would give them all one zone, one number of decimals, or every key."""
    kinds = _kinds(values) if kinds is None else kinds
    if len(kinds) != 1:
        return not kinds
    (kind,) = kinds
    if kind in (str, int, float, bool, bytes, date, timedelta) or issubclass(kind, np.number):
        return True
    given = [value for value in values if value is not None]
    if kind is datetime:
        return len({value.tzinfo for value in given}) == 1
    if kind is time:
        return not any(value.tzinfo for value in given)
    if kind is Decimal:
        return len({value.as_tuple().exponent for value in given}) == 1
    if kind is np.ndarray and all(value.dtype == given[0].dtype != object for value in given):
        return True
    if kind in (list, np.ndarray):
        return _are_alike(list(chain.from_iterable(given)))
    if kind is dict and len(set(map(tuple, given))) == 1 and _kinds(given[0]) == {str}:
        return all(_are_alike([value[key] for value in given]) for key in given[0])
    return False


def values_of(column: Column) -> list[Any]:
    """As Python's values. A date beyond their range is NumPy's; a finer time of day is text."""
    if isinstance(column, pa.ChunkedArray):
        return list(chain.from_iterable(map(values_of, column.chunks)))
    if "time64[ns]" not in str(column.type):  # Arrow would drop the nanoseconds
        with suppress(OverflowError, ValueError):
            return list(column.to_pylist())
    return list(map(_value, column))


def _value(cell: pa.Scalar) -> Any:
    if not cell.is_valid:
        return None
    if isinstance(cell, pa.ListScalar):
        return values_of(cell.values)
    if isinstance(cell, pa.StructScalar):
        return {key: _value(inner) for key, inner in cell.items()}
    if isinstance(cell, pa.DictionaryScalar):
        return _value(cell.value)
    if cell.type == pa.time64("ns") and cell.value % 1000:
        return str(cell.cast(pa.string()))
    try:
        return cell.as_py()
    except (OverflowError, ValueError):
        if not pa.types.is_temporal(cell.type):
            raise
    far = pa.array([cell]).to_numpy(zero_copy_only=False)[0]
    return f"{far}Z" if getattr(cell.type, "tz", None) else far


def of_one_type(values: Sequence[Any]) -> pa.Array | None:
    """For a place that wants one type: 2 may become 2.0 and a day its midnight, but no value
    changes. None if there is no such type."""
    if (column := column_of(values)).type != MIXED:
        return column
    if _kinds(values) == {date, datetime}:
        values = [datetime.combine(v, time()) if type(v) is date else v for v in values]
    with suppress(*UNFIT):
        column = pa.array(values)
        pairs = zip(values, values_of(column), strict=True)
        if bool not in _kinds(values) and all(old == new or old != old for old, new in pairs):
            return column
    return None


def is_nested(column: Column) -> bool:
    """Whether it holds lists or objects and nothing else."""
    if column.type != MIXED:
        return bool(pa.types.is_nested(column.type))
    kinds = _kinds(values_of(column[:_SAMPLE]))
    return bool(kinds) and kinds <= {list, tuple, dict}


def workable(column: pa.Array) -> pa.Array:
    """The same cells, in a layout that Arrow can cut and join, as views and unions are not."""
    if column.type == pa.string_view():
        return column.cast(TEXT)
    if pa.types.is_dictionary(column.type):
        words = workable(column.dictionary)
        return pa.DictionaryArray.from_arrays(column.indices, words, ordered=column.type.ordered)
    if isinstance(column, pa.ExtensionArray) and column.type.extension_name.startswith("pandas."):
        return pa.array(column.to_pandas().astype("string"), TEXT)  # a period is a count inside
    if re.search(r"_view\b|run_end_encoded<|_union<", str(column.type)):
        return column_of(values_of(column))
    return column


def tidy_texts(column: pa.ChunkedArray) -> pa.ChunkedArray:
    """Chunks that were tidy text already are shared, not copied."""
    chunks = []
    for chunk in column.chunks:
        if pa.types.is_integer(chunk.type):
            chunks.append(chunk.cast(TEXT).fill_null(""))
            continue
        cells = values_of(chunk)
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
    """Every column of the parts of a table, each with a type that changes none of its cells."""
    types: dict[str, set[pa.DataType]] = defaultdict(set)
    about: dict[bytes, bytes] = {}
    for schema in schemas:
        about |= schema.metadata or {}
        for column in schema:
            types[column.name].add(column.type)
    shared = {name: _shared_type(kinds - {pa.null()}) for name, kinds in types.items()}
    return pa.schema(shared, about or None)


def _shared_type(kinds: set[pa.DataType]) -> pa.DataType:
    if len(kinds) == 1:
        return kinds.pop()
    kinds = {kind.value_type if pa.types.is_dictionary(kind) else kind for kind in kinds}
    if all(kind in _TEXTS for kind in kinds):
        return TEXT
    return pa.int64() if all(map(pa.types.is_signed_integer, kinds)) else MIXED


def conformed(part: pa.Table, schema: pa.Schema) -> pa.Table:
    """`schema` is the `shared_schema` of this part and others."""
    if part.schema == schema:
        return pa.table(part.columns, schema=schema)
    present = set(part.column_names)
    columns = []
    for wanted in schema:
        column = part[wanted.name] if wanted.name in present else pa.nulls(len(part))
        if column.type == pa.null():
            column = pa.nulls(len(part), wanted.type)
        elif wanted.type == MIXED != column.type:
            column = mixed_column(values_of(column))
        columns.append(column if column.type == wanted.type else column.cast(wanted.type))
    return pa.table(columns, schema=schema)
