"""Arrow's blocks as one DataFrame, without the casts that pandas would make on the way."""

import json
from collections.abc import Iterable

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from annotate_app.intake.tables.arrow import UNFIT, column_of, of_one_type, values_of
from annotate_app.intake.tables.mixed import MIXED

SOURCES_DIFFER = {b"hardbank": b"the sources differ in its type"}  # a field's metadata
_VECTOR_LENGTH = 32  # lists of as many floats stay arrays, in an eighth of the memory


def as_frame(blocks: Iterable[pa.Table]) -> pd.DataFrame:
    table = pa.concat_tables(blocks)
    apart = {
        at: series
        for at, field in enumerate(table.schema)
        if (series := _series(field, table[at])) is not None
    }
    rest = table.select([at for at in range(table.num_columns) if at not in apart])
    frame = _to_pandas(_with_own_notes(rest))
    for at, series in apart.items():
        frame.insert(at, table.column_names[at], series)
    return frame


def _series(field: pa.Field, column: pa.ChunkedArray) -> pd.Series | None:
    """None for a column that pandas takes as it is."""
    if column.type == MIXED:
        # One source's 2 and 2.5, or its days and moments, are one kind of thing to its author.
        typed = column_of if field.metadata == SOURCES_DIFFER else of_one_type
        values = values_of(column)
        if (plain := typed(values)) is not None and _suits_pandas(plain):
            return _to_pandas(pa.table({"": plain}))[""]
        return pd.Series(values, dtype=object)
    return None if _suits_pandas(column) else pd.Series(values_of(column), dtype=object)


def _suits_pandas(column: pa.Array | pa.ChunkedArray) -> bool:
    """pandas makes arrays of lists, floats of their whole numbers, and fails on far dates."""
    kind = column.type
    if pa.types.is_nested(kind):
        is_floats = pa.types.is_floating(getattr(kind, "value_type", pa.null()))
        return is_floats and (pc.mean(pc.list_value_length(column)).as_py() or 0) >= _VECTOR_LENGTH
    if pa.types.is_date(kind) or pa.types.is_time(kind):
        try:
            column.to_pandas()
        except UNFIT:
            return False
    return bool(kind != MIXED and kind != pa.uuid())


def _with_own_notes(table: pa.Table) -> pa.Table:
    """pandas' notes restore such types as Int64, but must be on no other columns than these."""
    if not (notes := table.schema.pandas_metadata):
        return table
    names = set(table.column_names)
    notes["columns"] = [column for column in notes["columns"] if column["name"] in names]
    return table.replace_schema_metadata({"pandas": json.dumps(notes)})


def _to_pandas(table: pa.Table) -> pd.DataFrame:
    # As floats, long ticket numbers with a gap among them would lose digits.
    return table.to_pandas(integer_object_nulls=True)
