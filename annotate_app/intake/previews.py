"""A first look at a source, from which the user chooses its columns."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from PIL import Image

from annotate_app.arrays import Ints
from annotate_app.errors import InputError
from annotate_app.intake import limits
from annotate_app.intake.assembly import classes_in, row_labels, sorted_classes, texts_of
from annotate_app.intake.folders import FOLDER
from annotate_app.intake.images.opening import ImageError, open_image
from annotate_app.intake.own_data import OwnData
from annotate_app.intake.pool import Modality, Pool, ReadOptions
from annotate_app.intake.tables import columns, tags
from annotate_app.intake.tables.classes import known_labels
from annotate_app.intake.tables.table import Table

SHOWN = 8
_SAMPLE_TEXTS = 200
_THUMBNAIL = 256


@dataclass(frozen=True)
class LabelsSeen:
    """What the label columns of the options would give."""

    classes: tuple[str, ...] = ()
    labelled: int = 0  # rows
    empty: int = 0  # rows with nothing in those columns


@dataclass(frozen=True, eq=False)
class Preview:
    modality: Modality
    rows: pd.DataFrame  # the first few
    count: int  # of a user's own data: before empty and repeated items are left out
    text_column: str | None = None
    id_column: str | None = None
    label_column: str | None = None
    difficulty_column: str | None = None
    sheets: list[str] = field(default_factory=list)
    samples: list[Image.Image] = field(default_factory=list)
    notes: tuple[str, ...] = ()
    distinct: dict[str, list[str]] = field(default_factory=dict)
    text_columns: tuple[str, ...] = ()
    id_offers: list[str] = field(default_factory=list)  # unique columns, the likeliest id first
    sample_texts: list[str] = field(default_factory=list)  # spread over the source
    labelled: dict[str, int] = field(default_factory=dict)  # by column of classes, rows with one
    list_columns: list[str] = field(default_factory=list)  # with several labels in a cell
    class_columns: list[str] = field(default_factory=list)  # of yes and no
    labels: LabelsSeen = LabelsSeen()

    @property
    def columns(self) -> list[str]:
        return list(self.rows.columns)

    def values(self, column: str) -> list[str]:
        """The classes that a column would give; one more than the limit if it has too many."""
        return self.distinct.get(column, [])


def preview_own_data(data: OwnData, options: ReadOptions) -> Preview:
    table = data.table
    texts = () if data.image_root else tuple(data.content_columns)
    labels = {column: _labels(table, column, options) for column in table.columns}
    distinct = {column: sorted_classes(set(each) - {None}) for column, each in labels.items()}
    few = [column for column, names in distinct.items() if 0 < len(names) <= limits.MAX_CLASSES]
    others = [column for column in table.columns if column not in data.content_columns]
    is_flat = data.is_folder and not any("/" in name for name in distinct.get(FOLDER, ()))
    spread = texts_of(table, texts).take(_spread(len(table))).to_pylist() if texts else []
    return Preview(
        "image" if data.image_root else "text",
        pd.DataFrame({column: table.texts(column, SHOWN) for column in table.columns}),
        len(table),
        text_column=None if data.image_root else data.content_column,
        id_column=None if data.is_folder else columns.id_column(table, options),
        label_column=columns.label_column(table) or (table.find(FOLDER) if is_flat else None),
        difficulty_column=columns.difficulty_column(table),
        sheets=table.sheets,
        samples=_thumbnails(data.image_root, list(filter(None, data.image_paths))),
        notes=tuple(table.notes),
        distinct={column: names[: limits.MAX_CLASSES + 1] for column, names in distinct.items()},
        text_columns=tuple(data.content_columns),
        id_offers=[] if data.is_folder else [c for c in columns.id_offers(table) if c not in texts],
        sample_texts=list(filter(None, spread)),
        labelled={column: int(pd.notna(labels[column]).sum()) for column in few},
        list_columns=[c for c in others if tags.holds_several(table, c)],
        class_columns=tags.class_columns(table, data.content_columns),
        labels=_labels_seen(table, options) if options.label_columns else LabelsSeen(),
    )


def _labels_seen(table: Table, options: ReadOptions) -> LabelsSeen:
    named = list(map(table.require, options.label_columns))
    labels, _ = row_labels(table, named, options)
    is_empty = np.all([pc.equal(table.column(column), "") for column in named], axis=0)
    is_unlabelled = pd.isna(labels)
    classes = classes_in(labels, named, options)[: limits.MAX_CLASSES + 1]
    return LabelsSeen(
        tuple(classes), int((~is_unlabelled).sum()), int((is_empty & is_unlabelled).sum())
    )


def preview_pool(pool: Pool) -> Preview:
    rows = pool.items.head(SHOWN).drop(columns="source_row")
    spread = _spread(len(pool.items))
    return Preview(
        pool.modality,
        rows,
        len(pool.items),
        samples=_thumbnails(pool.image_root, list(rows["content"])),
        notes=pool.notes,
        distinct={"label": list(pool.suggestions.classes)},
        sample_texts=[] if pool.image_root else list(pool.items["content"].iloc[spread]),
        labelled={"label": int(pool.items["label"].notna().sum())},
    )


def _spread(rows: int) -> Ints:
    return np.linspace(0, rows - 1, min(rows, _SAMPLE_TEXTS), dtype=np.int64)


def _labels(table: Table, column: str, options: ReadOptions) -> np.ndarray:
    if pa.types.is_struct(table.original[column].type):  # such as an image's bytes
        return np.array([], object)
    start = set(table.texts(column, 10 * limits.MAX_CLASSES)) - {""}
    if len(start) > 5 * limits.MAX_CLASSES:  # a column of texts need not be gone through
        return np.array(list(start), object)
    try:
        return known_labels(table, column, options.classes)[0]
    except InputError:  # lists of labels
        return np.array([], object)


def _thumbnails(root: Path | None, paths: Sequence[str]) -> list[Image.Image]:
    thumbnails = []
    for path in paths[:SHOWN] if root else ():
        with suppress(ImageError):  # the pool reports it
            image = open_image(Path(root or "", path), at_least=_THUMBNAIL)
            image.thumbnail((_THUMBNAIL, _THUMBNAIL))
            thumbnails.append(image)
    return thumbnails
