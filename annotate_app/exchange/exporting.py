"""What goes into each export."""

import os
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import fields, replace
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from annotate_app.embedding.encoder_cards import EncoderCard
from annotate_app.errors import InputError
from annotate_app.evaluation.thresholds import is_hard
from annotate_app.exchange import label_studio, writers
from annotate_app.exchange.fitting import Written
from annotate_app.exchange.label_columns import Export, as_given, with_unknown
from annotate_app.exchange.team_answers import Answer, TeamAnswers
from annotate_app.intake.tables.label_studio import TEAM_COLUMN
from annotate_app.labelling.bank import read_tables
from annotate_app.storage import items
from annotate_app.storage.log import Ledger
from annotate_app.storage.settings import Settings
from annotate_app.storage.store import Store
from annotate_app.task import Task

if TYPE_CHECKING:
    from annotate_app.learning.head import Head

BANK_SUFFIXES = (*writers.TABLE_SUFFIXES, ".json", ".zip")
_RECIPES = {
    "text": {"hub_name", "pooling", "normalise", "prefix", "max_tokens", "max_windows"},
    "image": {"hub_name", "pooling", "normalise", "whole_image", "image_size"},
}


def export_bank(store: Store, export: Export, hard_only: bool) -> Written:
    path = export.path
    suffix = writers.check_suffix(
        path, writers.TABLE_SUFFIXES if export.class_columns else BANK_SUFFIXES
    )
    with store.database.read() as db:  # one reading, so that the parts of the file agree
        settings, bank, answers = read_tables(store, db)
        if hard_only:
            bank = bank[is_hard(bank, settings.scale)]
        bank = bank.sort_values("difficulty", ascending=False, kind="stable", ignore_index=True)
        ledger, shown = store.log.ledger(db), store.shown(db, bank["row"])
        stored, roots = items.contents(db, bank["row"]), items.image_roots(db, store.folder)
    teams, is_text = _teams(bank, answers, ledger, settings.task), settings.modality == "text"
    table = pd.DataFrame(shown, columns=["id", "text" if is_text else "path"], dtype=str)
    table = table.join(bank.drop(columns="row"))
    table = with_unknown(table, "label", (team.label for team in teams))
    # Left empty where the row says it all, so that it can be corrected in a spreadsheet.
    cells = [t.packed() if len(t.answers) > 1 or t.settled_after else None for t in teams]
    table[TEAM_COLUMN] = pd.Series(cells, dtype="string")
    if suffix == ".json":
        served_as = None if is_text else _served_as(table["path"], roots.values())
        writers.write_json(label_studio.tasks(table, teams, served_as), path)
    elif suffix != ".zip":
        return replace(export, task=settings.task).write(table)
    elif is_text:
        raise InputError("A zip holds images, and this project has texts. Export .csv or .jsonl.")
    else:
        writers.write_image_folder(table, _flat_names([name for _, name, _ in stored]), path)
    return Written(len(table))


def export_table(make: Callable[[], pd.DataFrame], export: Export) -> Written:
    writers.check_suffix(export.path, writers.TABLE_SUFFIXES)  # before the slow part
    return export.write(make())


def export_head(head: "Head", settings: Settings, card: EncoderCard | None, path: Path) -> None:
    """One row of weights a class, even for two, so that one rule reads every file."""
    writers.check_suffix(path, [".json"])
    weights, intercepts = head.weights_by_class()
    description = {
        "format": "hardbank-head-1",
        "rule": head.rule,
        "encoder": settings.encoder,
        "encoder_commit": settings.encoder_commit or None,
        **(card.model_dump(include=_RECIPES[card.modality]) if card else {}),
        "classes": head.classes_.tolist(),
        "weights": weights.tolist(),
        "intercepts": intercepts.tolist(),
    }
    writers.write_json(description, path)


def _flat_names(names: list[str]) -> list[str]:
    """Hugging Face would take a folder called "test" or "val" for a split of its own."""
    flat = [name.replace("/", "_") for name in names]
    if len({name.casefold() for name in flat}) == len(flat):
        return flat
    return [f"{number}_{name}" for number, name in enumerate(flat, 1)]


def _teams(
    bank: pd.DataFrame, answers: pd.DataFrame, ledger: Ledger, task: Task
) -> list[TeamAnswers]:
    given = defaultdict(list)
    lines = writers.records(answers[[field.name for field in fields(Answer)]])
    for answer, line in zip(ledger.answers, lines, strict=True):
        given[answer.row].append(replace(Answer(**line), label=as_given(answer.label, task)))
    return [
        TeamAnswers(
            tuple(given[row]),
            as_given(ledger.label(row), task),
            ledger.heard[row] if row in ledger.settled else 0,
        )
        for row in bank["row"]
    ]


def _served_as(images: Iterable[str], roots: Iterable[Path]) -> list[str]:
    """Label Studio serves only subfolders of its document root, so that is the folder above."""
    try:
        above = os.path.commonpath([root.parent for root in roots])
    except ValueError as error:
        raise InputError(
            "Label Studio cannot serve images that lie on several drives. Export a table or a zip."
        ) from error
    return [Path(image).relative_to(above).as_posix() for image in images]
