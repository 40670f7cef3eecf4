"""The append-only log of what people did, and the current state that follows from it."""

from collections import Counter
from collections.abc import Iterable
from sqlite3 import Connection
from typing import Literal, NamedTuple

AUDIT = "audit"  # drawn at random, and kept from the strategy and the head
SECOND_OPINION = "overlap"
IMPORTED = "imported"
MANUAL = "manual"  # answered by id, without being offered


class Event(NamedTuple):
    kind: Literal["answer", "skip", "undo", "edit", "settle"]
    row: int
    annotator: str
    time: float
    label: int | None = None
    difficulty: float | None = None
    flagged: bool = False
    note: str = ""
    seconds: float | None = None
    strategy: str = ""
    phase: str = ""


_COLUMNS = ", ".join(Event._fields)


class Ledger:
    """What stands after every undo, edit and settlement."""

    def __init__(self, events: Iterable[Event]) -> None:
        self.length = 0
        self.actions: dict[tuple[int, str], Event] = {}  # answers and skips, oldest first
        self.settled: dict[int, int | None] = {}
        for event in events:
            self._apply(event)
        self.answers = [event for event in self.actions.values() if event.kind == "answer"]
        self.by_row: dict[int, list[Event]] = {}
        for answer in self.answers:
            self.by_row.setdefault(answer.row, []).append(answer)

    def _apply(self, event: Event) -> None:
        self.length += 1
        key = event.row, event.annotator
        if event.kind in ("answer", "skip"):
            self.actions.pop(key, None)
            self.actions[key] = event
        elif event.kind == "settle":
            self.settled[event.row] = event.label
        elif event.kind == "undo":
            if self.actions.pop(key).kind == "answer":
                self.settled.pop(event.row, None)
        else:
            old = self.actions[key]
            if event.label != old.label:
                self.settled.pop(event.row, None)
            self.actions[key] = old._replace(
                label=event.label,
                difficulty=event.difficulty,
                flagged=event.flagged,
                note=event.note,
            )

    @property
    def spent(self) -> int:
        """The budget counts items: imported labels and second opinions come on top."""
        return sum(answers[0].phase != IMPORTED for answers in self.by_row.values())

    def answer_of(self, annotator: str, row: int) -> Event | None:
        action = self.actions.get((row, annotator))
        return action if action and action.kind == "answer" else None

    def seen_by(self, annotator: str) -> set[int]:
        return {row for row, who in self.actions if who == annotator}

    def last_action(self, annotator: str) -> Event | None:
        for action in reversed(self.actions.values()):
            if action.annotator == annotator and action.phase != IMPORTED:
                return action
        return None

    def label(self, row: int) -> int | None:
        """The settled label, else the one that most people gave; None on a tie."""
        if row in self.settled:
            return self.settled[row]
        answers = self.by_row[row]
        if len(answers) == 1:
            return answers[0].label
        votes = Counter(answer.label for answer in answers if answer.label is not None)
        leaders = [label for label, count in votes.items() if count == max(votes.values())]
        return leaders[0] if len(leaders) == 1 else None

    def disputed(self, row: int) -> bool:
        labels = {answer.label for answer in self.by_row[row]} - {None}
        return len(labels) > 1 and row not in self.settled

    def flagged(self, row: int) -> bool:
        return any(answer.flagged for answer in self.by_row[row]) and row not in self.settled


def append_event(db: Connection, simulated: bool, event: Event) -> None:
    places = ", ?" * len(event)
    db.execute(f"INSERT INTO log (simulated, {_COLUMNS}) VALUES (?{places})", (simulated, *event))


def load_ledger(db: Connection, simulated: bool) -> Ledger:
    query = f"SELECT {_COLUMNS} FROM log WHERE simulated = ? ORDER BY sequence"
    return Ledger(map(Event._make, db.execute(query, (simulated,))))
