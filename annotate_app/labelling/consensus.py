"""From everybody's answers to one verdict an item, for the strategies and the report."""

from dataclasses import dataclass
from sqlite3 import Connection

import numpy as np

from annotate_app.arrays import Floats, Ints, Mask
from annotate_app.labelling.audit import is_audit
from annotate_app.labelling.ratings import difficulty_from_time, normalise_ratings
from annotate_app.learning.labels import Labels
from annotate_app.storage import items
from annotate_app.storage.log import IMPORTED, Ledger
from annotate_app.storage.settings import Settings, load_settings
from annotate_app.storage.store import Store
from annotate_app.strategies.protocol import History


@dataclass(frozen=True, eq=False)
class Verdicts:
    ratings: Floats  # one for each of the ledger's answers; the rest has one for each item
    rows: Ints
    labels: Labels
    difficulty: Floats
    rewards: Floats
    phases: list[str]

    @classmethod
    def of(cls, db: Connection, ledger: Ledger, settings: Settings) -> "Verdicts":
        numbers: dict[str, int] = {}
        people = np.array([numbers.setdefault(a.annotator, len(numbers)) for a in ledger.answers])
        given = np.array([answer.difficulty for answer in ledger.answers], dtype=float)

        def ratings_by(basis: Mask) -> Floats:
            if not settings.timed:
                return given
            return np.where(np.isnan(given), _timed(db, ledger, settings, people, basis), given)

        # Or an audit answer would reach the strategy through its person's mean and spread.
        steering = ~is_audit([ledger.origins[answer.row].phase for answer in ledger.answers])
        ratings = ratings_by(np.ones_like(steering))
        rewards = normalise_ratings(ratings_by(steering), people, steering)
        place = {row: place for place, row in enumerate(ledger.by_row)}
        places = np.array([place[answer.row] for answer in ledger.answers], dtype=np.int64)
        imported = np.array([answer.phase == IMPORTED for answer in ledger.answers], dtype=bool)
        return cls(
            ratings=ratings,
            rows=np.array(list(place), dtype=np.int64),
            labels=settings.task.array(map(ledger.label, place)),
            difficulty=_item_means(ratings, places, imported),
            rewards=_item_means(rewards, places, imported),
            phases=[origin.phase for origin in ledger.origins.values()],
        )

    def history(self) -> History:
        """With rows as arms. Audit items stay out, so that they remain a fair test."""
        return History(self.rows, self.rewards, self.labels)[~is_audit(self.phases)]


def read_verdicts(store: Store, db: Connection) -> tuple[Settings, Ledger, Verdicts]:
    settings, ledger = load_settings(db), store.log.ledger(db)
    return settings, ledger, Verdicts.of(db, ledger, settings)


def _timed(db: Connection, ledger: Ledger, settings: Settings, people: Ints, basis: Mask) -> Floats:
    seconds = [
        None if answer.label is None or answer.phase == IMPORTED else answer.seconds
        for answer in ledger.answers
    ]
    lengths = np.ones(len(seconds))
    if settings.modality == "text":
        texts = items.contents(db, (answer.row for answer in ledger.answers))
        lengths = np.array([len(text) for _, text, _ in texts], dtype=float)
    return difficulty_from_time(
        np.array(seconds, dtype=float), lengths, people, basis, settings.scale
    )


def _item_means(values: Floats, places: Ints, imported: Mask) -> Floats:
    """An imported value counts only for an item that has none from this project."""
    present = ~np.isnan(values)
    counts = present & ~(imported & np.isin(places, places[present & ~imported]))
    with np.errstate(invalid="ignore"):
        return np.bincount(places, np.where(counts, values, 0)) / np.bincount(places, counts)
