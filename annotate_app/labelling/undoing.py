"""Takes back the last thing that a person did in the queue."""

from collections.abc import Iterable

from annotate_app.errors import InputError
from annotate_app.labelling.queue_state import Item, QueueState, locked_queue
from annotate_app.storage.items import is_servable
from annotate_app.storage.log import CORRECTION, IMPORTED, REVERSAL, SECOND_OPINION, Event
from annotate_app.storage.store import Store


def undo(store: Store, annotator: str) -> Item | None:
    with locked_queue(store) as queue:
        annotator = queue.person(annotator)
        own = (event for event in store.log.events(queue.db) if event.annotator == annotator)
        if before := _before_last_correction(own):
            _put_back(queue, before)
            return queue.item(before.row)
        last = queue.ledger.last_action(annotator)
        if last is None:
            return None
        origin = queue.ledger.origins.get(last.row, last)
        queue.record(Event("undo", last.row, annotator, queue.now))
        queue.ledger = store.log.ledger(queue.db)
        if _can_return(queue, last):
            # The time already spent still counts: an item is quicker the second time.
            shown_at = queue.now - (last.seconds or 0)
            why = last if last.row in queue.ledger.by_row else origin
            queue.claim(annotator, last.row, why.strategy, why.phase, shown_at)
        else:
            queue.release(annotator)
        return queue.item(last.row)


def _before_last_correction(own: Iterable[Event]) -> Event | None:
    """If the last of their steps that stands is a correction: the answer as it was before."""
    steps: list[tuple[Event, Event]] = []  # each with the item's line before it
    latest: dict[int, Event] = {}
    for event in own:
        if event.kind == "settle":
            continue
        if event.phase == REVERSAL:
            steps = steps[:-1]
        elif event.phase == CORRECTION:
            steps.append((event, latest[event.row]))
        elif event.kind == "edit":  # as in the bank: going back would lose it
            steps = [s for s in steps if s[0].row != event.row or s[0].phase != CORRECTION]
        else:
            if event.row in latest:
                steps = [step for step in steps if step[0].row != event.row]
            if event.kind != "undo" and event.phase != IMPORTED:
                steps.append((event, event))
        latest[event.row] = event
    return steps[-1][1] if steps and steps[-1][0].phase == CORRECTION else None


def _put_back(queue: QueueState, before: Event) -> None:
    if before.label is None and not before.flagged:
        raise InputError("That correction cannot be undone: the earlier class has been removed.")
    values = before.label, before.difficulty, before.flagged, before.note
    queue.record(Event("edit", before.row, before.annotator, queue.now, *values, phase=REVERSAL))


def _can_return(queue: QueueState, undone: Event) -> bool:
    """An answered item can, even from somebody who is giving a second opinion on it. A skipped
    one may have gone to somebody else since."""
    if undone.kind == "answer":
        return True
    if undone.row in queue.rows_with_others(undone.annotator):
        return False
    if undone.row in queue.ledger.by_row:
        return undone.phase == SECOND_OPINION and len(queue.ledger.by_row[undone.row]) == 1
    is_free = undone.phase != SECOND_OPINION and is_servable(queue.db, undone.row)
    return is_free and queue.budget_left(undone.annotator) > 0
