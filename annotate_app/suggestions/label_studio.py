"""The `predictions` of Label Studio's tasks, as a table of labels and confidences."""

import json
from collections import Counter
from dataclasses import replace
from typing import Any

import pyarrow as pa

from annotate_app.errors import InputError
from annotate_app.intake.tables.arrow import column_of
from annotate_app.intake.tables.cells import as_text
from annotate_app.intake.tables.label_studio import PREDICTIONS, chosen_labels, objects_in
from annotate_app.intake.tables.table import Table

SCORE = "score"


def predictions_table(table: Table, set_name: str) -> tuple[Table, list[str]]:
    """The same rows, with a label under PREDICTIONS and a SCORE; and notes on what was guessed.

    A set is one model's: the `model_version` that is called like the set, or else the commonest.
    """
    by_task = [{_version(p): p for p in _parsed(cell)} for cell in table.texts(PREDICTIONS)]
    counts = Counter(version for versions in by_task for version in versions)
    if not counts and any(table.texts(PREDICTIONS)):
        raise InputError(
            f"{table.name} has only the numbers of its predictions. Give the file that was "
            "imported into Label Studio, or an export that holds the predictions themselves."
        )
    # Of equally common versions, the last is likely the newest.
    commonest = max(reversed(counts), key=counts.__getitem__, default="")
    version = set_name if set_name in counts else commonest
    chosen = [versions.get(version, {}) for versions in by_task]
    cells = {
        PREDICTIONS: column_of(chosen_labels(chosen)),
        SCORE: column_of([as_text(_score(prediction)) for prediction in chosen]),
    }
    note = (
        f"Of the model versions {', '.join(map(repr, counts))}, only {version!r} was read. "
        "For another, give the set that version's name."
    )
    return replace(table, original=pa.table(cells)), [note] if len(counts) > 1 else []


def _parsed(cell: str) -> list[dict[str, Any]]:
    try:
        value = json.loads(cell)
    except (ValueError, RecursionError):
        return []
    return objects_in(value if isinstance(value, list) else [value])


def _version(prediction: dict[str, Any]) -> str:
    return as_text(prediction.get("model_version"))


def _score(prediction: dict[str, Any]) -> object:
    holders = prediction, *objects_in(prediction.get("result"))
    return next((held[SCORE] for held in holders if held.get(SCORE) is not None), None)
