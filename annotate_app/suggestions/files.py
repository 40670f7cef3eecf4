"""Suggestions in a file or a table of their own, whose rows are matched to the project's items."""

from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from annotate_app.errors import InputError
from annotate_app.exchange import answer_columns
from annotate_app.exchange.catalogue import Catalogue
from annotate_app.intake.assembly import texts_of
from annotate_app.intake.own_data import table_in
from annotate_app.intake.pool import Frame, ReadOptions
from annotate_app.intake.tables.cells import shortened
from annotate_app.intake.tables.formats import read_table
from annotate_app.intake.tables.label_studio import one_row_a_task
from annotate_app.intake.tables.table import Table
from annotate_app.names import matching_name
from annotate_app.storage import suggestions as stored
from annotate_app.storage.settings import load_settings, save_settings
from annotate_app.storage.store import Store
from annotate_app.suggestions import columns
from annotate_app.suggestions.columns import Columns
from annotate_app.suggestions.reading import read
from annotate_app.suggestions.sets import barring


@dataclass(frozen=True)
class Added:
    name: str  # of the set
    added: int  # items that have a suggestion
    left_out: list[tuple[str, str]]  # the item as the file names it, and the reason
    notes: list[str]  # what was guessed in reading the file


def add_set(store: Store, source: "Path | Frame", options: ReadOptions, name: str) -> Added:
    """In the place of any set of that name."""
    pool = Catalogue(store)
    task, table = pool.settings.task, _table(source, options)
    ids = answer_columns.id_column(table, options, pool)
    held = columns.named(table, options, task.names)
    held = held or columns.guessed(table, task.names, taken=[ids, "text"]).read_with(options)
    names = _item_names(table, held, options, ids, pool)
    found = pool.find(names)
    reading = read(table, held, name, task, former={})
    lost = {row: why for row in reading.found.rows.tolist() if isinstance(why := found[row], str)}
    reading = reading.for_items(np.array([-1 if isinstance(row, str) else row for row in found]))
    reasons = reading.left_out | lost
    if not len(reading.found):
        why = Counter(reasons.values()).most_common(1)[0][0] if reasons else "its cells are empty"
        raise InputError(
            f"{table.name} gives no suggestion: {why}. Check its ids or texts, and that its labels "
            f"are among {', '.join(map(repr, task.names))}."
        )
    notes = [*table.notes, _columns_note(held), *reading.notes]
    with store.database.write() as db:
        if earlier := matching_name(name, stored.set_details(db)):
            name = earlier
            notes.append(f"They take the place of the earlier set {name!r}.")
        stored.begin_set(db, name, {})
        stored.append(db, task, replace(reading.found, name=name))
        # The file may be the project's own source.
        before = load_settings(db)
        save_settings(db, after := barring(before, held.names))
        hidden = [column for column in before.show_columns if column not in after.show_columns]
        notes += [f"The column {column!r} is no longer shown beside the item." for column in hidden]
        stored.publish(db)
    left_out = [(entry.place, entry.reason) for entry in table.left_out]
    for row, why in sorted(reasons.items()):
        item_id, content = names[row]
        left_out.append((item_id or shortened(content, 200) or table.place(row), why))
    return Added(name, len(reading.found), left_out, notes)


def _table(source: "Path | Frame", options: ReadOptions) -> Table:
    if not isinstance(source, Path):
        return one_row_a_task(read_table(source, options))
    with TemporaryDirectory(prefix="hardbank-") as scratch:
        return one_row_a_task(table_in(source, options, Path(scratch)))


def _item_names(
    table: Table, held: Columns, options: ReadOptions, ids: str | None, pool: Catalogue
) -> list[tuple[str, str]]:
    """Each row's id, and its text or path. One of the two may be empty."""
    rest = replace(table, original=table.original.drop_columns(list(set(held.names) - {ids})))
    contents = answer_columns.content_columns(rest, options, ids, pool)
    if not ids and not contents:
        raise InputError(
            f"{table.name} does not say which items its suggestions are for. "
            "Give it a column 'id', 'text' or 'path'."
        )
    nothing = [""] * len(table)
    texts = texts_of(table, contents).to_pylist() if contents else nothing
    return list(zip(table.texts(ids) if ids else nothing, texts, strict=True))


def _columns_note(held: Columns) -> str:
    if held.label is None:
        return f"The probabilities were taken from {', '.join(map(repr, held.by_class))}."
    confidence = f", and their confidence from {held.confidence!r}" if held.confidence else ""
    return f"The labels were taken from {held.set_name!r}{confidence}."
