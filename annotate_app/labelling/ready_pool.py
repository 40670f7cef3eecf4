"""The items that can be served at one moment: embedded, readable and not held out."""

from dataclasses import dataclass
from functools import cached_property
from operator import attrgetter

import numpy as np

from annotate_app.arrays import Floats, Ints, Mask
from annotate_app.embedding.class_names import name_vectors
from annotate_app.evaluation.study import Recorded
from annotate_app.evaluation.thresholds import Thresholds
from annotate_app.labelling.audit import audit_order
from annotate_app.learning.names import with_names
from annotate_app.learning.start import Start
from annotate_app.storage import items
from annotate_app.storage.settings import Settings, load_settings
from annotate_app.storage.store import Store
from annotate_app.storage.vector_set import VectorSet, check_vectors


@dataclass(frozen=True, eq=False)
class ReadyPool:
    tally: items.Tally
    vectors: Floats  # of every row of the project
    rows: Ints  # ascending
    names: Floats | None  # the vectors of the class names, where they are used and ready
    store: Store
    settings: (
        Settings  # as they were: read only those that `is_current` compares, or that never change
    )

    @classmethod
    def load(cls, store: Store) -> "ReadyPool":
        check_vectors(store)
        with store.database.read() as db:
            settings, tally = load_settings(db), items.load_tally(db)
            rows = items.rows_in_state(db, items.State.EMBEDDED, held_out=False)
            names = name_vectors(db, settings)
            if store.simulated:
                rows = rows[np.isin(rows, items.rows_with_known_answers(db))]
            vectors = VectorSet.of(store, settings).read(tally.rows)
        return cls(tally, vectors, rows, names, store, settings)

    def is_current(self, settings: Settings, tally: items.Tally) -> bool:
        return self.tally.revision == tally.revision and self.is_for(settings)

    def is_for(self, settings: Settings) -> bool:
        """Whether it has the classes and the encoder of these settings, and an uncut file."""
        fields = attrgetter("uid", "vectors_name", "classes", "descriptions", "use_names")
        is_whole = VectorSet.of(self.store, self.settings).holds(self.tally.rows)
        return is_whole and fields(self.settings) == fields(settings)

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
        return with_names(Start.blank(self.vectors, self.rows), self.names)

    @cached_property
    def audit_order(self) -> Ints:
        return audit_order(self.rows, self.settings, self.tally)


def locate(sorted_rows: Ints, rows: Ints) -> tuple[Ints, Mask]:
    """Where each of `rows` stands in `sorted_rows`, and whether it is there at all."""
    places = np.searchsorted(sorted_rows, rows).clip(max=len(sorted_rows) - 1)
    return places, sorted_rows[places] == rows
