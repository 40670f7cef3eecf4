"""Imports in the log. The lines of one import share their time, and the phase "imported"."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, datetime

from annotate_app.labelling.queue_state import QueueState, locked_queue
from annotate_app.storage.log import IMPORTED, Event, Ledger
from annotate_app.storage.store import Store


@dataclass(frozen=True)
class LastImport:
    time: datetime
    answers: int  # that still stand


def record_import(queue: QueueState, lines: Iterable[Event]) -> None:
    time, taken = queue.now, {a.time for a in queue.ledger.answers if a.phase == IMPORTED}
    while time in taken:  # some clocks are coarse
        time = math.nextafter(time, math.inf)
    for line in lines:
        queue.record(line._replace(time=time, phase=IMPORTED))


def last_import(store: Store) -> LastImport | None:
    with store.database.read() as db:
        answers = _latest(store.log.ledger(db))
    if not answers:
        return None
    return LastImport(datetime.fromtimestamp(answers[0].time, UTC), len(answers))


def undo_import(store: Store) -> int:
    """The ledger keeps a settlement that overruled other answers too, and drops the rest."""
    with locked_queue(store) as queue:
        answers = _latest(queue.ledger)
        skips = _replaced_skips(store.log.events(queue.db))
        for answer in answers:
            queue.record(Event("undo", answer.row, answer.annotator, queue.now))
            if skip := skips.get((answer.row, answer.annotator)):
                queue.record(skip)
    return len(answers)


def _latest(ledger: Ledger) -> list[Event]:
    imported = [answer for answer in ledger.answers if answer.phase == IMPORTED]
    return [answer for answer in imported if answer.time == imported[-1].time]


def _replaced_skips(events: Iterable[Event]) -> dict[tuple[int, str], Event | None]:
    """By row and annotator, the skip that their latest answer took the place of."""
    replaced: dict[tuple[int, str], Event | None] = {}
    before: dict[tuple[int, str], Event | None] = {}
    for event in events:
        key = event.row, event.annotator
        if event.kind == "answer":
            replaced[key] = before.pop(key, None)
        elif event.kind in ("skip", "undo"):
            before[key] = event if event.kind == "skip" else None
    return replaced
