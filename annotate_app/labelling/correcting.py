"""Changes to the bank from outside the queue. Each function is one transaction."""

from collections.abc import Iterable
from dataclasses import replace

from annotate_app.errors import InputError
from annotate_app.labelling.answering import Response, check_free, record_settlement
from annotate_app.labelling.queue_state import QueueState, locked_queue
from annotate_app.storage.items import find_row
from annotate_app.storage.log import MANUAL, Event
from annotate_app.storage.settings import save_settings
from annotate_app.storage.store import Store
from annotate_app.task.kinds import filled


def label_items(
    store: Store, annotator: str, item_ids: Iterable[str], label: object, difficulty: object = None
) -> int:
    """Makes `label` the bank's label of each item, and returns by how much the budget grew.

    Their own answer is edited, other people's are overruled by a settlement, and an item that
    nobody has answered gets their answer.
    """
    with locked_queue(store) as queue:
        annotator = queue.person(annotator)
        response = Response(label, difficulty, flagged=False, note="")
        values = response.checked(queue.settings, needs_rating=False)
        given = Event("answer", 0, annotator, queue.now, phase=MANUAL, **values)
        rows = _rows(queue, item_ids)
        for row in rows:
            record = _relabel if row in queue.ledger.by_row else _answer
            record(queue, given._replace(row=row))
        return _make_room(queue, annotator, {row for row in rows if row not in queue.ledger.by_row})


def _relabel(queue: QueueState, given: Event) -> None:
    if own := queue.ledger.answer_of(given.annotator, given.row):
        difficulty = own.difficulty if given.difficulty is None else given.difficulty
        label = filled(given.label, own.label)
        queue.record(given._replace(kind="edit", label=label, difficulty=difficulty, note=own.note))
    if queue.ledger.by_row[given.row] != (own,) or given.row in queue.ledger.settled:
        record_settlement(queue, given.row, given.annotator, given.label)


def _answer(queue: QueueState, given: Event) -> None:
    check_free(queue, given.annotator, given.row)
    claim = queue.holding(given.annotator)
    if claim and claim.row == given.row:
        given = given._replace(strategy=claim.strategy, phase=claim.phase)
    queue.release_row(given.row)
    queue.record(given)


def _make_room(queue: QueueState, annotator: str, new_rows: set[int]) -> int:
    """The budget grows to hold the new items, so that nobody loses the one on their screen."""
    own = queue.holding(annotator)
    on_screen = own is not None and own.row not in queue.ledger.by_row
    short = min(len(new_rows) + on_screen - queue.budget_left(annotator), len(new_rows))
    if short > 0:
        save_settings(queue.db, replace(queue.settings, budget=queue.settings.budget + short))
    return max(short, 0)


def remove_answers(store: Store, item_ids: Iterable[str], annotator: str | None = None) -> int:
    """Takes back one person's answers to the items, or everybody's, and returns how many."""
    with locked_queue(store) as queue:
        annotator = annotator and queue.person(annotator)
        removed = 0
        for row in _rows(queue, item_ids):
            answers = queue.ledger.by_row.get(row, ())
            chosen = [answer for answer in answers if annotator in (None, answer.annotator)]
            if not chosen:
                whose = "Nobody has an" if annotator is None else f"{annotator} has no"
                raise InputError(f"{whose} answer for the item {queue.item(row).id!r} to remove.")
            for answer in chosen:
                queue.record(Event("undo", row, answer.annotator, queue.now))
            if len(chosen) == len(answers):
                queue.release_row(row)  # a second opinion has lost its first
            removed += len(chosen)
        return removed


def _rows(queue: QueueState, item_ids: Iterable[str]) -> list[int]:
    return list(dict.fromkeys(find_row(queue.db, item_id) for item_id in item_ids))
