"""The items that can be served at one moment: embedded, readable and not held out."""

from dataclasses import dataclass
from functools import cached_property
from operator import attrgetter
from sqlite3 import Connection

import numpy as np

from annotate_app.arrays import Floats, Ints, Mask
from annotate_app.embedding.class_names import name_vectors
from annotate_app.evaluation.study import Recorded
from annotate_app.evaluation.thresholds import Thresholds
from annotate_app.labelling.audit import audit_order
from annotate_app.learning.names import with_names
from annotate_app.learning.start import Start
from annotate_app.learning.suggested_start import with_suggestions
from annotate_app.learning.suggestions import Suggestions
from annotate_app.storage import items
from annotate_app.storage.settings import Settings, load_settings
from annotate_app.storage.store import Store
from annotate_app.storage.suggestions import load_sets
from annotate_app.storage.vector_set import VectorSet, check_vectors

_ESSENTIALS = attrgetter(
    "uid",
    "vectors_name",
    "classes",
    "descriptions",
    "use_names",
    "suggestions_revision",
    "audit_first",
)


@dataclass(frozen=True, eq=False)
class ReadyPool:
    tally: items.Tally
    vectors: Floats  # of every row of the project
    rows: Ints  # ascending
    names: Floats | None  # the vectors of the class names, where they are used and ready
    suggestions: tuple[Suggestions, ...]  # for the embedded items
    store: Store
    settings: Settings  # as they were: read only what `is_current` compares, or never changes

    @classmethod
    def load(cls, store: Store) -> "ReadyPool":
        check_vectors(store)
        with store.database.read() as db:
            settings, tally = load_settings(db), items.load_tally(db)
            rows = items.rows_in_state(db, items.State.EMBEDDED, held_out=False)
            names = name_vectors(db, settings)
            suggestions = _for_embedded_items(db, settings)
            if store.simulated:
                rows = rows[np.isin(rows, items.rows_with_known_answers(db))]
            vectors = VectorSet.of(store, settings).read(tally.rows)
        return cls(tally, vectors, rows, names, suggestions, store, settings)

    def is_current(self, settings: Settings, tally: items.Tally) -> bool:
        return self.tally.revision == tally.revision and self.is_for(settings)

    def is_for(self, settings: Settings) -> bool:
        """Whether it has these settings' classes, encoder and suggestions, and an uncut file."""
        is_whole = VectorSet.of(self.store, self.settings).holds(self.tally.rows)
        return is_whole and _ESSENTIALS(self.settings) == _ESSENTIALS(settings)

    @cached_property
    def recorded(self) -> Recorded | None:
        if self.settings.thresholds is None:
            return None
        with self.store.database.read() as db:
            labels, difficulty = items.known_answers(db, self.tally.rows)
            validation = items.rows_in_state(db, items.State.EMBEDDED, held_out=True)
        thresholds = Thresholds(*self.settings.thresholds)
        return Recorded(labels, difficulty, thresholds, self.settings.measure, validation)

    @cached_property
    def known_labels(self) -> Ints | None:
        """For a pool that has some, but too few known difficulties for `recorded`."""
        if self.recorded or not self.settings.known_labels:
            return None
        with self.store.database.read() as db:
            return items.known_answers(db, self.tally.rows)[0]

    @cached_property
    def start(self) -> Start:
        blank = Start.blank(self.vectors, self.rows, self.settings.task.kind.for_models)
        start = with_names(blank, self.names, as_captions=self.settings.text_half)
        for given in self.suggestions:
            start = with_suggestions(start, self.vectors, given)
        return start

    @cached_property
    def audit_order(self) -> Ints:
        return audit_order(self.rows, self.settings, self.tally)


def _for_embedded_items(db: Connection, settings: Settings) -> tuple[Suggestions, ...]:
    if not (sets := load_sets(db, settings.task)):
        return ()
    embedded = items.rows_in_state(db, items.State.EMBEDDED)
    return tuple(given.of(embedded)[1] for given in sets)


def locate(sorted_rows: Ints, rows: Ints) -> tuple[Ints, Mask]:
    """Where each of `rows` stands in `sorted_rows`, and whether it is there at all."""
    places = np.searchsorted(sorted_rows, rows).clip(max=len(sorted_rows) - 1)
    return places, sorted_rows[places] == rows
