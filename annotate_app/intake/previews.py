"""A first look at a source, from which the user chooses its columns."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd
from PIL import Image

from annotate_app.intake import limits
from annotate_app.intake.assembly import sorted_classes
from annotate_app.intake.images.folders import FOLDER
from annotate_app.intake.images.opening import ImageError, open_image
from annotate_app.intake.own_data import OwnData
from annotate_app.intake.pool import Modality, Pool, ReadOptions
from annotate_app.intake.tables import columns
from annotate_app.intake.tables.table import Table

SHOWN = 8
_THUMBNAIL = 256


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

    @property
    def columns(self) -> list[str]:
        return list(self.rows.columns)

    def values(self, column: str) -> list[str]:
        """The classes that a column would give; one more than the limit if it has too many."""
        return self.distinct.get(column, [])


def preview_own_data(data: OwnData, options: ReadOptions) -> Preview:
    table = data.table
    return Preview(
        "image" if data.image_root else "text",
        table.cells.slice(0, SHOWN).to_pandas(),
        len(table),
        text_column=None if data.image_root else data.content_column,
        id_column=None if data.is_folder else columns.id_column(table, options),
        label_column=columns.label_column(table)
        or (table.find(FOLDER) if data.is_folder else None),
        difficulty_column=columns.difficulty_column(table),
        sheets=table.sheets,
        samples=_thumbnails(data.image_root, list(filter(None, data.image_paths))),
        notes=tuple(table.notes),
        distinct={column: _classes(table, column) for column in table.columns},
    )


def preview_pool(pool: Pool) -> Preview:
    rows = pool.items.head(SHOWN).drop(columns="source_row")
    return Preview(
        pool.modality,
        rows,
        len(pool.items),
        samples=_thumbnails(pool.image_root, list(rows["content"])),
        notes=pool.notes,
        distinct={"label": list(pool.suggestions.classes)},
    )


def _classes(table: Table, column: str) -> list[str]:
    start = set(table.texts(column, 10 * limits.MAX_CLASSES)) - {""}
    # A column of texts shows itself early, and need not be gone through.
    names = start if len(start) > 5 * limits.MAX_CLASSES else set(table.labels(column)) - {None}
    return sorted_classes(names)[: limits.MAX_CLASSES + 1]


def _thumbnails(root: Path | None, paths: Sequence[str]) -> list[Image.Image]:
    thumbnails = []
    for path in paths[:SHOWN] if root else ():
        with suppress(ImageError):  # the pool reports it
            image = open_image(Path(root or "", path), at_least=_THUMBNAIL)
            image.thumbnail((_THUMBNAIL, _THUMBNAIL))
            thumbnails.append(image)
    return thumbnails
