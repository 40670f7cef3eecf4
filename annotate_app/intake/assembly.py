"""From a table to a pool: of its texts, and the steps that every other source shares."""

import re
from collections import Counter
from collections.abc import Mapping

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from annotate_app.arrays import Ints
from annotate_app.errors import InputError
from annotate_app.intake import limits
from annotate_app.intake.pool import Modality, Pool, ReadOptions, Suggestions
from annotate_app.intake.tables import columns
from annotate_app.intake.tables.cells import shortened
from annotate_app.intake.tables.table import LeftOut, Table

_SHOWN_LENGTH = 500  # of an item that was left out
_LONG_RUN = 50  # rows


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


def assemble(
    modality: Modality,
    table: Table,
    ids: pa.ChunkedArray,
    contents: pa.ChunkedArray,
    reasons: Mapping[int, str],
    options: ReadOptions,
) -> Pool:
    """The pool of the table's rows, less those that have a reason to be left out."""
    keep = np.ones(len(table), bool)
    keep[list(reasons)] = False
    left_out = table.left_out + _left_out(table, contents, reasons, ~keep)
    if not keep.any():
        raise _nothing_to_label(table.name, left_out)
    texts = _kept(pa.table({"id": ids, "content": contents}), keep)
    _check_ids(table, texts["id"], np.flatnonzero(keep))
    labels, difficulties = np.full(len(table), None), np.full(len(table), np.nan)
    if options.label_column:
        labels = table.labels(table.require(options.label_column))
    if options.difficulty_column:
        difficulties = table.floats(table.require(options.difficulty_column))
    classes = sorted_classes(set(labels[keep]) - {None})
    if len(classes) > limits.MAX_CLASSES:
        raise InputError(
            f"The column {options.label_column!r} of {table.name} has {len(classes):,} different "
            f"values, and the limit is {limits.MAX_CLASSES} classes. Choose the column of labels."
        )
    items = texts.to_pandas()
    items["label"] = pd.Series(labels[keep], dtype=object)
    items["difficulty"] = difficulties[keep]
    items["source_row"] = np.flatnonzero(keep)
    measure = f"the column “{options.difficulty_column}”" if options.difficulty_column else ""
    return Pool(
        modality,
        items,
        pd.DataFrame(left_out, columns=list(LeftOut._fields)),
        source_rows=len(table),
        suggestions=Suggestions(classes=tuple(classes), measure=measure),
        notes=tuple(table.notes),
    )


def sorted_classes(names: set[str]) -> list[str]:
    """In the order of the alphabet, with 2 before 10."""
    return sorted(names, key=lambda name: (re.sub(r"\d+", lambda n: n[0].zfill(20), name), name))


def repeats(values: pa.ChunkedArray) -> dict[int, int]:
    """For each row whose value came before, the row where it first did.

    Hashes narrow the search, since a set of a million texts would double the memory.
    """
    each = (hash(value) for chunk in values.chunks for value in chunk.to_pylist())
    hashes = np.fromiter(each, np.int64, len(values))
    ordered = np.sort(hashes)
    suspects = np.isin(hashes, np.unique(ordered[1:][ordered[1:] == ordered[:-1]]))
    first: dict[str, int] = {}
    return {
        row: earlier
        for row, value in zip(
            np.flatnonzero(suspects).tolist(), values.filter(suspects).to_pylist(), strict=True
        )
        if (earlier := first.setdefault(value, row)) != row
    }


def _left_out(
    table: Table, contents: pa.ChunkedArray, reasons: Mapping[int, str], dropped: np.ndarray
) -> list[LeftOut]:
    """A row without content is shown by its first other cells, which often tell what went wrong."""
    columns = (contents, *table.cells.columns[:5])
    rows = zip(*(column.filter(dropped).to_pylist() for column in columns), strict=True)
    shown = (content or " ".join(filter(None, others)) for content, *others in rows)
    return [
        LeftOut(table.place(row), shortened(text, _SHOWN_LENGTH), reasons[row])
        for row, text in zip(sorted(reasons), shown, strict=True)
    ]


def _kept(texts: pa.Table, keep: np.ndarray) -> pa.Table:
    """Long runs of rows are sliced out, since a filter would copy every text."""
    runs = np.flatnonzero(np.diff(keep, prepend=False, append=False)).reshape(-1, 2)
    if len(runs) > len(keep) / _LONG_RUN:
        return texts.filter(keep)
    return pa.concat_tables(texts[start:end] for start, end in runs.tolist())


def _check_ids(table: Table, ids: pa.ChunkedArray, rows: Ints) -> None:
    advice = "Give each item an id of its own, or choose another id column."
    if (empty := pc.index(ids, "").as_py()) >= 0:
        raise table.fault(rows[empty], f"the id is empty. {advice}")
    for later, earlier in repeats(ids).items():
        repeated = shortened(ids[later].as_py())
        message = f"the id {repeated!r} is repeated from {table.place(rows[earlier])}. {advice}"
        raise table.fault(rows[later], message)


def _nothing_to_label(name: str, left_out: list[LeftOut]) -> InputError:
    if not left_out:
        return InputError(f"{name} holds no items. Choose a source with items in it.")
    reason, count = Counter(entry.reason for entry in left_out).most_common(1)[0]
    return InputError(
        f"{name} holds no usable item: {count:,} were left out as {reason}. "
        "Check the source and the choice of columns."
    )
