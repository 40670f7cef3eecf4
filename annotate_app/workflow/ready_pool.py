"""The items that can be served at one moment: embedded, readable and not held out."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from annotate_app.arrays import Floats, Ints, Mask
from annotate_app.storage import items
from annotate_app.storage.settings import load_settings
from annotate_app.storage.store import Store
from annotate_app.strategies.arms import Geometry

_AUDIT_STREAM = 1  # keeps the audit draw apart from the other uses of the seed


@dataclass(frozen=True, eq=False)
class ReadyPool:
    tally: items.Tally
    vectors: Floats  # of every row of the project
    rows: Ints  # ascending
    seed: int

    @classmethod
    def load(cls, store: Store) -> "ReadyPool":
        with store.database.read() as db:
            settings, tally = load_settings(db), items.load_tally(db)
            rows = items.rows_in_state(db, items.State.EMBEDDED, held_out=False)
        vectors = store.vector_file(settings.dimension).mapped(tally.rows)
        return cls(tally, vectors, rows, settings.seed)

    @cached_property
    def geometry(self) -> Geometry:
        return Geometry.of(self.vectors, self.rows)

    @cached_property
    def audit_order(self) -> Ints:
        """The rows in a random order that two rows keep as others join the pool."""
        tickets = np.random.default_rng([self.seed, _AUDIT_STREAM, 1]).random(self.tally.rows)
        return self.rows[np.argsort(tickets[self.rows])]


def locate(sorted_rows: Ints, rows: Ints) -> tuple[Ints, Mask]:
    """Where each of `rows` stands in `sorted_rows`, and whether it is there at all."""
    places = np.searchsorted(sorted_rows, rows).clip(max=len(sorted_rows) - 1)
    return places, sorted_rows[places] == rows
