"""Stores a change to the task. Answers and known labels follow their classes."""

import time
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from sqlite3 import Connection

import pandas as pd

from annotate_app.errors import InputError
from annotate_app.project.choices import checked_classes
from annotate_app.storage.items import known_label_counts, move_known_labels
from annotate_app.storage.log import Log, reclass_line
from annotate_app.storage.settings import load_settings, save_settings
from annotate_app.storage.store import Store
from annotate_app.task import Task
from annotate_app.task.kinds import columns_of


def classes_table(store: Store) -> pd.DataFrame:
    with store.database.read() as db:
        task, ledger = load_settings(db).task, store.log.ledger(db)
    counts = Counter(column for row in ledger.by_row for column in columns_of(ledger.label(row)))
    table = pd.DataFrame(task.classes).drop(columns="id")
    return table.assign(count=[counts[column] for column in table.index])


def change_task(store: Store, change: Callable[[Task], Task]) -> None:
    with store.database.write() as db:
        settings = load_settings(db)
        old, new = settings.task, change(settings.task)
        checked_classes(new.names, stored=old.names)
        columns = [new.column_of_id(class_id) for class_id in old.ids]
        for was, now in enumerate(columns):
            if now is None and (use := _use_of(db, was)):
                raise InputError(
                    f"{old.name(was)!r} is in use: {use}. Merge it into another class instead."
                )
        if settings.strategy == "find" and replace(settings, task=new).wanted_class is None:
            raise InputError(
                f"{settings.wanted_class!r} is the class that the queue looks for. Choose another "
                "class to find, or another strategy, first."
            )
        if columns != list(range(len(columns))):
            _move_labels(db, columns)
        save_settings(db, replace(settings, task=new))


def _use_of(db: Connection, column: int) -> str | None:
    ledger = Log(simulated=False).ledger(db)
    rows = {answer.row for answer in ledger.answers if column in columns_of(answer.label)}
    rows |= {row for row, label in ledger.settled.items() if column in columns_of(label)}
    if rows:
        return f"it is an answer for {len(rows):,} of the items"
    known = sum(n for label, n in known_label_counts(db).items() if column in columns_of(label))
    return f"it is the known label of {known:,} of the items" if known else None


def _move_labels(db: Connection, columns: list[int | None]) -> None:
    """In both logs and in the known labels, column c becomes `columns[c]`."""
    for simulated in False, True:
        Log(simulated).append(db, reclass_line(columns, time.time()))
    move_known_labels(db, columns)
