"""Decides which answers of a file enter the log. Each of the others is listed with the reason."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from statistics import fmean
from typing import NamedTuple

from annotate_app.checks import checked_name
from annotate_app.errors import InputError
from annotate_app.exchange.answer_files import AnswerFile, Record
from annotate_app.exchange.team_answers import Answer
from annotate_app.intake.tables.cells import is_no_label, tidy
from annotate_app.labelling.answering import Response, checked_seconds
from annotate_app.names import matching_class
from annotate_app.storage.log import Event, Ledger
from annotate_app.storage.settings import Settings

NOBODY = "imported"  # the annotator of answers that name none


class _Offer(NamedTuple):
    number: int  # of its record in the file
    line: Event


@dataclass
class ImportPlan:
    file: AnswerFile
    settings: Settings
    ledger: Ledger
    closed_rows: Collection[int]
    default_annotator: str
    _listed: list[tuple[int, str]] = field(default_factory=list)

    def lines(self, rows: list[int | str]) -> list[Event]:
        """`rows` has each record's item, or why it has none."""
        rivals = defaultdict(list)
        for number, row in enumerate(rows):
            for line in self._usable(number, row):
                rivals[line.row, line.annotator].append(_Offer(number, line))
        chosen = defaultdict(list)
        for number, line in filter(None, map(self._newest, rivals.values())):
            chosen[number].append(line)
        return [line for n in sorted(chosen) for line in self._with_settlement(n, chosen[n])]

    def left_out(self) -> list[tuple[str, str]]:
        listed = [(self.file.records[number].name, why) for number, why in sorted(self._listed)]
        return self.file.left_out + listed

    def _usable(self, number: int, row: int | str) -> Iterator[Event]:
        record = self.file.records[number]
        for answer in record.team.answers:
            if record.joined_names:
                answer = replace(answer, annotator=None)
            if reason := record.objection or self._obstacle(record, answer, row):
                self._listed.append((number, reason))
            else:
                with self._blaming(record):
                    yield self._line(answer, int(row))

    def _obstacle(self, record: Record, answer: Answer, row: int | str) -> str:
        label = self._label(answer.label)
        if label is None and not answer.flagged:
            if record.joined_names:
                return "its annotators disagreed, and the file does not hold their answers"
            return "it has no label" + (f", only {answer.label!r}" if answer.label else "")
        if isinstance(row, str):
            return row
        if row in self.closed_rows:
            return "held out for validation, or unreadable"
        if label and label not in self.settings.classes and label.startswith(('["', "['")):
            return "it has several labels, and an item here has one class"
        names = {tidy(answer.annotator or self.default_annotator), *record.joined_names}
        for given in self.ledger.by_row.get(row, ()):
            if tidy(given.annotator) in names:
                return f"{given.annotator} has answered it already"
        return "the bank has just this answer already" if self._is_echo(answer, row) else ""

    def _is_echo(self, answer: Answer, row: int) -> bool:
        """Exported examples name nobody, and must not return as a second opinion."""
        if answer.annotator or self.default_annotator != NOBODY or answer.difficulty is None:
            return False
        position = self.ledger.label(row) if row in self.ledger.by_row else None
        if position is None or self.settings.classes[position] != answer.label:
            return False
        ratings = [a.difficulty for a in self.ledger.by_row[row] if a.difficulty is not None]
        return math.isclose(answer.difficulty, fmean(ratings)) if ratings else self.settings.timed

    def _label(self, cell: str | None) -> str | None:
        """The project's spelling of it. A mark such as NA is no label, unless it is a class."""
        if cell is None:
            return None
        return matching_class(cell, self.settings.classes) or (None if is_no_label(cell) else cell)

    def _line(self, answer: Answer, row: int) -> Event:
        label, who = self._label(answer.label), answer.annotator or self.default_annotator
        response = Response(label, answer.difficulty, answer.flagged, answer.note)
        values = response.checked(self.settings, needs_rating=False)
        values["seconds"] = checked_seconds(answer.seconds)
        return Event("answer", row, checked_name(who), 0, **values)

    def _newest(self, offers: list[_Offer]) -> _Offer | None:
        """Of one person's answers to one item. None if they differ, and none is the newest."""
        who, times = offers[0].line.annotator, [self.file.records[n].time for n, _ in offers]
        latest = math.nan if any(map(math.isnan, times)) else max(times)
        older = [offer for offer, time in zip(offers, times, strict=True) if time < latest]
        first, *others = (offer for offer in offers if offer not in older)
        self._listed += [(n, f"the file has a newer answer by {who}") for n, _ in older]
        if all(line.label == first.line.label for _, line in others):
            self._listed += [(n, f"the file has this label by {who} twice") for n, _ in others]
            return first
        self._listed += [
            (n, f"the file has different labels by {who}") for n, _ in (first, *others)
        ]
        return None

    def _with_settlement(self, number: int, lines: list[Event]) -> list[Event]:
        """A settlement speaks only for the answers that it weighed."""
        record, row = self.file.records[number], lines[0].row
        if not (weighed := record.team.settled_after):
            return lines
        if len(lines) < len(record.team.answers) or row in self.ledger.by_row:
            self._listed.append((number, "it has other answers here, so it was left unsettled"))
            return lines
        with self._blaming(record):
            position = self.settings.task.column(self._label(record.team.label))
        settlement = Event("settle", row, self.default_annotator, 0, position)
        return [*lines[:weighed], settlement, *lines[weighed:]]

    @contextmanager
    def _blaming(self, record: Record) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            place = f"{self.file.name}, {record.place}, item {record.name!r}"
            raise InputError(f"{place}: {error} Nothing was imported.") from error
