"""Writes out the answers that a damaged project still holds."""

from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from annotate_app.checks import checked_path
from annotate_app.exchange.label_columns import Export, as_given, with_unknown
from annotate_app.intake.limits import MAX_CLASSES
from annotate_app.project.source_files import check_spared
from annotate_app.storage.known_projects import folder_named
from annotate_app.storage.salvage import salvage
from annotate_app.storage.store import DATABASE_NAME, check_is_project, is_project
from annotate_app.task import Class
from annotate_app.task.kinds import Tags


@dataclass(frozen=True)
class Rescued:
    answers: int
    notes: list[str]


def rescue(project: str | Path, file: str | Path) -> Rescued:
    """A row for each person's answer, in a table that a new project can import."""
    folder, target = checked_path(project, "The project's folder"), checked_path(file, "The file")
    folder = folder if is_project(folder) else folder_named(folder)
    check_is_project(folder)
    remains = salvage(folder / DATABASE_NAME)
    settings, answers = remains.settings, remains.ledger.answers
    check_spared(target, settings)
    notes = ["Answers, corrections and merges in the damaged part are missing: check the labels."]
    task = settings.task
    if remains.merges_lost:
        count = max(
            (len(a.label) for a in answers if isinstance(a.label, Tags)), default=MAX_CLASSES
        )
        task = replace(task, classes=tuple(Class(c, f"class {c + 1}") for c in range(count)))
        notes.append("A merge is lost, so the classes are numbered in the order they once had.")
    if remains.ledger.settled:
        notes.append("These are each person's own answers: settle their conflicts again.")
    name = task.in_names
    lines = [
        (*item, name(one.label), one.difficulty, one.annotator, one.flagged, one.note, one.seconds)
        for one in answers
        if (item := remains.items.get(one.row))
    ]
    if lost := len(answers) - len(lines):
        notes.append(f"{lost:,} more are left out, since their items can no longer be read.")
    content = "text" if settings.modality == "text" else "path"
    columns = ["id", content, "label", "difficulty", "annotator", "flagged", "note", "seconds"]
    labels = (as_given(one.label, task) for one in answers if one.row in remains.items)
    Export(target, task).write(with_unknown(pd.DataFrame(lines, columns=columns), "label", labels))
    return Rescued(len(lines), notes)
