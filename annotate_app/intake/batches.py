"""Goes through a source some rows at a time, for work that needs no pool."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import pyarrow as pa

from annotate_app.errors import InputError
from annotate_app.intake import limits
from annotate_app.intake.assembly import texts_of
from annotate_app.intake.image_pools import unusable_images
from annotate_app.intake.own_data import (
    OwnData,
    as_own_source,
    is_one_table,
    lists_files,
    open_own_data,
)
from annotate_app.intake.pool import Modality, ReadOptions, Source
from annotate_app.intake.tables import columns
from annotate_app.intake.tables.arrow import conformed, shared_schema
from annotate_app.intake.tables.formats import table_parts
from annotate_app.intake.tables.label_studio import one_row_a_task
from annotate_app.intake.tables.table import LeftOut, Table
from annotate_app.progress import Progress, silent

_ROWS = 2048


class Batch(NamedTuple):
    columns: pa.Table  # the source's own, unchanged
    contents: list[str | None]  # a text or an image's whole path; None where there is a reason
    reasons: dict[int, str]  # by row of the batch, why it cannot be read


@dataclass(frozen=True)
class Batches:
    modality: Modality
    total: int
    schema: pa.Schema  # of every batch
    notes: tuple[str, ...]
    _read: Callable[[], Iterator[Batch]]

    def __iter__(self) -> Iterator[Batch]:
        return self._read()


def read_batches(
    source: Source,
    options: ReadOptions,
    unpack_to: Path,
    progress: Progress = silent,
) -> Batches:
    """Every row, repeats too. Zips are unpacked to `unpack_to`."""
    found = as_own_source(source)
    if is_one_table(found):
        first = next(table_parts(found, options))
        if not lists_files(first, options):
            return _text_batches(lambda: table_parts(found, options), options)
    data = open_own_data(found, options, unpack_to, progress)
    if data.image_root is None:
        return _text_batches(lambda: [data.table], options)
    return _image_batches(data, data.image_root.resolve())


def _text_batches(parts: Callable[[], Iterable[Table]], options: ReadOptions) -> Batches:
    """A first pass finds the columns and any fault, at a small cost beside that of embedding."""
    rest = map(one_row_a_task, parts())
    first = next(rest)
    total, schemas = len(first), {first.original.schema: None}
    left_out = list(first.left_out)
    for part in rest:
        left_out += part.left_out
        total += len(part)
        schemas[part.original.schema] = None
    schema = shared_schema(schemas)
    first = replace(first, original=conformed(first.original, schema))
    if not total:
        raise InputError(f"{first.name} holds no rows. Choose a source with items in it.")
    chosen = columns.content_columns(first, options)
    if not options.has_vectors:
        texts_of(first, chosen)  # refuses a table without texts

    def read() -> Iterator[Batch]:
        for part in map(one_row_a_task, parts()):
            own = conformed(part.original, schema)
            for start in range(0, len(part), _ROWS):
                rows = own.slice(start, _ROWS)
                if not chosen:  # ready vectors stand in for the texts
                    yield _batch(rows, [""] * len(rows), {})
                    continue
                texts = texts_of(replace(part, original=rows), chosen).to_pylist()
                reasons = {
                    row: f"longer than {limits.MAX_TEXT_LENGTH:,} characters" if text else "empty"
                    for row, text in enumerate(texts)
                    if not 0 < len(text) <= limits.MAX_TEXT_LENGTH
                }
                yield _batch(rows, texts, reasons)

    notes = (*first.notes, *columns.guess_notes(first, chosen, options), *_passed_over(left_out))
    return Batches("text", total, schema, notes, read)


def _image_batches(data: OwnData, root: Path) -> Batches:
    own = data.table.original

    def read() -> Iterator[Batch]:
        for start in range(0, len(own), _ROWS):
            paths = data.image_paths[start : start + _ROWS]
            whole = [str(root / (path or "")) for path in paths]
            yield _batch(own.slice(start, _ROWS), whole, unusable_images(root, paths, silent))

    notes = (*data.table.notes, *_passed_over(data.table.left_out))
    return Batches("image", len(own), own.schema, notes, read)


def _passed_over(left_out: list[LeftOut]) -> list[str]:
    named = "; ".join(f"{entry.place} ({entry.reason})" for entry in left_out[:5])
    more = f"; and {len(left_out) - 5:,} more" if len(left_out) > 5 else ""
    return [f"Passed over, and not among the rows: {named}{more}."] if left_out else []


def _batch(rows: pa.Table, contents: list[str], reasons: dict[int, str]) -> Batch:
    return Batch(rows, [None if at in reasons else c for at, c in enumerate(contents)], reasons)
