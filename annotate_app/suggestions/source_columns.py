"""Suggestions that come with the items, in columns of their own source.

A set remembers its columns, so a later source that has them gives suggestions too.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from sqlite3 import Connection
from typing import Any

import numpy as np
import pyarrow as pa

from annotate_app.arrays import Ints
from annotate_app.errors import InputError
from annotate_app.intake.pool import ReadOptions
from annotate_app.intake.tables.table import Table
from annotate_app.names import matching_name
from annotate_app.storage import suggestions as stored
from annotate_app.storage.settings import load_settings, save_settings
from annotate_app.suggestions import columns
from annotate_app.suggestions.columns import Columns
from annotate_app.suggestions.reading import Reading, classes_in, left_out_notes, read
from annotate_app.suggestions.sets import barring
from annotate_app.task import Task


@dataclass(frozen=True)
class SetInSource:
    """Where a source has one set's suggestions."""

    name: str
    columns: Columns
    class_ids: dict[str, int] = field(default_factory=dict)  # by their names when the set was made

    def read(self, table: Table, task: Task) -> Reading:
        return read(table, self.columns, self.name, task, self.class_ids)


def as_table(cells: pa.Table, rows_before: int = 0) -> Table:
    numbers = np.arange(len(cells)) + rows_before + 1
    return Table("The source", cells, numbers, "data row")


def suggested_classes(cells: pa.Table, options: ReadOptions) -> list[str]:
    """Those that the source's suggestions use, if `options` name any."""
    named = columns.named(table := as_table(cells), options, classes=())
    return classes_in(table, named, options.multilabel) if named else []


def sets_in(
    table: Table, options: ReadOptions, task: Task, details: dict[str, dict[str, Any]]
) -> list[SetInSource]:
    """The sets of `details` whose columns the table has, and the one that `options` name.

    A set that came from elsewhere is sought in a column with the set's own name.
    """
    found = {}
    for name, about in details.items():
        usual = Columns(**about.get("columns", {"label": name}))
        if here := usual.found_in(table):
            found[name] = SetInSource(name, here, about.get("class_ids", {}))
    if named := columns.named(table, options, task.names):
        name = matching_name(named.set_name, details) or named.set_name
        found[name] = SetInSource(name, named, details.get(name, {}).get("class_ids", {}))
    return list(found.values())


def take_from_source(
    db: Connection, cells: pa.Table, item_of_row: Ints, options: ReadOptions
) -> None:
    """Adds to each set what the source has for it. The project's notes say what was left out."""
    settings, details, table = load_settings(db), stored.set_details(db), as_table(cells)
    task, taken = settings.task, (*settings.text_columns, *options.label_columns)
    found = sets_in(table, options, task, details)
    for one in found:
        reading = one.read(table, task).for_items(item_of_row)
        notes = [*reading.notes, *left_out_notes(one.name, Counter(reading.left_out.values()))]
        if one.name not in details:
            _check_new(one, reading, [table.find(name) for name in taken if name], task)
            class_ids = dict(zip(task.names, task.ids, strict=True))
            stored.begin_set(db, one.name, {"columns": asdict(one.columns), "class_ids": class_ids})
        stored.append(db, task, reading.found)
        settings = barring(settings, one.columns.names)
        settings = replace(settings, notes=tuple(dict.fromkeys([*settings.notes, *notes])))
    if found:
        save_settings(db, settings)
        stored.publish(db)


def _check_new(one: SetInSource, reading: Reading, taken: Sequence[str | None], task: Task) -> None:
    if clash := [column for column in one.columns.names if column in taken]:
        raise InputError(
            f"The column {clash[0]!r} holds the texts or the known labels, so it cannot hold "
            "suggestions too. A label is either true or to be checked."
        )
    if not len(reading.found):
        why = next(iter(reading.left_out.values()), "it is empty")
        raise InputError(
            f"The column {one.columns.names[0]!r} gives no suggestion: {why}. "
            f"The classes are {', '.join(map(repr, task.names))}."
        )
