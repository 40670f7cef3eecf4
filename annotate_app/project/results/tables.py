"""Puts a label, its source, a confidence and a difficulty beside each of the user's rows."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from annotate_app.arrays import Ints, Mask
from annotate_app.checks import number_between
from annotate_app.errors import InputError
from annotate_app.evaluation.predictions import Predictor, predict_pool
from annotate_app.evaluation.study import Study, vectors_of
from annotate_app.evaluation.training import table_needs
from annotate_app.exchange.label_columns import NAMES
from annotate_app.intake.tables.arrow import TEXT, conformed
from annotate_app.intake.tables.tags import CLASS_COLUMN, UNKNOWN_COLUMN
from annotate_app.learning.labels import Labels, is_known, known_cells
from annotate_app.progress import Progress
from annotate_app.project.kept_rows import KeptRows
from annotate_app.project.results.frames import SOURCES_DIFFER, as_frame
from annotate_app.storage.settings import Settings
from annotate_app.task import Task

_UNKNOWN = UNKNOWN_COLUMN.format(column="label")
_PREFIX = "hardbank_"
_COLUMNS = [_PREFIX + name for name in ("label", "source", "confidence", "difficulty")]
LABEL = f"{_PREFIX}label"
_CLASS_PREFIX = CLASS_COLUMN.format(column=LABEL, name="")
_MARK = f"{_PREFIX}passes"
_TASK = "Labelling the rows"
UNREADABLE = "unreadable"
NO_HEAD = "no classifier yet"


def table_blocks(
    kept: KeptRows, embedded: Ints, study: Study, settings: Settings, progress: Progress
) -> Iterator[pa.Table]:
    """A person's label, else the known one, else the model's. All come from `study`, so they are
    of one moment."""
    schema, predictor, answers = _schema(kept), Predictor(study), _answers(study)
    has_vector = np.zeros(len(study.vectors) + 1, bool)  # the spare last place is NO_ITEM's
    has_vector[embedded] = True
    labels = known_labels(study, settings)
    known = answers.iloc[:0] if labels is None else named_labels(study, labels)
    has_unknown = _UNKNOWN in (*known, *answers)
    person = "simulated" if study.simulated else "person"
    for done, block in enumerate(kept.blocks):
        progress(_TASK, done, len(kept.blocks))
        rows = block.rows()
        readable = np.flatnonzero(has_vector[rows.items])
        items = rows.items[readable]
        predicted = predictor(vectors_of(study, items), items).set_axis(readable)
        verdicts = model_verdicts(predicted, rows.reasons.fill_null(UNREADABLE).to_pylist())
        if has_unknown:
            verdicts[_UNKNOWN] = None
        verdicts = _overruled(verdicts, known.reindex(rows.items).reset_index(drop=True), "known")
        given = answers.reindex(rows.items).reset_index(drop=True)
        verdicts = _overruled(verdicts, given, person)
        verdicts["difficulty"] = given["difficulty"].fillna(verdicts["difficulty"])
        yield with_verdicts(conformed(rows.cells, schema), verdicts, settings.task)
    progress(_TASK, len(kept.blocks), len(kept.blocks))


def _schema(kept: KeptRows) -> pa.Schema:
    schemas = {block.schema for block in kept.blocks}
    if len(schemas) == 1:
        return kept.blocks[0].schema
    # Without pandas' notes on one source's types, which would be wrong for a mixture.
    kinds = {(field.name, field.type) for schema in schemas for field in schema}
    counts = Counter(name for name, kind in kinds if kind != pa.null())
    return pa.schema(
        field.with_metadata(SOURCES_DIFFER) if counts[field.name] > 1 else field
        for field in kept.schema
    )


def known_labels(study: Study, settings: Settings) -> Labels | None:
    """By item, the labels that the user brought. Those of a public data set are there to test."""
    if study.simulated or settings.credit:
        return None
    return study.recorded.labels if study.recorded else study.known_labels


def named_labels(study: Study, labels: Labels) -> pd.DataFrame:
    """`label`, as a name or a list or None; and the classes that each leaves unknown, if any."""
    table = pd.DataFrame({"label": study.names_of(labels)})
    gaps = ~known_cells(labels, np.arange(len(study.classes))) & is_known(labels)[:, None]
    if gaps.any():
        table[_UNKNOWN] = study.names_of(gaps.astype(np.int8)).where(gaps.any(axis=1), None)
    return table


def _overruled(verdicts: pd.DataFrame, given: pd.DataFrame, source: str) -> pd.DataFrame:
    is_given = given["label"].notna()
    labels = given.reindex(columns=[name for name in ("label", _UNKNOWN) if name in verdicts])
    return verdicts.assign(
        **{name: verdicts[name].mask(is_given, labels[name]) for name in labels},
        source=verdicts["source"].mask(is_given, source),
        confidence=verdicts["confidence"].mask(is_given),
    )


def predictions(rows: Ints, study: Study) -> pd.DataFrame:
    if needs := table_needs(study):
        raise InputError(needs)
    answers = _answers(study)
    table = predict_pool(study, rows).assign(in_bank=np.isin(rows, answers.index))
    table = table[["row", "label", "margin", "difficulty", "in_bank", "confidence"]]
    given = answers.drop(columns="difficulty").reindex(rows).astype(object).set_axis(table.index)
    given = given.rename(columns=lambda name: name.replace("label", "answer"))
    return table.join(given.where(given.notna(), None))


def _answers(study: Study) -> pd.DataFrame:
    """The columns of `named_labels`, and `difficulty`, by the item's row."""
    bank = study.bank.set_index("row")
    labels = named_labels(study, study.labels_of(bank)).set_axis(bank.index)
    return labels.assign(difficulty=bank["difficulty"].astype(float))


def model_verdicts(predicted: pd.DataFrame, reasons: list[str | None]) -> pd.DataFrame:
    """A line for each of `reasons`, which explain the rows that `predicted` lacks."""
    source = pd.Series(reasons, dtype=object)
    source[predicted.index] = np.where(predicted["label"].notna(), "model", NO_HEAD)
    return predicted.astype({"label": object}).reindex(source.index).assign(source=source)


def with_verdicts(cells: pa.Table, verdicts: pd.DataFrame, task: Task) -> pa.Table:
    table = cells.rename_columns(_clear_of_ours(cells.column_names))
    types = {
        "label": NAMES if task.multilabel else TEXT,
        _UNKNOWN: NAMES,
        "source": TEXT,
        "confidence": pa.float64(),
        "difficulty": pa.float64(),
    }
    for name, kind in types.items():
        if name in verdicts:
            column = pa.array(verdicts[name].to_numpy(), kind, from_pandas=True)
            table = table.append_column(_PREFIX + name, column)
    return table.replace_schema_metadata(cells.schema.metadata)


def _clear_of_ours(names: list[Any]) -> list[Any]:
    """A file that we wrote before has our columns already: those stay, under another name."""
    for at, name in enumerate(names):
        if name in (*_COLUMNS, _MARK, _PREFIX + _UNKNOWN) or str(name).startswith(_CLASS_PREFIX):
            while name in names:
                name = f"previous_{name}"
            names[at] = name
    return names


def below(blocks: Iterable[pa.Table], confidence: float | None) -> Iterable[pa.Table]:
    """Only the rows that the model labelled with less than this confidence, if one is given."""
    if confidence is None:
        return blocks
    is_below = _is_below(confidence)
    return (block.filter(is_below(block)) for block in blocks)


def _is_below(confidence: float) -> Callable[[pa.Table | pd.DataFrame], Mask]:
    limit = number_between(confidence, "`below_confidence`", 0, 1)
    return lambda table: np.asarray(table[f"{_PREFIX}confidence"].to_numpy() < limit)


def passing(blocks: Iterable[pa.Table], confidence: float | None) -> Iterable[pa.Table]:
    """The labelled rows that `below` leaves out, if a confidence is given."""
    if confidence is None:
        return blocks
    limit = number_between(confidence, "`min_confidence`", 0, 1)
    return (block.filter(_passes(block, limit)) for block in blocks)


def marked(blocks: Iterable[pa.Table], confidence: float | None) -> Iterable[pa.Table]:
    """With a column that says which rows are `passing`, if a confidence is given."""
    if confidence is None:
        return blocks
    limit = number_between(confidence, "`mark_confidence`", 0, 1)
    return (block.append_column(_MARK, pa.array(_passes(block, limit))) for block in blocks)


def _passes(block: pa.Table, limit: float) -> Mask:
    """A label that is not the model's has no confidence."""
    is_doubtful = block[f"{_PREFIX}confidence"].to_numpy() < limit
    return block[LABEL].is_valid().to_numpy() & ~is_doubtful


def beside(own: pd.DataFrame, blocks: Iterable[pa.Table], confidence: float | None) -> pd.DataFrame:
    """The user's very frame, with our columns. Without its index, pandas would give the labels
    to the wrong rows of a frame that was filtered or sorted."""
    is_below = None if confidence is None else _is_below(confidence)
    ours = as_frame(block.select(_COLUMNS).replace_schema_metadata() for block in blocks)
    if len(ours) != len(own):
        raise InputError("This DataFrame has several rows for a task. Give Label Studio's file.")
    own = own.set_axis(_clear_of_ours(list(own.columns)), axis=1)
    table = pd.concat([own, ours.set_axis(own.index)], axis=1)
    return table[is_below(table)] if is_below else table
