"""Decides which answers of a file enter the log. Each of the others is listed with the reason."""

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from statistics import fmean
from typing import NamedTuple

from annotate_app.checks import checked_name
from annotate_app.errors import InputError, UnknownClassesError
from annotate_app.exchange.answer_files import AnswerFile, Record
from annotate_app.exchange.file_labels import Mapped, meanings
from annotate_app.exchange.team_answers import Answer, TeamAnswers
from annotate_app.intake.tables.cells import shortened
from annotate_app.labelling.answering import Response, Stored, checked_seconds
from annotate_app.names import class_form, matching_name
from annotate_app.storage.log import Event, Ledger
from annotate_app.storage.settings import Settings
from annotate_app.task.kinds import columns_of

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
    mapped: Mapped
    _listed: list[tuple[int, str]] = field(default_factory=list)
    _unknown: list[tuple[Record, str]] = field(default_factory=list)

    def __post_init__(self) -> None:
        teams = [record.team for record in self.file.records]
        given = {team.label for team in teams}
        given |= {answer.label for team in teams for answer in team.answers}
        self._meaning = meanings(given, self.settings.task, self.mapped)
        self._people = self._spellings(teams)

    def lines(self, rows: list[int | str]) -> list[Event]:
        """`rows` has each record's item, or why it has none."""
        rivals = defaultdict(list)
        for number, row in enumerate(rows):
            for line in self._usable(number, row):
                rivals[line.row, line.annotator].append(_Offer(number, line))
        if self._unknown:
            raise self._refusal()
        chosen = defaultdict(list)
        for number, line in filter(None, map(self._newest, rivals.values())):
            chosen[number].append(line)
        return [line for n in sorted(chosen) for line in self._with_settlement(n, chosen[n])]

    def left_out(self) -> list[tuple[str, str]]:
        listed = [(self.file.records[number].name, why) for number, why in sorted(self._listed)]
        return self.file.left_out + listed

    def _spellings(self, teams: list[TeamAnswers]) -> dict[str, str]:
        """Each name as the project spells it, or else as the file first does.

        A team that we exported stays apart, even if two of its names differ only in case.
        """
        people = {annotator for _, annotator in self.ledger.actions}
        people |= {
            name
            for name in {a.annotator for team in teams if team.answers[1:] for a in team.answers}
            if name and not matching_name(name, people)
        }
        spellings: dict[str, str] = {}
        names = (answer.annotator for team in teams for answer in team.answers)
        for name in dict.fromkeys(filter(None, [*names, self.default_annotator])):
            spellings[name] = matching_name(name, people) or name
            people.add(spellings[name])
        return spellings

    def _usable(self, number: int, row: int | str) -> Iterator[Event]:
        record = self.file.records[number]
        for answer in record.team.answers:
            if record.joined_names:
                answer = replace(answer, annotator=None)
            if reason := record.objection or self._obstacle(record, answer, row):
                self._listed.append((number, reason))
            elif strangers := self._strangers(answer, record.team):
                self._unknown += [(record, name) for name in strangers]
            else:
                with self._blaming(record):
                    yield self._line(answer, int(row))

    def _obstacle(self, record: Record, answer: Answer, row: int | str) -> str:
        meaning = self._meaning[answer.label]
        if meaning.is_blank and not answer.flagged:
            if record.joined_names:
                return "its annotators disagreed, and the file does not hold their answers"
            return "it has no label" + (f", only {answer.label!r}" if answer.label else "")
        if isinstance(row, str):
            return row
        if row in self.closed_rows:
            return "held out for validation, or unreadable"
        if meaning.obstacle:
            return meaning.obstacle
        for given in self.ledger.by_row.get(row, ()):
            if given.annotator in (self._person(answer), *record.joined_names):
                return f"{given.annotator} has answered it already"
        return "the bank has just this answer already" if self._is_echo(answer, row) else ""

    def _is_echo(self, answer: Answer, row: int) -> bool:
        """Exported examples and tables name nobody, and must not return as a second opinion."""
        if answer.annotator or self.default_annotator != NOBODY or row not in self.ledger.by_row:
            return False
        ours, theirs = self.ledger.label(row), self._meaning[answer.label].label
        if ours is None or theirs is None or columns_of(ours) != columns_of(theirs):
            return False
        if self.file.is_results or answer.difficulty is None:
            return self.file.is_results
        ratings = [a.difficulty for a in self.ledger.by_row[row] if a.difficulty is not None]
        return math.isclose(answer.difficulty, fmean(ratings)) if ratings else self.settings.timed

    def _person(self, answer: Answer) -> str:
        return self._people[answer.annotator or self.default_annotator]

    def _strangers(self, answer: Answer, team: TeamAnswers) -> tuple[str, ...]:
        return self._meaning[answer.label].strangers or self._meaning[team.label].strangers

    def _refusal(self) -> UnknownClassesError:
        spellings: dict[str, str] = {}
        counts = Counter(spellings.setdefault(class_form(n), n) for _, n in self._unknown)
        record, first = self._unknown[0]
        others = [repr(shortened(name)) for name in counts if name != first]
        nor = f" Nor {'are' if others[1:] else 'is'} {_some(others)}." if others else ""
        return UnknownClassesError(
            f"{self._place(record)}: {first!r:.80} is not a class of this project.{nor} Choose "
            f"from: {', '.join(map(repr, self.settings.classes))}. Map each such label to a class, "
            "add it as a class, or leave it out. Nothing was imported.",
            dict(counts.most_common()),
        )

    def _line(self, answer: Answer, row: int) -> Event:
        label, who = Stored(self._meaning[answer.label].label), self._person(answer)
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
        if (label := self._meaning[record.team.label].label) is None:
            self._listed.append((number, "its settled label is not imported"))
            return lines
        settlement = Event("settle", row, self.default_annotator, 0, label)
        return [*lines[:weighed], settlement, *lines[weighed:]]

    @contextmanager
    def _blaming(self, record: Record) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            raise InputError(f"{self._place(record)}: {error} Nothing was imported.") from error

    def _place(self, record: Record) -> str:
        return f"{self.file.name}, {record.place}, item {record.name!r}"


def _some(names: list[str], most: int = 10) -> str:
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if names[most:] else "")
