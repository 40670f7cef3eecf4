"""From a table to a pool: of its texts, and the steps that every other source shares."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from annotate_app.arrays import Ints
from annotate_app.errors import InputError
from annotate_app.intake import limits
from annotate_app.intake.pool import Modality, Pool, ReadOptions, Suggestions
from annotate_app.intake.tables import columns
from annotate_app.intake.tables.arrow import TEXT, tidy_texts
from annotate_app.intake.tables.cells import shortened
from annotate_app.intake.tables.classes import known_labels
from annotate_app.intake.tables.table import LeftOut, Table
from annotate_app.intake.tables.tags import TagNames, as_tags, classes_of, one_column, row_tags

_SHOWN_LENGTH = 500  # of an item that was left out
_LONG_RUN = 50  # rows


class Contents(NamedTuple):
    """What each row of a table would show: a text, or an image's path."""

    modality: Modality
    columns: Sequence[str]  # from which it was taken
    values: pa.ChunkedArray
    unusable: Mapping[int, str]  # by row, the reason
    repeats: Mapping[int, int]  # by row, the earlier row with the same content
    notes: Sequence[str] = ()


def text_pool(table: Table, text_columns: Sequence[str], options: ReadOptions) -> Pool:
    id_column = columns.id_column(table, options)
    numbers = pa.chunked_array([_counted(table) + options.first_number])
    ids = table.column(id_column) if id_column else numbers.cast(TEXT)
    if not text_columns and (options.has_vectors or not len(table)):
        # Where the id stands in for the text, a repeat is a fault.
        return assemble(table, id_column, ids, Contents("text", (), ids, {}, {}), options)
    texts = texts_of(table, text_columns)
    lengths = pc.utf8_length(texts).to_numpy()
    if len(too_long := np.flatnonzero(lengths > limits.MAX_TEXT_LENGTH)):
        raise table.fault(
            too_long[0],
            f"the text has {lengths[too_long[0]]:,} characters, and the limit is "
            f"{limits.MAX_TEXT_LENGTH:,}. Shorten it, or split it into several items.",
        )
    empty = dict.fromkeys(np.flatnonzero(lengths == 0).tolist(), "empty")
    again = {row: first for row, first in repeats(texts).items() if row not in empty}
    notes = columns.guess_notes(table, text_columns, options)
    contents = Contents("text", text_columns, texts, empty, again, notes)
    return assemble(table, id_column, ids, contents, options)


def texts_of(table: Table, text_columns: Sequence[str]) -> pa.ChunkedArray:
    """Several columns are joined by an empty line."""
    if not text_columns:
        raise InputError(
            f"No column of {table.name} looks like text. Name the text column: it has "
            f"{table.offered}."
        )
    texts, *others = map(table.column, text_columns)
    for other in others:
        both = pc.binary_join_element_wise(texts, other, pa.scalar("\n\n", TEXT))
        texts = pc.utf8_trim(both, "\n")
    return texts


def assemble(
    table: Table,
    id_column: str | None,
    ids: pa.ChunkedArray,
    contents: Contents,
    options: ReadOptions,
) -> Pool:
    """The pool of the table's rows, less those that are unusable or repeat another."""
    blank = np.flatnonzero(np.isin(table.numbers, table.blank)).tolist()
    unusable = {**contents.unusable, **dict.fromkeys(blank, "empty")}
    keep = np.ones(len(table), bool)
    keep[[*unusable, *contents.repeats]] = False
    item_of_row = np.where(keep, np.cumsum(keep) - 1, -1)
    item_of_row[list(contents.repeats)] = item_of_row[list(contents.repeats.values())]

    label_columns = tuple(map(table.require, options.label_columns))
    hardness = table.require(options.difficulty_column) if options.difficulty_column else None
    labels, notes = np.full(len(table), None), [*table.notes, *contents.notes]
    if label_columns:
        labels, guesses = row_labels(table, label_columns, options)
        notes += guesses
    classes = classes_in(labels[item_of_row >= 0], label_columns, options)
    reasons = unusable | _repeat_reasons(table, contents, labels)
    left_out = table.left_out + _left_out(table, contents.values, reasons, ~keep)
    if not keep.any():
        raise _nothing_to_label(table.name, left_out)
    if len(classes) > limits.MAX_CLASSES:
        raise InputError(
            f"The column {label_columns[0]!r} of {table.name} has {len(classes):,} different "
            f"values, and the limit is {limits.MAX_CLASSES} classes. Choose the column of labels."
        )
    texts = _kept(pa.table({"id": ids, "content": contents.values}), keep)
    _check_ids(table, texts["id"], np.flatnonzero(keep))
    notes += _settle(labels, contents.repeats)
    items = texts.to_pandas()
    items["label"] = pd.Series(labels[keep], dtype=object)
    items["difficulty"] = table.floats(hardness)[keep] if hardness else np.nan
    items["source_row"] = _counted(table)[keep]
    measure = f"the column “{options.difficulty_column}”" if hardness else ""
    return Pool(
        contents.modality,
        items,
        pd.DataFrame(left_out, columns=list(LeftOut._fields)),
        source_rows=len(table) - len(blank),
        columns=table.original,
        item_of_row=item_of_row,
        row_reasons=unusable,
        text_columns=tuple(contents.columns),
        id_column=id_column,
        label_columns=label_columns,
        difficulty_column=hardness,
        sheet=next(iter(table.sheets), None),
        suggestions=Suggestions(classes=tuple(classes), measure=measure),
        notes=tuple(notes),
    )


def row_labels(
    table: Table, columns: Sequence[str], options: ReadOptions
) -> tuple[np.ndarray, list[str]]:
    """Each row's class, or its `TagNames`, or None; and notes on what was guessed."""
    if options.multilabel:
        return row_tags(table, columns, options)
    return known_labels(table, one_column(columns), options.classes)


def classes_in(labels: np.ndarray, columns: Sequence[str], options: ReadOptions) -> list[str]:
    """Where each has a column, they keep the table's order, also one that no row has."""
    if len(columns) > 1:
        return list(classes_of(columns, options.classes).values())
    return classes_among(labels)


def classes_among(labels: Iterable[str | TagNames | None]) -> list[str]:
    given = filter(None, set(labels))
    return sorted_classes({name for label in given for name in as_tags(label).applying})


def _counted(table: Table) -> Ints:
    """Each row's number from 0. A blank row takes neither a number nor a vector."""
    return np.cumsum(~np.isin(table.numbers, table.blank)) - 1


def _repeat_reasons(table: Table, contents: Contents, labels: np.ndarray) -> dict[int, str]:
    reasons = {}
    for row, first in contents.repeats.items():
        reasons[row] = f"a repeat of {table.place(first)}"
        if labels[row] and labels[first] and labels[row] != labels[first]:
            reasons[row] += f", but labelled {labels[row]!r} and not {labels[first]!r}"
    return reasons


def _settle(labels: np.ndarray, repeats: Mapping[int, int]) -> list[str]:
    """Gives an item the label that most of its rows have, and none on a tie. Returns a note."""
    votes: dict[int, Counter[str]] = defaultdict(Counter)
    for row, first in (*repeats.items(), *((first, first) for first in set(repeats.values()))):
        if labels[row]:
            votes[first][labels[row]] += 1
    for first, counts in votes.items():
        (best, most), *others = counts.most_common(2)
        labels[first] = None if others and others[0][1] == most else best
    disputed = sum(len(counts) > 1 for counts in votes.values())
    note = (
        f"The known labels disagree on {disputed:,} of the items. Each takes the commonest, "
        "or none on a tie."
    )
    return [note] if disputed else []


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
    others = table.original.select(table.plain[:5]).filter(dropped).columns
    cells = (contents.filter(dropped), *map(tidy_texts, others))
    rows = zip(*(column.to_pylist() for column in cells), strict=True)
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
