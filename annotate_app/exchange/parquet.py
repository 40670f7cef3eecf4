"""A table as a Parquet file, in which each column has one type."""

from collections.abc import Iterable, Iterator
from itertools import chain
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO

import pyarrow as pa
import pyarrow.parquet as pq

from annotate_app.errors import InputError
from annotate_app.exchange.fitting import Changes
from annotate_app.intake.tables.arrow import TEXT, of_one_type, values_of
from annotate_app.intake.tables.mixed import MIXED
from annotate_app.spreadsheet import as_text


def write_parquet(
    schema: pa.Schema, blocks: Iterable[pa.Table], path: Path, changes: Changes
) -> None:
    if not (unfit := [field.name for field in schema if not _holds(field.type)]):
        return _write(blocks, path)
    # A column's type shows only when all its cells have been seen, so the rows wait on disk.
    with TemporaryFile(prefix="hardbank-") as waiting:
        with pa.ipc.new_stream(waiting, schema) as stream:
            for block in blocks:
                stream.write_table(block)
        settled = {name: _settled(_column(waiting, schema, name), name, changes) for name in unfit}
        waiting.seek(0)
        batches = chain(pa.ipc.open_stream(waiting), [schema.empty_table()])
        return _write(_with_columns(map(pa.table, batches), settled), path)


def _holds(kind: pa.DataType) -> bool:
    try:
        pq.ParquetWriter(pa.BufferOutputStream(), pa.schema({"": kind})).close()
    except pa.ArrowNotImplementedError:  # such as an object without keys
        return False
    return bool(kind != MIXED)


def _column(file: IO[bytes], schema: pa.Schema, name: str) -> pa.ChunkedArray:
    file.seek(0)
    only = pa.ipc.IpcReadOptions(included_fields=[schema.get_field_index(name)])
    return pa.ipc.open_stream(file, options=only).read_all()[0]


def _settled(column: pa.ChunkedArray, name: str, changes: Changes) -> pa.Array:
    values = values_of(column)
    settled = of_one_type(values)
    if settled is None or not _holds(settled.type):
        settled = pa.array([None if value is None else as_text(value) for value in values], TEXT)
    pairs = zip(values, values_of(settled), strict=True)
    changed = sum(type(old) is not type(new) for old, new in pairs)
    kind = "text" if settled.type == TEXT else settled.type
    changes.add(f"written as {kind}, as a Parquet column has one type", name, changed)
    return settled


def _with_columns(blocks: Iterable[pa.Table], columns: dict[str, pa.Array]) -> Iterator[pa.Table]:
    done = 0
    for block in blocks:
        for name, cells in columns.items():
            at = block.schema.get_field_index(name)
            block = block.set_column(at, name, cells.slice(done, len(block)))
        done += len(block)
        yield block


def _write(blocks: Iterable[pa.Table], path: Path) -> None:
    first = next(blocks := iter(blocks))
    try:
        with pq.ParquetWriter(path, first.schema) as file:
            for block in chain([first], blocks):
                file.write_table(block)
    except (pa.ArrowNotImplementedError, pa.ArrowInvalid) as error:
        raise InputError(f"Parquet cannot hold this table ({error}). Export .jsonl.") from error
