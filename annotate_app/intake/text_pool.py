"""Makes a pool of a table's texts."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from annotate_app.errors import InputError
from annotate_app.intake import columns, limits
from annotate_app.intake.assembly import assemble, repeats
from annotate_app.intake.pool import Pool, ReadOptions
from annotate_app.intake.table import Table


def text_pool(table: Table, text_column: str | None, options: ReadOptions) -> Pool:
    ids = _row_ids(table, options)
    if text_column:
        texts = table.cells[text_column]
    elif options.has_vectors or not len(table):
        texts = ids
    else:
        raise InputError(
            f"No column of {table.name} looks like text. Name the text column: it has "
            f"{table.offered}."
        )
    lengths = pc.utf8_length(texts).to_numpy()
    if len(too_long := np.flatnonzero(lengths > limits.MAX_TEXT_LENGTH)):
        raise table.fault(
            too_long[0],
            f"the text has {lengths[too_long[0]]:,} characters, and the limit is "
            f"{limits.MAX_TEXT_LENGTH:,}. Shorten it, or split it into several items.",
        )
    reasons = {}
    if text_column:  # where the id stands in for the text, a repeat is a fault
        reasons = {
            row: f"a repeat of {table.place(first)}" for row, first in repeats(texts).items()
        }
        reasons |= dict.fromkeys(np.flatnonzero(lengths == 0).tolist(), "empty")
    was_guessed = not options.text_column and text_column not in (None, table.find("text"))
    if was_guessed and len(table.columns) > 1:
        table.notes.append(f"The texts were taken from the column {text_column!r}.")
    return assemble("text", table, ids, texts, reasons, options)


def _row_ids(table: Table, options: ReadOptions) -> pa.ChunkedArray:
    if column := columns.id_column(table, options):
        return table.cells[column]
    numbers = np.arange(len(table)) + options.first_number
    return pa.chunked_array([numbers]).cast(pa.large_string())
