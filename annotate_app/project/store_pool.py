"""Writes a pool's items into a project, new or old, with any vectors that come ready."""

import secrets
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from sqlite3 import Connection
from typing import TypeAlias

import numpy as np
import pandas as pd

from annotate_app.arrays import Floats, Ints
from annotate_app.checks import checked_path
from annotate_app.errors import InputError
from annotate_app.intake.pool import Modality, Pool, ReadOptions, Source
from annotate_app.project.source_files import remembering
from annotate_app.storage import items
from annotate_app.storage.settings import Settings
from annotate_app.storage.source_rows import Rows, save_rows
from annotate_app.storage.store import Store
from annotate_app.storage.vector_set import VectorSet

GivenVectors: TypeAlias = str | Path | Floats | None
MAX_DIMENSION = 8192
_BLOCK_ROWS = 16_384
_WHAT = "`vectors`, unless it is a NumPy array,"
_LARGEST = 1e15  # squares of larger numbers, summed, overflow float32


class ReadyVectors:
    def __init__(self, given: str | Path | Floats, source_rows: int) -> None:
        self._given = given if isinstance(given, np.ndarray) else checked_path(given, _WHAT)
        self._name = "The array" if isinstance(given, np.ndarray) else str(given)
        array = self._open()
        if array.ndim != 2 or array.dtype.kind not in "fiub" or not array.shape[1]:
            raise InputError(
                f"{self._name} must hold a table of numbers, one row an item, "
                f"not {array.dtype} of shape {array.shape}."
            )
        if len(array) != source_rows:
            raise InputError(
                f"{self._name} has {len(array):,} rows, and the items have {source_rows:,}. "
                "Give one vector for each row, in the same order."
            )
        self.dimension = int(array.shape[1])
        if self.dimension > MAX_DIMENSION:
            raise InputError(
                f"{self._name} has {self.dimension:,} columns. Reduce them to {MAX_DIMENSION:,}."
            )

    def blocks(self, rows: Ints) -> Iterator[Floats]:
        """The given `rows`, some at a time."""
        for start in range(0, len(rows), _BLOCK_ROWS):
            yield self.take(rows[start : start + _BLOCK_ROWS])

    def take(self, rows: Ints) -> Floats:
        # Mapped anew each time, so that the pages already copied leave memory.
        with np.errstate(over="ignore"):
            block = np.asarray(self._open()[rows], dtype=np.float32)
        if not (sound := (np.abs(block) < _LARGEST).all(axis=1)).all():
            raise InputError(
                f"{self._name} holds NaN, infinity or a huge number in row "
                f"{rows[sound.argmin()]:,} (counted from 0). Mend or remove that item."
            )
        return block

    def _open(self) -> Floats:
        if isinstance(self._given, np.ndarray):
            return self._given
        try:
            return np.lib.format.open_memmap(self._given, mode="r")
        except OSError as error:
            raise InputError(f"Cannot open {self._name}: {error.strerror}.") from error
        except (ValueError, EOFError) as error:
            raise InputError(
                f"{self._name} is not a whole .npy file of numbers. Save it with numpy.save."
            ) from error


def unpacking_folder(folder: Path) -> Path:
    return folder / f"images-{secrets.token_hex(12)}"  # so long that no user's folder is alike


def ready_vectors_of(pool: Pool, given: GivenVectors) -> ReadyVectors | None:
    vectors = pool.vectors if given is None else given
    return None if vectors is None else ReadyVectors(vectors, pool.source_rows)


def like_the_first(options: ReadOptions, settings: Settings) -> ReadOptions:
    """A later source is read as the project's first one was."""
    return replace(
        options,
        multilabel=settings.multilabel,
        usual_text_columns=settings.text_columns,
        usual_id_column=settings.id_column,
        usual_sheet=settings.sheet,
        usual_separator=settings.separator,
        usual_encoding=settings.encoding,
    )


def check_fits(settings: Settings, modality: Modality, ready: ReadyVectors | None) -> None:
    if modality != settings.modality:
        raise InputError(f"This project holds {settings.modality}s, not {modality}s.")
    if ready is None and settings.encoder is None:
        raise InputError(
            "This project has no encoder: its vectors came ready. Give the new items' vectors too."
        )
    if ready and ready.dimension != settings.dimension:
        raise InputError(
            f"The project's vectors have {settings.dimension} columns, and the new ones "
            f"{ready.dimension}. Make them with the same encoder."
        )


def with_source(settings: Settings, pool: Pool, source: Source) -> Settings:
    """What the settings remember of each source."""
    answers = filter(None, [*pool.label_columns, pool.difficulty_column])
    return replace(
        remembering(settings, source),
        notes=tuple(dict.fromkeys([*settings.notes, *pool.notes])),
        answer_columns=tuple(dict.fromkeys([*settings.answer_columns, *answers])),
    )


def store_pool(
    store: Store,
    db: Connection,
    pool: Pool,
    table: pd.DataFrame,
    rows: Rows,
    settings: Settings,
    ready: ReadyVectors | None,
) -> None:
    given = ready.blocks(table["source_row"].to_numpy()) if ready else ()
    VectorSet.of(store, settings).grow(db, len(table), given)
    source = items.add_source(db, store.folder, pool.image_root, pool.source_rows)
    items.append_items(db, table, source, items.State.EMBEDDED if ready else items.State.WAITING)
    save_rows(db, source, rows)
    items.append_left_out(db, pool.left_out)
