"""Reads answers given elsewhere: an exported bank, any table, or another tool's export."""

import math
from collections import Counter, defaultdict
from collections.abc import Collection
from dataclasses import dataclass, replace
from itertools import compress
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from annotate_app.errors import InputError
from annotate_app.exchange import answer_columns
from annotate_app.exchange.catalogue import Catalogue
from annotate_app.exchange.file_labels import Given
from annotate_app.exchange.team_answers import Answer, TeamAnswers, unpacked
from annotate_app.intake.assembly import texts_of
from annotate_app.intake.own_data import table_in
from annotate_app.intake.pool import ReadOptions
from annotate_app.intake.tables import label_studio
from annotate_app.intake.tables.cells import NO_WORDS, YES_WORDS, fold, shortened
from annotate_app.intake.tables.table import Table
from annotate_app.intake.tables.tags import one_column, row_tags
from annotate_app.names import without_zero_decimals

_KEPT = frozenset({"", "accept", "accepted", "approved", "submitted", "completed", "pending"})
_DROPPED = frozenset({"reject", "rejected", "ignore", "ignored", "discarded", "draft", "skipped"})
_VERDICT_NAMES = ("answer", "status", "decision", "verdict", "action", "review")


@dataclass(frozen=True)
class Record:
    """A row of the file: one answer, or a whole team's."""

    place: str
    id: str
    content: str
    team: TeamAnswers
    time: float  # for telling older from newer; NaN if the file does not say
    objection: str  # why the file itself says that it does not count
    joined_names: list[str]  # the people whom an older export sums up in this row

    @property
    def name(self) -> str:
        return self.id or shortened(self.content, 200) or self.place


@dataclass(frozen=True)
class AnswerFile:
    name: str
    records: list[Record]
    left_out: list[tuple[str, str]]  # rows that are not records, such as a title
    notes: list[str]
    is_results: bool  # a table of labels that Hardbank wrote


def read_answers(
    path: Path, options: ReadOptions, pool: Catalogue, people: Collection[str]
) -> AnswerFile:
    """`people` are the project's annotators."""
    with TemporaryDirectory(prefix="hardbank-") as scratch:
        table = label_studio.plain_cells(table_in(path, options, Path(scratch)))
    if len(simulated := np.flatnonzero(_flags(table, "simulated"))):
        raise table.fault(
            simulated[0],
            "this answer was simulated, and simulated answers are never mixed with a person's. "
            "Export a bank that people labelled.",
        )
    ids = answer_columns.id_column(table, options, pool)
    contents = answer_columns.content_columns(table, options, ids, pool)
    if not ids and not contents:
        raise InputError(
            f"{table.name} does not say which items its answers are for. "
            "Give it a column 'id', 'text' or 'path'."
        )
    labels = answer_columns.label_columns(table, options, [ids, *contents])
    answers = _answers(table, options, labels, [ids, *labels, *contents])
    cells = _texts(table, table.find(label_studio.TEAM_COLUMN))
    if not any(answer.label or answer.flagged for answer in answers) and not any(cells):
        raise InputError(
            f"{table.name} holds no answers that could be found. If one of its columns holds the "
            f"labels, name it as the label column: {table.offered}."
        )
    item_ids, times = _texts(table, ids), _times(table)
    texts = texts_of(table, contents).to_pylist() if contents else _texts(table, None)
    teams = _teams(table, answers, list(zip(cells, item_ids, texts, strict=True)), times)
    places = map(table.place, range(len(table)))
    doubts = _objections(table, labels), _joined_names(table, answers, people)
    records = list(map(Record, places, item_ids, texts, teams, times, *doubts))
    left_out = [(entry.place, entry.reason) for entry in table.left_out]
    is_results = answer_columns.is_results(table) or labels == ["hardbank_label"]
    return AnswerFile(table.name, records, left_out, table.notes, is_results)


def _answers(
    table: Table, options: ReadOptions, labels: list[str], taken: list[str | None]
) -> list[Answer]:
    names = _texts(table, answer_columns.annotator_column(table))
    if label_studio.is_flat_export(table):
        names = [label_studio.user_name(without_zero_decimals(name)) for name in names]
    return list(
        map(
            Answer,
            [name or None for name in names],
            _labels(table, labels, options),
            _numbers(table, answer_columns.difficulty_column(table, options)),
            _flags(table, "flagged"),
            _texts(table, answer_columns.note_column(table, taken)),
            _numbers(table, table.find("seconds", "lead_time")),
        )
    )


def _labels(table: Table, columns: list[str], options: ReadOptions) -> list[Given]:
    if not columns:
        return [None] * len(table)
    if not options.multilabel:
        return [cell or None for cell in table.texts(one_column(columns))]
    if label_studio.is_flat_export(table):  # each row is an annotation that somebody submitted
        options = replace(options, empty_is_none=True)
    tags, notes = row_tags(table, columns, options)
    table.notes += notes
    if options.empty_is_none:  # but not where somebody could not tell
        is_empty = np.all([np.equal(table.texts(column), "") for column in columns], axis=0)
        tags[is_empty & _flags(table, "flagged")] = None
    return list(tags)


def _teams(
    table: Table, answers: list[Answer], keys: list[tuple[str, str, str]], times: list[float]
) -> list[TeamAnswers]:
    """`keys` are each row's packed answers, id and content."""
    teams, rows_of = [TeamAnswers((answer,)) for answer in answers], defaultdict(list)
    for row in np.argsort(times, kind="stable").tolist():
        if keys[row][0]:
            rows_of[keys[row]].append(row)
    for (cell, _, _), rows in rows_of.items():
        try:
            team = unpacked(cell)
        except ValueError as error:
            advice = "is damaged. Export the bank again, or empty the cell."
            raise table.fault(rows[0], f"{label_studio.TEAM_COLUMN!r} {advice}") from error
        if table.unit == "task" or label_studio.is_flat_export(table):
            restored = team.restored_from([answers[row] for row in rows])
        else:
            restored = [team.relabelled(answers[row].label) for row in rows]
        for row, part in zip(rows, restored, strict=True):
            teams[row] = part
    return teams


def _joined_names(table: Table, answers: list[Answer], people: Collection[str]) -> list[list[str]]:
    """Older exports give a team as "ana, ben". That could be one name, so it takes evidence."""
    names = [answer.annotator or "" for answer in answers]
    teams: set[str] = set()
    is_ours = table.find("disputed") or table.unit == "task"
    if is_ours and not table.find(label_studio.TEAM_COLUMN):
        # A part that also comes up elsewhere is a person.
        uses = Counter(part for name in {*names, *people} for part in name.split(", "))
        teams.update(name for name in names if any(uses[part] > 1 for part in name.split(", ")))
        teams.update(compress(names, _flags(table, "disputed")))
        teams = {name for name in teams if ", " in name and name not in people}
    if teams:
        table.notes.append(
            "This export gives one label for an item that several people answered. Such a label "
            "is credited to none of them."
        )
    return [name.split(", ") if name in teams else [] for name in names]


def _objections(table: Table, labels: list[str]) -> list[str]:
    """Other tools export what was rejected or skipped too, with a column that says so."""
    words = _texts(table, table.find(label_studio.WITHDRAWN))
    for name in table.columns:
        if name not in labels and fold(name).endswith(_VERDICT_NAMES):
            cells = [cell.casefold() for cell in table.texts(name)]
            if set(cells) <= _KEPT | _DROPPED:
                words = [c if c in _DROPPED else word for c, word in zip(cells, words, strict=True)]
    reasons = [word and f"the file marks it {word!r}" for word in words]
    if label_studio.is_flat_export(table) and (column := table.find("annotation_id")):
        for row, annotation in enumerate(table.texts(column)):
            if not annotation:  # any label in its row came with the data
                reasons[row] = "it has no annotation"
    return reasons


def _times(table: Table) -> list[float]:
    cells = pd.Series(_texts(table, table.find("updated_at", "timestamp", "time", "created_at")))
    times = pd.to_numeric(cells, errors="coerce")
    if times.isna().all():  # 01/02/2024 has no single reading, so only ISO 8601 counts
        moments = pd.to_datetime(cells, errors="coerce", format="ISO8601", utc=True)
        times = (moments - pd.Timestamp(0, tz="UTC")).dt.total_seconds()
    return times.tolist()


def _texts(table: Table, column: str | None) -> list[str]:
    return table.texts(column) if column else [""] * len(table)


def _numbers(table: Table, column: str | None) -> list[float | None]:
    numbers = table.floats(column).tolist() if column else [math.nan] * len(table)
    return [None if math.isnan(number) else number for number in numbers]


def _flags(table: Table, name: str) -> list[bool]:
    cells = [cell.casefold() for cell in _texts(table, table.find(name))]
    for row, cell in enumerate(cells):
        if cell not in {*YES_WORDS, *NO_WORDS, "", "na"}:
            raise table.fault(row, f"{cell!r} in the column {name!r} should be true or false.")
    return [cell in YES_WORDS for cell in cells]
