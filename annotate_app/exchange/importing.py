"""Seeds a project with answers given elsewhere: in a file, or as its known labels."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from sqlite3 import Connection

import numpy as np

from annotate_app.errors import InputError
from annotate_app.exchange.answer_files import read_answers
from annotate_app.exchange.catalogue import Catalogue
from annotate_app.exchange.import_log import record_import
from annotate_app.exchange.import_plan import NOBODY, ImportPlan
from annotate_app.intake.pool import ReadOptions
from annotate_app.labelling.queue_state import locked_queue
from annotate_app.storage import items
from annotate_app.storage.log import Event, Ledger
from annotate_app.storage.settings import Settings, load_settings, save_settings
from annotate_app.storage.store import Store
from annotate_app.task.kinds import columns_of
from annotate_app.task.task import Task


@dataclass(frozen=True)
class Imported:
    added: int
    left_out: list[tuple[str, str]]  # the item as the file names it, and the reason
    notes: list[str] = field(default_factory=list)  # what was guessed in reading the file
    annotators: dict[str, int] = field(default_factory=dict)  # added answers by each
    classes: dict[str, int] = field(default_factory=dict)


@dataclass(frozen=True)
class ClassChoices:
    """What to do with the file's labels that are no class yet."""

    mapped: Mapping[str, str | None]  # to a class; None leaves its answers out
    with_added: Callable[[Task], Task]


def import_answers(
    store: Store,
    path: Path,
    options: ReadOptions,
    annotator: str,
    choices: ClassChoices,
    dry_run: bool,
) -> Imported:
    """All or nothing: an unknown class or a rating off the scale stores no answer and no class."""
    pool = Catalogue(store)
    with store.database.read() as db:
        settings, ledger, closed = load_settings(db), store.log.ledger(db), _closed_rows(db)
    options = replace(
        options,
        usual_sheet=settings.sheet,
        classes=(*choices.with_added(settings.task).names, *choices.mapped),
        multilabel=settings.task.multilabel,
    )
    file = read_answers(path, options, pool, {answer.annotator for answer in ledger.answers})
    rows = pool.find([(record.id, record.content) for record in file.records])

    def planned(settings: Settings, ledger: Ledger) -> ImportPlan:
        task = choices.with_added(settings.task)
        mapped = {label: to and task.named(to).name for label, to in choices.mapped.items()}
        return ImportPlan(file, replace(settings, task=task), ledger, closed, annotator, mapped)

    if dry_run:
        plan = planned(settings, ledger)
        lines = plan.lines(rows)
    else:
        with locked_queue(store) as queue:
            plan = planned(queue.settings, queue.ledger)
            record_import(queue, lines := plan.lines(rows))
            save_settings(queue.db, plan.settings)
    return _summary(plan.settings, lines, plan.left_out(), file.notes)


def import_known_labels(store: Store) -> Imported:
    """Their known difficulties stay out: those are on a scale of their own."""
    with locked_queue(store) as queue:
        if not (labels := items.known_labels(queue.db)):
            raise InputError("This project has no known labels. Import a file of answers instead.")
        closed = _closed_rows(queue.db) | queue.ledger.by_row.keys()
        lines = [
            Event("answer", row, NOBODY, queue.now, label)
            for row, label in labels.items()
            if row not in closed
        ]
        record_import(queue, lines)
    return _summary(queue.settings, lines, [], [])


def _closed_rows(db: Connection) -> set[int]:
    """The rows that take no answer. One that is still waiting for its vector does."""
    held_out = [items.rows_in_state(db, state, held_out=True) for state in items.State]
    unreadable = items.rows_in_state(db, items.State.UNREADABLE)
    return set(np.concatenate([*held_out, unreadable]).tolist())


def _summary(
    settings: Settings, lines: Sequence[Event], left_out: list[tuple[str, str]], notes: list[str]
) -> Imported:
    answers = [line for line in lines if line.kind == "answer"]
    classes = Counter(settings.classes[c] for a in answers for c in columns_of(a.label))
    people = Counter(answer.annotator for answer in answers)
    return Imported(len(answers), left_out, notes, dict(people), dict(classes))
