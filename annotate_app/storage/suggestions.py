"""Named sets of suggestions. A set is stored in blocks, and a later block overrides an earlier."""

import json
from dataclasses import replace
from itertools import groupby
from sqlite3 import Connection
from typing import Any

import numpy as np

from annotate_app.arrays import Floats, Ints
from annotate_app.learning.labels import NO_LABEL, is_known, one_hot
from annotate_app.learning.suggestions import Suggestions
from annotate_app.storage.settings import load_settings, save_settings
from annotate_app.task import Task

_LINE = np.dtype([("row", "<i8"), ("label", "<i4"), ("confidence", "<f8")])
_BLOCK_ROWS = 50_000


def set_details(db: Connection) -> dict[str, dict[str, Any]]:
    """By each set's name, oldest first: what its maker noted of where it came from."""
    query = "SELECT name, details FROM suggestion_sets ORDER BY number"
    return {name: json.loads(details) for name, details in db.execute(query)}


def begin_set(db: Connection, name: str, details: dict[str, Any]) -> None:
    """Makes an empty set, in the place of any of that name."""
    remove_set(db, name)
    query = "INSERT INTO suggestion_sets (name, details) VALUES (?, ?)"
    db.execute(query, (name, json.dumps(details)))


def change_details(db: Connection, name: str, details: dict[str, Any]) -> None:
    query = "UPDATE suggestion_sets SET details = ? WHERE name = ?"
    db.execute(query, (json.dumps(details), name))


def remove_set(db: Connection, name: str) -> None:
    db.execute("DELETE FROM suggestion_blocks WHERE name = ?", (name,))
    db.execute("DELETE FROM suggestion_sets WHERE name = ?", (name,))


def append(db: Connection, task: Task, new: Suggestions) -> None:
    """Adds to the set of that name. The columns of `new` are those of `task`."""
    for start in range(0, len(new), _BLOCK_ROWS):
        block = new[np.arange(start, min(start + _BLOCK_ROWS, len(new)))]
        columns, matrix = (
            _packed_tags(block) if task.multilabel else (block.labels, block.probabilities)
        )
        lines = np.rec.fromarrays([block.rows, columns, block.confidence], dtype=_LINE)
        db.execute(
            "INSERT INTO suggestion_blocks (name, class_ids, lines, probabilities)"
            " VALUES (?, ?, ?, ?)",
            (
                new.name,
                json.dumps(task.ids),
                lines.tobytes(),
                None if matrix is None else matrix.astype("<f4").tobytes(),
            ),
        )


def publish(db: Connection) -> None:
    """Makes every open project refit to the sets as they now are. Call it after a change."""
    settings = load_settings(db)
    save_settings(db, replace(settings, suggestions_revision=settings.suggestions_revision + 1))


def load_sets(db: Connection, task: Task) -> tuple[Suggestions, ...]:
    return tuple(load_set(db, task, name) for name in set_details(db))


def load_set(db: Connection, task: Task, name: str) -> Suggestions:
    """In the columns of `task`: merged classes go to their heirs, and removed ones are dropped."""
    query = (
        "SELECT class_ids, lines, probabilities FROM suggestion_blocks"
        " WHERE name = ? ORDER BY number"
    )
    parts = []
    for (ids, has_matrix), run in groupby(db.execute(query, (name,)), lambda b: (b[0], bool(b[2]))):
        _, lines, matrices = zip(*run, strict=True)
        matrix = np.frombuffer(b"".join(matrices), "<f4") if has_matrix else None
        found = np.frombuffer(b"".join(lines), _LINE)
        read = _tags_in_columns_of if task.multilabel else _in_columns_of
        parts.append(read(task, name, json.loads(ids), found, matrix))
    whole = _joined(name, task, parts)
    latest = len(whole) - 1 - np.unique(whole.rows[::-1], return_index=True)[1]
    return whole[latest[is_known(whole.labels[latest])]]


def _packed_tags(block: Suggestions) -> tuple[Ints, Floats]:
    """The matrix holds the probabilities or else the tags, with NaN for what is unknown. In the
    place of a label, each line says which."""
    values = block.labels if block.probabilities is None else block.probabilities
    is_probability = np.full(len(block), block.probabilities is not None, np.int32)
    return is_probability, np.where(block.labels == NO_LABEL, np.nan, values)


def _tags_in_columns_of(
    task: Task, name: str, ids: list[int], lines: np.ndarray, matrix: Floats | None
) -> Suggestions:
    """A merge is a union."""
    assert matrix is not None
    stored, columns = matrix.reshape(len(lines), len(ids)), _columns(task, ids)
    values = np.full((len(lines), len(task.classes)), np.nan, np.float32)
    for column in np.unique(columns[columns != NO_LABEL]):
        values[:, column] = np.fmax.reduce(stored[:, columns == column], axis=1)
    labels = np.where(np.isnan(values), NO_LABEL, values >= 0.5).astype(np.int8)
    probabilities = np.nan_to_num(values) if lines["label"].any() else None
    return Suggestions(
        name, len(task.classes), lines["row"], labels, lines["confidence"], probabilities
    )


def _columns(task: Task, ids: list[int]) -> Ints:
    return np.array([NO_LABEL if c is None else c for c in map(task.column_of_id, ids)])


def _in_columns_of(
    task: Task, name: str, ids: list[int], lines: np.ndarray, matrix: Floats | None
) -> Suggestions:
    columns = _columns(task, ids)
    labels, confidence = columns[lines["label"]], lines["confidence"]
    if matrix is not None:
        matrix = matrix.reshape(len(lines), len(ids))
        if tuple(ids) != task.ids:
            matrix = matrix @ one_hot(columns, np.arange(len(task.classes)))
            labels = np.where(matrix.any(axis=1), matrix.argmax(axis=1), NO_LABEL)
            matrix /= matrix.sum(axis=1, keepdims=True).clip(min=1e-12)
            confidence = matrix.max(axis=1).astype(np.float64)
    return Suggestions(name, len(task.classes), lines["row"], labels, confidence, matrix)


def _joined(name: str, task: Task, parts: list[Suggestions]) -> Suggestions:
    has_matrix = any(part.probabilities is not None for part in parts)
    return Suggestions(
        name,
        len(task.classes),
        np.concatenate([np.empty(0, np.int64), *(part.rows for part in parts)]),
        np.concatenate([task.array([]), *(part.labels for part in parts)]),
        np.concatenate([np.empty(0), *(part.confidence for part in parts)]),
        np.concatenate([part.distributions() for part in parts]) if has_matrix else None,
    )
