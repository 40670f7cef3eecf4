"""Decides which columns of an answer file hold what."""

import re
from dataclasses import replace

from annotate_app.errors import InputError
from annotate_app.exchange.catalogue import Catalogue
from annotate_app.intake.pool import ReadOptions
from annotate_app.intake.tables import columns, label_studio, tags
from annotate_app.intake.tables.cells import fold
from annotate_app.intake.tables.headers import IMAGE_NAMES, LABEL_NAMES, TEXT_NAMES
from annotate_app.intake.tables.table import Table
from annotate_app.names import without_zero_decimals

_NOTE_NAMES = ("note", "notes", "comment", "comments", "remark", "remarks", "reason", "rationale")
_PERSON_NAMES = ("annotator", "annotator id", "completed by", "labeller", "labeler", "rater")
_ACCOUNT_NAMES = ("username", "user", "coder", "worker id", "workerid", "session id")
_SENTENCE = re.compile(r"\S+\s+\S+\s+\S|[\u0e00-\u9fff]{5}")  # some scripts have no spaces
_MOST_ACCOUNTS = 20  # with more, and most of them once, they are the texts' authors


def id_column(table: Table, options: ReadOptions, pool: Catalogue) -> str | None:
    column = columns.id_column(
        table, replace(options, usual_id_column=pool.settings.id_column or None)
    )
    if column and not options.id_column and label_studio.is_flat_export(table):
        return None if all(map(str.isdecimal, table.texts(column))) else column  # its task numbers
    return column


def content_columns(
    table: Table, options: ReadOptions, ids: str | None, pool: Catalogue
) -> list[str]:
    """A guess that matches no item gives way to the ids. But row numbers beside texts that are
    not the pool's belong to another pool."""
    if options.text_column is not None:
        return [table.require(name) for name in options.text_columns]
    if pool.holds_images and (column := table.find(*IMAGE_NAMES)):
        return [column]
    as_in_source = pool.settings.text_columns
    if len(as_in_source) > 1 and all(map(table.find, as_in_source)):
        return list(map(table.require, as_in_source))
    column = table.find(*as_in_source[:1], "text") or columns.content_column(table, options)
    if column and ids and column != table.find("text") and not columns.names_images(table, column):
        are_numbers = all(
            pool.is_row_number(without_zero_decimals(cell)) for cell in table.texts(ids) if cell
        )
        is_foreign = are_numbers and _holds_items(table, column)
        if not is_foreign and not pool.match_contents(set(table.texts(column)) - {""}):
            table.notes.append(f"Answers are matched by id: {column!r} holds none of the items.")
            return []
    return [column] if column else []


def _holds_items(table: Table, column: str) -> bool:
    """As opposed to remarks, names or dates."""
    if fold(column) in _NOTE_NAMES:
        return False
    cells = table.texts(column)
    sentences = sum(bool(_SENTENCE.search(cell)) for cell in cells)
    return fold(column) in TEXT_NAMES or (all(cells) and sentences > len(cells) / 2)


def is_results(table: Table) -> bool:
    """Whether Hardbank wrote it, with a model's labels beside people's."""
    return bool(table.find("in_bank", "hardbank_source"))


def label_columns(table: Table, options: ReadOptions, taken: list[str | None]) -> list[str]:
    """One, or one for each class, or none."""
    if options.label_columns:
        return list(map(table.require, options.label_columns))
    if column := _usual_label_column(table):
        return [column]
    return tags.usual_columns(table, options.classes, taken) if options.multilabel else []


def _usual_label_column(table: Table) -> str | None:
    if is_results(table):
        raise InputError(
            f"{table.name} holds a model's predictions, which are not answers. If people have "
            f"checked them, name the label column: {table.offered}."
        )
    usual = [column for name in LABEL_NAMES if (column := table.find(name))]
    if len(usual) > 1 and label_studio.is_flat_export(table):
        raise InputError(
            f"In {table.name}, {' and '.join(map(repr, usual))} could each be the annotators' "
            "label, or have come with the data. Name the label column."
        )
    is_prodigy = table.find("accept") and table.find("answer")  # `accept` has the chosen options
    return table.find("accept") if is_prodigy else columns.label_column(table)


def difficulty_column(table: Table, options: ReadOptions) -> str | None:
    if options.difficulty_column:
        return table.require(options.difficulty_column)
    controls = label_studio.hardness_columns(table) if label_studio.is_flat_export(table) else []
    return table.find("difficulty") or (controls[0] if len(controls) == 1 else None)


def annotator_column(table: Table) -> str | None:
    if column := table.find(*_PERSON_NAMES):
        return column
    column = table.find(*_ACCOUNT_NAMES)
    if not column or len(set(table.texts(column))) > max(_MOST_ACCOUNTS, len(table) / 2):
        return None
    table.notes.append(f"The annotators' names were taken from the column {column!r}.")
    return column


def note_column(table: Table, taken: list[str | None]) -> str | None:
    return next((c for name in _NOTE_NAMES if (c := table.find(name)) and c not in taken), None)
