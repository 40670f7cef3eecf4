"""Writes what people do to the log. Each function is one transaction."""

import math
import time
from dataclasses import dataclass
from sqlite3 import Connection
from typing import Any

from annotate_app.errors import InputError
from annotate_app.storage.claims import Claim, put_claim, release_annotator, release_item
from annotate_app.storage.items import find_row, is_servable
from annotate_app.storage.log import MANUAL, SECOND_OPINION, Event, append_event, load_ledger
from annotate_app.storage.settings import Settings, load_settings
from annotate_app.storage.store import Store
from annotate_app.workflow.checks import checked_text, class_position, number_between
from annotate_app.workflow.serving import Item, QueueState, item_at


@dataclass(frozen=True)
class Response:
    """What a person says of an item, as the caller passed it."""

    label: object
    difficulty: object
    flagged: bool
    note: object

    def checked(self, settings: Settings, *, needs_rating: bool) -> dict[str, Any]:
        unrated = self.difficulty is None and (self.flagged or not needs_rating)
        unlabelled = self.label is None and self.flagged
        return {
            "label": None if unlabelled else class_position(settings, self.label),
            "difficulty": (
                None
                if unrated
                else number_between(self.difficulty, "The difficulty", *settings.scale)
            ),
            "flagged": bool(self.flagged),
            "note": checked_text(self.note, "The note"),
        }


def answer(
    store: Store, annotator: str, item_id: str, response: Response, seconds: float | None
) -> bool:
    with store.database.write() as db:
        queue, row = QueueState(store, db), find_row(db, item_id)
        values = response.checked(queue.settings, needs_rating=not queue.settings.timed)
        if queue.ledger.answer_of(annotator, row):
            return False
        claim = _right_to_answer(db, queue, annotator, row)
        if seconds is not None:
            seconds = number_between(seconds, "The time taken in seconds", 0, 1e9)
        elif claim.phase != MANUAL:
            seconds = round(max(queue.now - claim.shown_at, 0), 3)
        origin = {"seconds": seconds, "strategy": claim.strategy, "phase": claim.phase}
        event = Event("answer", row, annotator, queue.now, **values, **origin)
        append_event(db, store.simulated, event)
        release_item(db, store.simulated, row)
        return True


def _right_to_answer(db: Connection, queue: QueueState, annotator: str, row: int) -> Claim:
    """The annotator's claim, even a lapsed one; or a new one, for an item that is free."""
    claim = queue.claims.get(annotator)
    if claim is None or claim.row != row:
        if not is_servable(db, row):
            raise InputError(
                "That item is not in the queue: it is held out for validation, unreadable, or "
                "not embedded yet. Ask for the next item."
            )
        if row in queue.ledger.by_row or row in {c.row for c in queue.held_by_others(annotator)}:
            raise InputError(
                "That item has gone to another annotator, so this answer was not stored. "
                "Carry on with the next item."
            )
        claim = Claim(annotator, row, "", MANUAL, math.nan, math.nan)
    if row not in queue.ledger.by_row and queue.budget_left(annotator) <= 0:
        raise InputError("The budget is spent. Raise it, then give this answer again.")
    return claim


def skip(store: Store, annotator: str, item_id: str) -> None:
    with store.database.write() as db:
        queue, row = QueueState(store, db), find_row(db, item_id)
        if row in queue.ledger.seen_by(annotator):
            return
        event = Event("skip", row, annotator, queue.now, phase=MANUAL)
        claim = queue.claims.get(annotator)
        if claim and claim.row == row:
            event = event._replace(strategy=claim.strategy, phase=claim.phase)
            release_item(db, store.simulated, row)
        append_event(db, store.simulated, event)


def undo(store: Store, annotator: str) -> Item | None:
    with store.database.write() as db:
        last = load_ledger(db, store.simulated).last_action(annotator)
        if last is None:
            return None
        append_event(db, store.simulated, Event("undo", last.row, annotator, time.time()))
        release_annotator(db, store.simulated, annotator)
        queue = QueueState(store, db)
        if _can_return(db, queue, last):
            # The time already spent still counts: an item is quicker the second time.
            shown_at = queue.now - (last.seconds or 0)
            claim = queue.lease(annotator, last.row, last.strategy, last.phase, shown_at)
            put_claim(db, store.simulated, claim)
        return item_at(store, db, queue.settings, last.row)


def _can_return(db: Connection, queue: QueueState, undone: Event) -> bool:
    """A skipped item may have gone to somebody else since."""
    if undone.row in {claim.row for claim in queue.held_by_others(undone.annotator)}:
        return undone.kind == "answer"  # its holder was only giving a second opinion
    if undone.row in queue.ledger.by_row:
        return undone.kind == "answer" or undone.phase == SECOND_OPINION
    return is_servable(db, undone.row) and queue.budget_left(undone.annotator) > 0


def edit(store: Store, annotator: str, item_id: str, changes: dict[str, Any]) -> None:
    """`changes` holds some of a `Response`'s fields."""
    with store.database.write() as db:
        settings, row = load_settings(db), find_row(db, item_id)
        old = load_ledger(db, store.simulated).answer_of(annotator, row)
        if old is None:
            raise InputError(f"{annotator} has no answer for the item {item_id!r} to change.")
        label = None if old.label is None else settings.classes[old.label]
        before = {"label": label, "difficulty": old.difficulty, "note": old.note}
        # Giving a label answers the flag, unless the caller says otherwise.
        flagged = old.flagged and "label" not in changes
        response = Response(**(before | {"flagged": flagged} | changes))
        values = response.checked(settings, needs_rating=False)
        append_event(db, store.simulated, Event("edit", row, annotator, time.time(), **values))


def settle(store: Store, item_id: str, label: object, by: str) -> None:
    with store.database.write() as db:
        row, position = find_row(db, item_id), class_position(load_settings(db), label)
        if row not in load_ledger(db, store.simulated).by_row:
            raise InputError(
                f"Nobody has answered the item {item_id!r}: there is nothing to settle."
            )
        append_event(db, store.simulated, Event("settle", row, by, time.time(), position))
