"""The queue as one transaction sees it: the settings, the log, and who holds what."""

import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from sqlite3 import Connection

from annotate_app.errors import StorageError
from annotate_app.names import matching_name
from annotate_app.storage import tokens
from annotate_app.storage.claims import Claim
from annotate_app.storage.items import load_tally
from annotate_app.storage.log import Event
from annotate_app.storage.settings import load_settings
from annotate_app.storage.store import Store


@dataclass(frozen=True)
class Item:
    id: str
    text: str | None = None
    path: Path | None = None


def goal(budget: int, servable: int, imported: int) -> int:
    """How many items will have been labelled here when the queue ends."""
    return min(budget, servable - imported)


@contextmanager
def locked_queue(store: Store) -> Iterator["QueueState"]:
    """Nobody else changes the queue inside the block. An error inside it changes nothing."""
    with store.database.write() as db:
        stored = store.claims.load()
        queue = QueueState(store, db, stored)
        yield queue
        if queue.claims != stored:
            store.claims.save(queue.claims)


class QueueState:
    """One item a person and one person an item. A claim ends when the log shows its holder's
    answer or skip; a lapsed one stays until somebody else takes its item."""

    def __init__(self, store: Store, db: Connection, claims: list[Claim]) -> None:
        self._store = store
        self.db = db
        self.now = time.time()
        self.settings = load_settings(db)
        self.tally = load_tally(db)
        self.ledger = store.log.ledger(db)
        self.claims = [c for c in claims if (c.row, c.annotator) not in self.ledger.actions]

    def people(self) -> set[str]:
        """Those who have answered, skipped or been handed an item."""
        return {who for _, who in self.ledger.actions} | {c.annotator for c in self.claims}

    def person(self, name: str) -> str:
        """As the project spells it, if `name` is one of its people or has an invitation.

        Call it only under the write lock: it may read the project anew, and a reading inside a
        reading can wait for a writer who waits for the first.
        """
        if name in (people := self.people()):
            return name
        with suppress(StorageError):  # a fault in the home folder must not stop the labelling
            people.update(tokens.invited(self._store.folder))
        return matching_name(name, people) or name

    def holding(self, annotator: str) -> Claim | None:
        """Their claim, even a lapsed one, as long as the budget has room for its item."""
        claim = next((claim for claim in self.claims if claim.annotator == annotator), None)
        if claim is None or claim.row in self.ledger.by_row:
            return claim
        if claim.expires_at > self.now:
            return claim if self.ledger.spent < self.settings.budget else None
        return claim if self.budget_left(annotator) > 0 else None

    def rows_with_others(self, annotator: str) -> set[int]:
        return {claim.row for claim in self._held_by_others(annotator)}

    def new_with_others(self, annotator: str) -> list[Claim]:
        """Their claims on items that are not in the bank yet."""
        return [c for c in self._held_by_others(annotator) if c.row not in self.ledger.by_row]

    def budget_left(self, annotator: str) -> int:
        return self.settings.budget - self.ledger.spent - len(self.new_with_others(annotator))

    def item(self, row: int) -> Item:
        ((item_id, content),) = self._store.shown(self.db, [row])
        is_text = self.settings.modality == "text"
        return Item(item_id, text=content) if is_text else Item(item_id, path=Path(content))

    def claim(
        self, annotator: str, row: int, strategy: str, phase: str, shown_at: float | None = None
    ) -> Claim:
        expires_at = self.now + 60 * self.settings.lease_minutes
        claim = Claim(annotator, row, strategy, phase, shown_at or self.now, expires_at)
        self.release(annotator)
        self.release_row(row)
        self.claims = [*self.claims, claim]
        return claim

    def release(self, annotator: str) -> None:
        self.claims = [claim for claim in self.claims if claim.annotator != annotator]

    def release_row(self, row: int) -> None:
        self.claims = [claim for claim in self.claims if claim.row != row]

    def record(self, event: Event) -> None:
        self._store.log.append(self.db, event)

    def _held_by_others(self, annotator: str) -> list[Claim]:
        return [c for c in self.claims if c.annotator != annotator and c.expires_at > self.now]
