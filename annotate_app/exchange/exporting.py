"""What goes into each export."""

from collections.abc import Callable
from pathlib import Path

import pandas as pd

from annotate_app.errors import InputError
from annotate_app.evaluation.thresholds import rating_thresholds
from annotate_app.exchange import label_studio, writers
from annotate_app.labelling.bank import answers_table, bank_table, with_items
from annotate_app.learning.head import Head
from annotate_app.storage import items
from annotate_app.storage.settings import Settings
from annotate_app.storage.store import Store

BANK_SUFFIXES = (*writers.TABLE_SUFFIXES, ".json", ".zip")


def export_bank(store: Store, path: Path, hard_only: bool) -> int:
    suffix = writers.check_suffix(path, BANK_SUFFIXES)
    settings = store.settings()
    bank = bank_table(store).sort_values("difficulty", ascending=False, kind="stable")
    if hard_only:
        bank = bank[bank["difficulty"] > rating_thresholds(settings.scale).hard_above]
    table = with_items(store, bank)
    names = _image_names(store, bank["row"]) if settings.modality == "image" else None
    if suffix == ".json":
        answers = with_items(store, answers_table(store))
        writers.write_json(label_studio.tasks(table, answers, names), path)
    elif suffix != ".zip":
        writers.write_table(table, path)
    elif names is None:
        raise InputError("A zip holds images, and this project has texts. Export .csv or .jsonl.")
    else:
        writers.write_image_folder(table, _flat_names(names), path)
    return len(table)


def export_table(make: Callable[[], pd.DataFrame], path: Path) -> int:
    writers.check_suffix(path, writers.TABLE_SUFFIXES)  # before the slow part
    table = make()
    writers.write_table(table, path)
    return len(table)


def export_head(head: Head, settings: Settings, path: Path) -> None:
    """One row of weights a class, even for two, so that one rule reads every file."""
    writers.check_suffix(path, [".json"])
    weights, intercepts = head.coef_.tolist(), head.intercept_.tolist()
    if len(head.classes_) == 2:
        weights, intercepts = [[0.0] * settings.dimension, *weights], [0.0, *intercepts]
    description = {
        "format": "hardbank-head-1",
        "rule": "classes[argmax(weights @ vector + intercepts)]",
        "encoder": settings.encoder,
        "classes": head.classes_.tolist(),
        "weights": weights,
        "intercepts": intercepts,
    }
    writers.write_json(description, path)


def _flat_names(names: list[str]) -> list[str]:
    """Hugging Face would take a folder called "test" or "val" for a split of its own."""
    flat = [name.replace("/", "_") for name in names]
    if len({name.casefold() for name in flat}) == len(flat):
        return flat
    return [f"{number}_{name}" for number, name in enumerate(flat, 1)]


def _image_names(store: Store, rows: pd.Series) -> list[str]:
    """Each image's path below its source's folder. Images added later get a folder on top,
    because two sources may use the same names."""
    with store.database.read() as db:
        found = items.contents(db, rows)
    return [content if source == 1 else f"added-{source}/{content}" for _, content, source in found]
