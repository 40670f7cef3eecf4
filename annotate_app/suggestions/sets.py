"""Lists and removes a project's sets of suggestions."""

from collections.abc import Sequence
from dataclasses import replace
from sqlite3 import Connection

import numpy as np
import pandas as pd

from annotate_app.intake.tables.cells import fold
from annotate_app.learning.labels import Labels
from annotate_app.learning.suggestions import set_named
from annotate_app.storage import suggestions as stored
from annotate_app.storage.settings import Settings, load_settings, save_settings
from annotate_app.storage.store import Store
from annotate_app.strategies.registry import DEFAULT_STRATEGY
from annotate_app.task import Task


def set_table(store: Store, name: object) -> pd.DataFrame:
    """`row`, `label` and `confidence`."""
    with store.database.read() as db:
        settings = load_settings(db)
        name = set_named(name, stored.set_details(db), settings.suspect)
        found = stored.load_set(db, settings.task, name)
    labels = pd.Series(in_names(found.labels, settings.task), dtype=object)
    return pd.DataFrame({"row": found.rows, "label": labels, "confidence": found.confidence})


def in_names(labels: Labels, task: Task) -> np.ndarray:
    return task.kind.for_models.names(labels, task.names)


def sizes(store: Store) -> dict[str, int]:
    with store.database.read() as db:
        return {one.name: len(one) for one in stored.load_sets(db, load_settings(db).task)}


def remove(db: Connection, name: str) -> None:
    settings = load_settings(db)
    name = set_named(name, stored.set_details(db), settings.suspect)
    stored.remove_set(db, name)
    if settings.suspect == name:
        settings = replace(settings, suspect=None)
    if not stored.set_details(db) and settings.strategy == "mistakes":
        settings = replace(settings, strategy=DEFAULT_STRATEGY)
    save_settings(db, settings)
    stored.publish(db)


def barring(settings: Settings, columns: Sequence[str]) -> Settings:
    """These hold suggestions, so no column with such a name is shown beside an item."""
    barred = {fold(name) for name in columns}
    return replace(
        settings,
        answer_columns=tuple(dict.fromkeys([*settings.answer_columns, *columns])),
        show_columns=tuple(name for name in settings.show_columns if fold(name) not in barred),
    )
