"""The append-only log of what people did, and the current state that follows from it."""

import json
from collections.abc import Callable, Iterable, Iterator, Sequence
from sqlite3 import Connection
from typing import Any, Literal, NamedTuple

from annotate_app.task.kinds import Label, columns_of, contested, filled, moved, vote

AUDIT = "audit"  # drawn at random, and kept from the strategy and the head
SECOND_OPINION = "overlap"
IMPORTED = "imported"
MANUAL = "manual"  # answered by id, without being offered
# The phases of edits: one that `undo` can take back, and the one with which it does.
CORRECTION, REVERSAL = "correction", "reversal"


class Event(NamedTuple):
    kind: Literal["answer", "skip", "undo", "edit", "settle", "reclass", "rename"]
    row: int
    annotator: str
    time: float
    label: Label | None = None  # by the columns of the task as it was then
    difficulty: float | None = None
    flagged: bool = False
    note: str = ""
    seconds: float | None = None
    strategy: str = ""
    phase: str = ""


COLUMNS = ", ".join(Event._fields)
_NO_ROW = 0  # the column must name an item, even in a line that concerns them all


def reclass_line(columns: Sequence[int | None], time: float) -> Event:
    """A merge or a removal: the column c of each earlier label now reads `columns[c]`."""
    return Event("reclass", _NO_ROW, "", time, note=json.dumps(columns))


def rename_line(old: str, new: str, time: float) -> Event:
    return Event("rename", _NO_ROW, old, time, note=new)


def _translation(line: Event) -> Callable[[Event], Event] | None:
    """What one of these two lines does to each earlier one; None for a line of another kind."""
    if line.kind == "reclass":
        columns = json.loads(line.note)
        return lambda was: was._replace(label=moved(was.label, columns))
    if line.kind == "rename":
        old, new = line.annotator, line.note
        return lambda was: was._replace(annotator=new) if was.annotator == old else was
    return None


class Ledger:
    """What stands after every correction. It never changes: threads share it."""

    def __init__(self, events: Iterable[Event] = (), after: "Ledger | None" = None) -> None:
        self.length: int = after.length if after else 0
        # Answers and skips by row and annotator, the oldest first.
        self.actions: dict[tuple[int, str], Event] = dict(after.actions) if after else {}
        # The answers to each item of the bank, in the order in which the items entered it.
        self.by_row: dict[int, tuple[Event, ...]] = dict(after.by_row) if after else {}
        # The answer that brought each item in. An audit item stays one, whoever undoes what.
        self.origins: dict[int, Event] = dict(after.origins) if after else {}
        self.settled: dict[int, Label | None] = dict(after.settled) if after else {}
        # How many answers a settlement has overruled. A later one can still disagree with it.
        self.heard: dict[int, int] = dict(after.heard) if after else {}
        # The rows whose settlement came with an import.
        self._settled_elsewhere: set[int] = set(after._settled_elsewhere) if after else set()
        for event in events:
            self._apply(event)
        self.answers = [event for event in self.actions.values() if event.kind == "answer"]
        # The budget counts items: imported labels and second opinions come on top.
        self.spent = sum(origin.phase != IMPORTED for origin in self.origins.values())
        self.imported = len(self.origins) - self.spent

    def _apply(self, event: Event) -> None:
        self.length += 1
        row, key = event.row, (event.row, event.annotator)
        if event.kind == "settle":
            self.settled[row], self.heard[row] = event.label, len(self.by_row.get(row, ()))
            self._settled_elsewhere.discard(row)
            if event.phase == IMPORTED:
                self._settled_elsewhere.add(row)
        elif change := _translation(event):
            self._rewrite(change)
        elif event.kind == "undo":
            self._take_back(self.actions.pop(key))
        elif event.kind == "edit":
            self._change(self.actions[key], event)
        else:
            self.actions.pop(key, None)  # an answer after a skip is the newest action
            self.actions[key] = event
            if event.kind == "answer":
                self.by_row[row] = (*self.by_row.get(row, ()), event)
                self.origins.setdefault(row, event)

    def _take_back(self, action: Event) -> None:
        if action.kind != "answer":
            return
        row, answers = action.row, self.by_row[action.row]
        self.by_row[row] = tuple(answer for answer in answers if answer != action)
        if row in self.settled:  # it outlasts an import, if it overruled other answers too
            self.heard[row] -= answers.index(action) < self.heard[row]
            if action.phase != IMPORTED or not self.heard[row]:
                del self.settled[row]
        if not self.by_row[row]:
            del self.by_row[row], self.origins[row]
        elif self.origins[row].phase == IMPORTED:
            self.origins[row] = self.by_row[row][0]

    def _change(self, old: Event, edit: Event) -> None:
        new = old._replace(
            label=edit.label, difficulty=edit.difficulty, flagged=edit.flagged, note=edit.note
        )
        self.actions[old.row, old.annotator] = new
        if old.kind == "skip":  # its note
            return
        self.by_row[old.row] = tuple(new if was == old else was for was in self.by_row[old.row])
        if (new.label is None, columns_of(new.label)) != (old.label is None, columns_of(old.label)):
            self.settled.pop(old.row, None)

    def _rewrite(self, change: Callable[[Event], Event]) -> None:
        self.actions = {(new.row, new.annotator): new for new in map(change, self.actions.values())}
        self.by_row = {row: tuple(map(change, answers)) for row, answers in self.by_row.items()}
        self.origins = {row: change(origin) for row, origin in self.origins.items()}
        settlements = (Event("settle", row, "", 0, label) for row, label in self.settled.items())
        self.settled = {new.row: new.label for new in map(change, settlements)}

    def answer_of(self, annotator: str, row: int) -> Event | None:
        action = self.actions.get((row, annotator))
        return action if action and action.kind == "answer" else None

    def seen_by(self, annotator: str) -> set[int]:
        return {row for row, who in self.actions if who == annotator}

    def open_skips(self, annotator: str) -> list[int]:
        """The rows that they skipped and that nobody has answered."""
        return [row for row, who in self.actions if who == annotator and row not in self.by_row]

    def last_action(self, annotator: str) -> Event | None:
        return next(self.latest_actions(annotator), None)

    def latest_actions(self, annotator: str) -> Iterator[Event]:
        """What they did here themselves, the newest first."""
        newest_first = reversed(self.actions.values())
        return (a for a in newest_first if a.annotator == annotator and a.phase != IMPORTED)

    def label(self, row: int) -> Label | None:
        """The settled label, else what most people gave; None on a tie.

        What was imported counts only while nobody has given a label in this project.
        """
        answers = self.by_row.get(row, ())
        own = [a for a in answers if a.phase != IMPORTED and a.label is not None]
        voted = answers[0].label if len(answers) == 1 else vote(a.label for a in own or answers)
        if row in self.settled and not (own and row in self._settled_elsewhere):
            return filled(self.settled[row], voted)
        return voted

    def disputed(self, row: int) -> bool:
        return bool(self.contested(row))

    def contested(self, row: int) -> tuple[int, ...]:
        """The columns of the classes on which people differ, and which nobody has settled since."""
        labels = [answer.label for answer in self.by_row[row]]
        if row in self.settled:
            verdict, heard = self.settled[row], self.heard[row]
            labels = [verdict, *(filled(verdict, one) for one in labels[:heard]), *labels[heard:]]
        return contested(labels)

    def flagged(self, row: int) -> bool:
        return any(answer.flagged for answer in self._unsettled(row))

    def _unsettled(self, row: int) -> tuple[Event, ...]:
        return self.by_row[row][self.heard[row] if row in self.settled else 0 :]


class Log:
    """People's log, or the simulation's. Each reading takes only the lines that are new."""

    def __init__(self, simulated: bool) -> None:
        self._simulated = simulated
        self._read: tuple[tuple[Any, ...], Ledger] | None = None  # the last line, and its ledger

    def append(self, db: Connection, event: Event) -> None:
        query = f"INSERT INTO log (simulated, {COLUMNS}) VALUES (?{', ?' * len(event)})"
        db.execute(query, (self._simulated, *event))

    def ledger(self, db: Connection) -> Ledger:
        if read := self._read:
            last, ledger = read
            lines = self._lines(db, first=last[0])
            if lines[:1] == [last]:  # or else it was rolled back, or the file was replaced
                return self._keep(lines[1:], ledger)
        return self._keep(self._lines(db, first=0), Ledger())

    def events(self, db: Connection) -> list[Event]:
        """Every line about an item, in order, with today's columns and people's names."""
        events: list[Event] = []
        for line in self._lines(db, first=0):
            event = Event._make(line[1:])
            if change := _translation(event):
                events = list(map(change, events))
            else:
                events.append(event)
        return events

    def position(self, db: Connection) -> int:
        """Every line that is appended from now on comes after this."""
        return int(db.execute("SELECT ifnull(max(sequence), 0) FROM log").fetchone()[0])

    def rows_changed_after(self, db: Connection, position: int) -> set[int]:
        events = (Event._make(line[1:]) for line in self._lines(db, first=position + 1))
        return {event.row for event in events if event.kind not in ("skip", "reclass", "rename")}

    def _lines(self, db: Connection, first: int) -> list[tuple[Any, ...]]:
        return db.execute(
            f"SELECT sequence, {COLUMNS} FROM log WHERE sequence >= ? AND simulated = ?"
            " ORDER BY sequence",
            (first, self._simulated),
        ).fetchall()

    def _keep(self, lines: list[tuple[Any, ...]], ledger: Ledger) -> Ledger:
        if lines:
            ledger = Ledger((Event._make(line[1:]) for line in lines), after=ledger)
            self._read = lines[-1], ledger
        return ledger
