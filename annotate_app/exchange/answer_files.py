"""Reads answers given elsewhere: an exported bank, any table, or Label Studio's tasks."""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from annotate_app.errors import InputError
from annotate_app.intake.images.addresses import image_name
from annotate_app.intake.own_data import open_own_data
from annotate_app.intake.pool import ReadOptions
from annotate_app.intake.tables import columns
from annotate_app.intake.tables.formats import read_table
from annotate_app.intake.tables.table import Table

_YES = frozenset({"true", "1", "1.0", "yes", "y", "x", "wahr", "vrai", "verdadero"})
_NO = frozenset({"", "false", "0", "0.0", "no", "n", "falsch", "faux", "falso"})


def read_answers(path: str | Path, options: ReadOptions) -> pd.DataFrame:
    """One line an answer, with `id`, `content`, `label` and `annotator` (each text or None),
    `difficulty` and `seconds` (a number or NaN), `note` (text) and `flagged`.

    A row with no label, no difficulty and no flag is not an answer.
    """
    table, content = _table_and_content(Path(path).expanduser(), options)
    if len(simulated := np.flatnonzero(_flags(table, "simulated"))):
        raise table.fault(
            simulated[0],
            "this answer was simulated, and simulated answers are never mixed with a person's. "
            "Export a bank that people labelled.",
        )
    id_column = columns.id_column(table, options)
    if not id_column and not content:
        raise InputError(
            f"{table.name} does not say which items its answers are for. "
            "Give it a column 'id', 'text' or 'path'."
        )
    label = _chosen(table, options.label_column) or columns.label_column(table)
    difficulty = _chosen(table, options.difficulty_column) or table.find("difficulty")
    contents = _texts(table, content)
    if content and columns.names_images(table, content):
        contents = pd.Series([name and image_name(name) for name in contents], dtype=object)
    answers = pd.DataFrame(
        {
            "id": _texts(table, id_column),
            "content": contents,
            "label": pd.Series(table.labels(label) if label else [None] * len(table), dtype=object),
            "difficulty": _floats(table, difficulty),
            "annotator": _annotators(table),
            "note": [note or "" for note in _texts(table, table.find("note"))],
            "flagged": _flags(table, "flagged"),
            "seconds": _floats(table, table.find("seconds", "lead_time")),
        }
    )
    answers = answers[answers["label"].notna() | answers["difficulty"].notna() | answers["flagged"]]
    if not (answers["label"].notna() | answers["flagged"]).any():
        raise InputError(
            f"{table.name} holds no answers that could be found. If one of its columns holds the "
            f"labels, name it as the label column: {table.offered}."
        )
    return answers.reset_index(drop=True)


def _table_and_content(path: Path, options: ReadOptions) -> tuple[Table, str | None]:
    if not path.is_dir() and path.suffix.lower() != ".zip":
        table = read_table(path, options)
        return table, None if options.text_column == "" else columns.content_column(table, options)
    with TemporaryDirectory(prefix="hardbank-") as scratch:  # for the metadata alone
        data = open_own_data(path, options, Path(scratch), first_images=0)
    if not data.is_folder:
        raise InputError(f"{path.name} holds no images. Choose the file of answers that is in it.")
    return data.table, data.content_column


def _chosen(table: Table, name: str | None) -> str | None:
    return table.require(name) if name else None


def _texts(table: Table, column: str | None) -> pd.Series:
    cells = table.texts(column) if column else [""] * len(table)
    return pd.Series([cell or None for cell in cells], dtype=object)


def _annotators(table: Table) -> pd.Series:
    """Label Studio knows people by number."""
    column = table.find("annotator")
    names = table.labels(column) if column else [None] * len(table)
    return pd.Series([f"user {n}" if n and n.isdecimal() else n for n in names], dtype=object)


def _floats(table: Table, column: str | None) -> np.ndarray:
    return table.floats(column) if column else np.full(len(table), np.nan)


def _flags(table: Table, name: str) -> np.ndarray:
    cells = [(cell or "").casefold() for cell in _texts(table, table.find(name))]
    for row, cell in enumerate(cells):
        if cell not in _YES | _NO:
            raise table.fault(row, f"{cell!r} in the column {name!r} should be true or false.")
    return np.array([cell in _YES for cell in cells], bool)
