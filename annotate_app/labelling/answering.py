"""Writes what people do to the log. Each function is one transaction."""

import math
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

from annotate_app.checks import checked_flag, checked_text, number_between
from annotate_app.errors import InputError
from annotate_app.labelling.queue_state import Item, QueueState, locked_queue
from annotate_app.names import matching_name
from annotate_app.storage.claims import Claim
from annotate_app.storage.items import find_row, is_servable
from annotate_app.storage.log import CORRECTION, IMPORTED, MANUAL, SECOND_OPINION, Event
from annotate_app.storage.settings import Settings
from annotate_app.storage.store import Store
from annotate_app.task import Label, Named
from annotate_app.task.kinds import filled


@dataclass(frozen=True)
class Stored:
    """A label to keep as it is. Its names alone would not say which classes are unknown."""

    label: Label | None


@dataclass(frozen=True)
class Response:
    """What a person says of an item, as the caller passed it."""

    label: object
    difficulty: object
    flagged: object
    note: object

    def checked(self, settings: Settings, *, needs_rating: bool) -> dict[str, Any]:
        flagged = checked_flag(self.flagged, "`flagged`")
        unrated = self.difficulty is None and (flagged or not needs_rating)
        if isinstance(self.label, Stored):
            label = self.label.label
        else:
            label = None if self.label is None and flagged else settings.task.label(self.label)
        if label is None and not flagged:
            raise InputError('An answer needs a label, unless it is flagged as "cannot tell".')
        return {
            "label": label,
            "difficulty": (
                None
                if unrated
                else number_between(self.difficulty, "The difficulty", *settings.scale)
            ),
            "flagged": flagged,
            "note": checked_text(self.note, "The note"),
        }


@dataclass(frozen=True)
class Past:
    """An answer or a skip, as it stands now."""

    item: Item
    skipped: bool
    label: Named | None
    difficulty: float | None
    flagged: bool
    note: str


def recent(store: Store, annotator: str, count: int) -> list[Past]:
    """Their last answers and skips, the newest first. An edit keeps its place."""
    with store.database.read() as db:
        queue = QueueState(store, db, claims=[])
        if matching_name(annotator, queue.people()) in (annotator, None):
            return _past(queue, annotator, count)
    with locked_queue(store) as queue:  # another spelling, which `person` resolves under the lock
        return _past(queue, queue.person(annotator), count)


def _past(queue: QueueState, annotator: str, count: int) -> list[Past]:
    return [
        Past(
            item=queue.item(action.row),
            skipped=action.kind == "skip",
            label=queue.settings.task.in_names(action.label),
            difficulty=action.difficulty,
            flagged=bool(action.flagged),
            note=action.note,
        )
        for action in islice(queue.ledger.latest_actions(annotator), count)
    ]


def checked_seconds(seconds: object) -> float | None:
    return None if seconds is None else number_between(seconds, "The time in seconds", 0, 1e9)


def answer(
    store: Store, annotator: str, item_id: str, response: Response, seconds: float | None
) -> bool:
    with locked_queue(store) as queue:
        annotator = queue.person(annotator)
        row, seconds = find_row(queue.db, item_id), checked_seconds(seconds)
        values = response.checked(queue.settings, needs_rating=not queue.settings.timed)
        if queue.ledger.answer_of(annotator, row):
            return False
        claim = queue.holding(annotator)
        if claim is None or claim.row != row:
            claim = _take_unoffered(queue, annotator, row)
        if seconds is None and not math.isnan(claim.shown_at):
            seconds = round(max(queue.now - claim.shown_at, 0), 3)
        values |= {"seconds": seconds, "strategy": claim.strategy, "phase": claim.phase}
        queue.record(Event("answer", row, annotator, queue.now, **values))
        return True


def _take_unoffered(queue: QueueState, annotator: str, row: int) -> Claim:
    """Anybody may answer a free item by its id, within the budget."""
    check_free(queue, annotator, row)
    if (left := queue.budget_left(annotator)) <= 0:
        raise InputError("The budget is spent. Raise it, then give this answer again.")
    own = queue.holding(annotator)
    if left == 1 and own and own.row not in queue.ledger.by_row:
        queue.release(annotator)  # this answer takes its place in the budget
    queue.release_row(row)  # from whoever abandoned it
    skipped = queue.ledger.actions.get((row, annotator))
    if skipped and skipped.phase != SECOND_OPINION:  # it was offered after all
        return Claim(annotator, row, skipped.strategy, skipped.phase, math.nan, math.nan)
    return Claim(annotator, row, "", MANUAL, math.nan, math.nan)


def check_free(queue: QueueState, annotator: str, row: int) -> None:
    if not is_servable(queue.db, row):
        raise InputError(
            "That item is not in the queue: it is held out for validation, unreadable, or "
            "not embedded yet. Ask for the next item."
        )
    answers = queue.ledger.by_row.get(row, ())
    if answers and all(answer.phase == IMPORTED for answer in answers):
        raise InputError(
            "A label has been imported for that item. The owner can change it in the bank."
        )
    if answers or row in queue.rows_with_others(annotator):
        raise InputError(
            "That item has gone to another annotator, so this answer was not stored. "
            "Carry on with the next item."
        )


def skip(store: Store, annotator: str, item_id: str, note: str | None) -> None:
    with locked_queue(store) as queue:
        annotator, row = queue.person(annotator), find_row(queue.db, item_id)
        claim, earlier = queue.holding(annotator), queue.ledger.actions.get((row, annotator))
        text = "" if note is None else checked_text(note, "The note")
        line = Event("skip", row, annotator, queue.now, note=text, phase=MANUAL)
        if claim and claim.row == row:
            line = line._replace(strategy=claim.strategy, phase=claim.phase)
        if earlier is None:
            queue.record(line)
        elif earlier.kind == "skip" and note not in (None, earlier.note):
            queue.record(line._replace(kind="edit"))


def restore_skipped(store: Store, annotator: str) -> None:
    with locked_queue(store) as queue:
        annotator = queue.person(annotator)
        for row in queue.ledger.open_skips(annotator):
            queue.record(Event("undo", row, annotator, queue.now))


def edit(
    store: Store, annotator: str, item_id: str, changes: dict[str, Any], *, undoable: bool
) -> None:
    """`changes` holds some of a `Response`'s fields. Flagging with the label "" leaves neither a
    label nor a rating, as "cannot tell" does in the queue."""
    if changes.get("flagged") is True and str(changes.get("label")) == "":
        changes = changes | {"label": None, "difficulty": None}
    with locked_queue(store) as queue:
        annotator, row = queue.person(annotator), find_row(queue.db, item_id)
        old = queue.ledger.answer_of(annotator, row)
        if old is None:
            raise InputError(f"{annotator} has no answer for the item {item_id!r} to change.")
        response = Response(
            label=Stored(old.label),
            difficulty=old.difficulty,
            flagged=old.flagged and "label" not in changes,  # giving a label answers the flag
            note=old.note,
        )
        values = replace(response, **changes).checked(queue.settings, needs_rating=False)
        values["label"] = filled(values["label"], old.label)
        phase = CORRECTION if checked_flag(undoable, "`undoable`") else ""
        queue.record(Event("edit", row, annotator, queue.now, phase=phase, **values))


def settle(store: Store, item_id: str, label: object, by: str) -> None:
    with locked_queue(store) as queue:
        row, verdict = find_row(queue.db, item_id), queue.settings.task.label(label)
        if row not in queue.ledger.by_row:
            raise InputError(
                f"Nobody has answered the item {item_id!r}: there is nothing to settle."
            )
        record_settlement(queue, row, queue.person(by), verdict)


def record_settlement(queue: QueueState, row: int, by: str, verdict: Label | None) -> None:
    """What an earlier one said of other classes stands."""
    verdict = filled(verdict, queue.ledger.settled.get(row))
    queue.record(Event("settle", row, by, queue.now, verdict))
