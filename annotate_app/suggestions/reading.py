"""Turns a table's cells into suggestions, and says why any cell gives none."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from annotate_app.arrays import Floats, Ints
from annotate_app.evaluation.wording import counted
from annotate_app.intake.assembly import classes_among, row_labels
from annotate_app.intake.tables.cells import shortened
from annotate_app.intake.tables.classes import cell_labels
from annotate_app.intake.tables.label_studio import PREDICTIONS
from annotate_app.intake.tables.table import Table
from annotate_app.intake.tables.tags import class_columns, from_class_columns, row_tags
from annotate_app.learning.labels import NO_LABEL, Labels, agree, is_known
from annotate_app.learning.suggestions import Suggestions
from annotate_app.suggestions.columns import Columns
from annotate_app.suggestions.label_studio import SCORE, predictions_table
from annotate_app.task import Task

_FLOAT_ERROR = 1e-6  # a float32 softmax can give 1.0000001
_ROUNDING = 0.05  # of a row's sum, where probabilities were saved with two decimals
_NAMED_REASONS = 5


@dataclass(frozen=True, eq=False)
class Reading:
    found: Suggestions  # its `rows` are the table's, until `for_items`
    left_out: dict[int, str] = field(default_factory=dict)  # the reason, by the table's row
    notes: list[str] = field(default_factory=list)

    def for_items(self, item_of_row: Ints) -> "Reading":
        """A row without an item, which is -1, is dropped. An item takes its first suggestion."""
        placed = self.found[item_of_row[self.found.rows] >= 0]
        items, first, item_at = np.unique(
            item_of_row[placed.rows], return_index=True, return_inverse=True
        )
        rivals = placed.rows[~agree(placed.labels, placed.labels[first][item_at])]
        overruled = dict.fromkeys(rivals.tolist(), "an earlier row gives its item another label")
        return Reading(replace(placed[first], rows=items), self.left_out | overruled, self.notes)


def left_out_notes(name: str, reasons: Counter[str]) -> list[str]:
    named = [f"{why} ({count:,})" for why, count in reasons.most_common(_NAMED_REASONS)]
    listed = "; ".join(named) + "; and more" * (len(reasons) > _NAMED_REASONS)
    total = counted(reasons.total(), "suggestion")
    return [f"Left out of {name!r}, {total}: {listed}."] if reasons else []


def read(
    table: Table, columns: Columns, name: str, task: Task, former: Mapping[str, int]
) -> Reading:
    """`former` gives class ids by earlier names, which a model goes on using after a rename."""
    heirs = {old: task.column_of_id(class_id) for old, class_id in former.items()}
    classes = {old: column for old, column in heirs.items() if column is not None}
    classes |= {current: column for column, current in enumerate(task.names)}
    if columns.label is None and task.multilabel:
        return _from_each_class(table, columns, name, task, classes)
    if columns.label is None:
        return _from_probabilities(table, columns.by_class, name, len(task.classes), classes)
    notes: list[str] = []
    if columns.label == PREDICTIONS:
        table, notes = predictions_table(table, name)
    score = SCORE if columns.label == PREDICTIONS else columns.confidence
    confidence = _scores(table, score) if score else np.full(len(table), np.nan)
    if task.multilabel:
        tags, guesses = row_tags(table, [columns.label], columns.options(classes))
        labels, left_out = _tag_labels(tags, task, classes)
        notes += guesses
    else:
        labels, left_out = _labels(table, columns.label, classes)
    rows = np.flatnonzero(is_known(labels))
    found = Suggestions(name, len(task.classes), rows, labels[rows], confidence[rows])
    return Reading(found, left_out, notes)


def classes_in(table: Table, columns: Columns, multilabel: bool) -> list[str]:
    """Those that the suggestions use, for a project that was given none."""
    if columns.label is None:
        return list(columns.by_class.values())
    if columns.label == PREDICTIONS:
        table, _ = predictions_table(table, columns.set_name)
    options = replace(columns.options(classes=()), multilabel=multilabel)
    return classes_among(row_labels(table, [columns.label], options)[0])


def _labels(table: Table, column: str, classes: Mapping[str, int]) -> tuple[Ints, dict[int, str]]:
    """An empty cell is no suggestion, and no fault."""
    cells, codes = table.distinct(column)
    meant, reasons = np.full(len(cells), NO_LABEL), {}
    for code, (cell, names) in enumerate(cell_labels(cells, classes).items()):
        if len(names) == 1 and names[0] in classes:
            meant[code] = classes[names[0]]
        elif cell:
            fault = "is a list of labels" if len(names) > 1 else "is no class"
            reasons[code] = f"{shortened(cell)!r} {fault}"
    unmatched = np.flatnonzero(np.isin(codes, list(reasons)))
    return meant[codes], {row: reasons[codes[row]] for row in unmatched.tolist()}


def _tag_labels(
    tags: np.ndarray, task: Task, classes: Mapping[str, int]
) -> tuple[Labels, dict[int, str]]:
    """From each row's `TagNames` or None. A row that names what is no class gives nothing."""
    codes, distinct = pd.factorize(tags)
    meant = np.full((len(distinct) + 1, len(task.classes)), NO_LABEL, np.int8)  # the last: None's
    reasons = {}
    for code, one in enumerate(distinct):
        if strangers := [name for name in one.applying if name not in classes]:
            reasons[code] = f"{shortened(strangers[0])!r} is no class"
            continue
        meant[code] = 0
        meant[code, [classes[name] for name in one.unknown if name in classes]] = NO_LABEL
        meant[code, [classes[name] for name in one.applying]] = 1
    unmatched = np.flatnonzero(np.isin(codes, list(reasons)))
    return meant[codes], {row: reasons[codes[row]] for row in unmatched.tolist()}


def _from_each_class(
    table: Table, columns: Columns, name: str, task: Task, classes: Mapping[str, int]
) -> Reading:
    """Yes or no, or else a probability, for each class by itself. From a half, it applies."""
    place = {column: classes[one] for column, one in columns.by_class.items() if one in classes}
    if place and place.keys() <= set(class_columns(table)):
        class_of = {column: task.names[at] for column, at in place.items()}
        tags, notes = from_class_columns(table, class_of, columns.options(task.names))
        labels, _ = _tag_labels(tags, task, classes)
        confidence, probabilities = np.full(len(table), np.nan), None
    else:
        scores, notes = np.full((len(table), len(task.classes)), np.nan), []
        for column, at in place.items():
            scores[:, at] = np.fmax(scores[:, at], _scores(table, column))
        labels = np.where(np.isnan(scores), NO_LABEL, scores >= 0.5).astype(np.int8)
        confidence = np.nanprod(np.maximum(scores, 1 - scores), axis=1)
        probabilities = np.nan_to_num(scores).astype(np.float32)
    rows = np.arange(len(table))
    found = Suggestions(name, len(task.classes), rows, labels, confidence, probabilities)
    return Reading(found[is_known(labels)], notes=notes)


def _from_probabilities(
    table: Table, by_class: Mapping[str, str], name: str, n_classes: int, classes: Mapping[str, int]
) -> Reading:
    """A row with no score above 0 has no suggestion. An empty cell counts as 0, unless it may
    hide the likeliest class."""
    scores, has_gap = np.zeros((len(table), n_classes)), np.zeros(len(table), bool)
    for column, class_name in by_class.items():
        if class_name in classes:
            given = _scores(table, column)
            scores[:, classes[class_name]] += np.nan_to_num(given)
            has_gap |= np.isnan(given)
    totals = scores.sum(axis=1)
    is_unclear = has_gap & (totals > 0) & (1 - totals > scores.max(axis=1))
    left_out = dict.fromkeys(np.flatnonzero(is_unclear).tolist(), "a probability is missing")
    rows = np.flatnonzero((totals > 0) & ~is_unclear)
    shares = scores[rows] / totals[rows, None]
    found = Suggestions(
        name, n_classes, rows, shares.argmax(axis=1), shares.max(axis=1), shares.astype(np.float32)
    )
    note = f"Where the probabilities of {name!r} did not add up to 1, they were scaled so."
    return Reading(found, left_out, [note] if (abs(totals[rows] - 1) > _ROUNDING).any() else [])


def _scores(table: Table, column: str) -> Floats:
    """From 0 to 1, or NaN."""
    scores = table.floats(column)
    if len(outside := np.flatnonzero((scores < 0) | (scores > 1 + _FLOAT_ERROR))):
        raise table.fault(
            outside[0],
            f"{scores[outside[0]]:g} in the column {column!r} is not between 0 and 1. Give "
            "probabilities, not percentages or logits. Nothing was stored.",
        )
    return scores.clip(max=1)
