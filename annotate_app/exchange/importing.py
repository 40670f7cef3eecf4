"""Seeds a project with answers given elsewhere. Each is used, or listed with the reason."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from sqlite3 import Connection
from typing import NamedTuple

from annotate_app.checks import checked_name
from annotate_app.errors import InputError
from annotate_app.exchange.answer_files import AnswerFile, Record, read_answers
from annotate_app.exchange.catalogue import Catalogue
from annotate_app.exchange.import_log import record_import
from annotate_app.exchange.team_answers import Answer
from annotate_app.intake.pool import ReadOptions
from annotate_app.intake.tables.cells import is_no_label, tidy
from annotate_app.intake.tables.classes import matching_class
from annotate_app.labelling.answering import Response, checked_seconds, class_position
from annotate_app.labelling.queue_state import locked_queue
from annotate_app.storage import items
from annotate_app.storage.log import Event, Ledger
from annotate_app.storage.settings import Settings, load_settings
from annotate_app.storage.store import Store

NOBODY = "imported"  # the annotator of answers that name none


@dataclass(frozen=True)
class Imported:
    added: int
    left_out: list[tuple[str, str]]  # the item as the file names it, and the reason
    notes: list[str] = field(default_factory=list)  # what was guessed in reading the file
    annotators: dict[str, int] = field(default_factory=dict)  # added answers by each
    classes: dict[str, int] = field(default_factory=dict)


def import_answers(
    store: Store, path: Path, options: ReadOptions, annotator: str, dry_run: bool = False
) -> Imported:
    """All or nothing: an unknown class or a rating off the scale stores no answer at all."""
    pool = Catalogue(store)
    with store.database.read() as db:
        people = {answer.annotator for answer in store.log.ledger(db).answers}
    file = read_answers(path, options, pool, people)
    rows = pool.find([(record.id, record.content) for record in file.records])
    if dry_run:
        with store.database.read() as db:
            return _Plan(db, store.log.ledger(db), file, rows, annotator).summary()
    with locked_queue(store) as queue:
        plan = _Plan(queue.db, queue.ledger, file, rows, annotator)
        record_import(queue, plan.lines)
    return plan.summary()


def import_known_labels(store: Store) -> Imported:
    """Their known difficulties stay out: those are on a scale of their own."""
    with locked_queue(store) as queue:
        labels, _ = items.known_answers(queue.db, queue.tally.rows)
        if not (labels >= 0).any():
            raise InputError("This project has no known labels. Import a file of answers instead.")
        closed = _closed_rows(queue.db) | queue.ledger.by_row.keys()
        lines = [
            Event("answer", row, NOBODY, queue.now, label)
            for row, label in enumerate(labels.tolist())
            if label >= 0 and row not in closed
        ]
        record_import(queue, lines)
    return _summary(queue.settings, lines, [], [])


class _Offered(NamedTuple):
    number: int  # of its record, in the file
    record: Record
    line: Event


class _Plan:
    """The log lines that a file comes to, in this state of the project."""

    def __init__(
        self, db: Connection, ledger: Ledger, file: AnswerFile, rows: list[int | str], default: str
    ) -> None:
        self._settings, self._closed = load_settings(db), _closed_rows(db)
        self._ledger, self._file, self._default = ledger, file, default
        self._left_out: list[tuple[int, str]] = []
        self._offered: dict[tuple[int, str], list[_Offered]] = defaultdict(list)
        self.lines: list[Event] = []
        chosen: dict[int, list[Event]] = defaultdict(list)  # by the record's number
        number = 0
        try:
            for number, row in enumerate(rows):
                self._offer(number, row)
            for rivals in self._offered.values():
                if winner := self._choose(rivals):
                    chosen[winner.number].append(winner.line)
            for number in sorted(chosen):
                self.lines += self._with_settlement(number, chosen[number])
        except InputError as error:
            place = f"{file.name}, {file.records[number].place}, item {file.records[number].name!r}"
            raise InputError(f"{place}: {error} Nothing was imported.") from error

    def summary(self) -> Imported:
        listed = [(self._file.records[number].name, why) for number, why in sorted(self._left_out)]
        return _summary(self._settings, self.lines, self._file.left_out + listed, self._file.notes)

    def _offer(self, number: int, row: int | str) -> None:
        record = self._file.records[number]
        for answer in record.team.answers:
            who = None if record.joined_names else answer.annotator
            if reason := record.objection or self._unusable(record, answer, row):
                self._left_out.append((number, reason))
            else:
                line = self._line(answer, int(row), checked_name(who or self._default))
                self._offered[line.row, line.annotator].append(_Offered(number, record, line))

    def _unusable(self, record: Record, answer: Answer, row: int | str) -> str:
        label = self._label(answer.label)
        if label is None and record.joined_names and not answer.flagged:
            return "its annotators disagreed, and the file does not hold their answers"
        if label is None and not answer.flagged:
            return "it has no label" + (f", only {answer.label!r}" if answer.label else "")
        if isinstance(row, str):
            return row
        if row in self._closed:
            return "held out for validation, or unreadable"
        if label and label not in self._settings.classes and label.startswith(('["', "['", "{")):
            return "it has several labels, and an item here has one class"
        names = {*record.joined_names, answer.annotator or self._default}
        if record.joined_names:
            names.add(self._default)
        for given in self._ledger.by_row.get(row, ()):
            if tidy(given.annotator) in map(tidy, names):
                return f"{given.annotator} has answered it already"
        return "the bank has just this answer already" if self._is_echo(answer, row) else ""

    def _is_echo(self, answer: Answer, row: int) -> bool:
        """Exported examples name nobody, and must not return as a second opinion."""
        ratings = [
            a.difficulty for a in self._ledger.by_row.get(row, ()) if a.difficulty is not None
        ]
        if answer.annotator or self._default != NOBODY or not ratings or answer.difficulty is None:
            return False
        position = self._ledger.label(row)
        is_same = position is not None and self._settings.classes[position] == answer.label
        return is_same and math.isclose(answer.difficulty, sum(ratings) / len(ratings))

    def _label(self, cell: str | None) -> str | None:
        """The project's spelling of it. A mark such as NA is no label, unless it is a class."""
        if cell is None:
            return None
        return matching_class(cell, self._settings.classes) or (None if is_no_label(cell) else cell)

    def _line(self, answer: Answer, row: int, who: str) -> Event:
        response = Response(
            self._label(answer.label), answer.difficulty, answer.flagged, answer.note
        )
        values = response.checked(self._settings, needs_rating=False)
        return Event("answer", row, who, 0, seconds=checked_seconds(answer.seconds), **values)

    def _choose(self, rivals: list[_Offered]) -> _Offered | None:
        """Of one person's answers to one item the newest counts, if it can be told."""
        times = [rival.record.time for rival in rivals]
        is_dated = not any(map(math.isnan, times))
        newest = [rival for rival in rivals if not is_dated or rival.record.time == max(times)]
        winner = newest[0] if len({rival.line.label for rival in newest}) == 1 else None
        who = rivals[0].line.annotator
        for rival in rivals:
            if is_dated and rival.record.time < max(times):
                self._left_out.append((rival.number, f"the file has a newer answer by {who}"))
            elif winner is None:
                self._left_out.append(
                    (rival.number, f"the file gives {who} different labels for it")
                )
            elif rival is not winner:
                self._left_out.append((rival.number, f"the file has this label by {who} twice"))
        return winner

    def _with_settlement(self, number: int, lines: list[Event]) -> list[Event]:
        """A settlement speaks only for the answers that it weighed."""
        team, row = self._file.records[number].team, lines[0].row
        if not team.settled_after:
            return lines
        if len(lines) < len(team.answers) or row in self._ledger.by_row:
            self._left_out.append((number, "it has other answers here, so it was left unsettled"))
            return lines
        position = class_position(self._settings, self._label(team.label))
        settlement = Event("settle", row, self._default, 0, position)
        return [*lines[: team.settled_after], settlement, *lines[team.settled_after :]]


def _closed_rows(db: Connection) -> set[int]:
    """The rows that take no answer. One that is still waiting for its vector does."""
    held_out = [items.rows_in_state(db, state, held_out=True) for state in items.State]
    return {
        int(row)
        for rows in (*held_out, items.rows_in_state(db, items.State.UNREADABLE))
        for row in rows
    }


def _summary(
    settings: Settings, lines: Sequence[Event], left_out: list[tuple[str, str]], notes: list[str]
) -> Imported:
    answers = [line for line in lines if line.kind == "answer"]
    classes = Counter(settings.classes[a.label] for a in answers if a.label is not None)
    people = Counter(answer.annotator for answer in answers)
    return Imported(len(answers), left_out, notes, dict(people), dict(classes))
