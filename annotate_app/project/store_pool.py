"""Writes a pool's items into a project, new or old, with any vectors that come ready."""

import os
import secrets
from collections.abc import Iterator
from pathlib import Path
from sqlite3 import Connection
from typing import TypeAlias

import numpy as np
import pandas as pd

from annotate_app.arrays import Floats, Ints
from annotate_app.checks import checked_path
from annotate_app.errors import InputError
from annotate_app.intake.pool import Pool
from annotate_app.storage import items
from annotate_app.storage.settings import Settings
from annotate_app.storage.store import Store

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

    def blocks(self, rows: Ints, first: int) -> Iterator[tuple[int, Floats]]:
        """The given `rows`, as blocks for the vector file from row `first` on."""
        for start in range(0, len(rows), _BLOCK_ROWS):
            wanted = rows[start : start + _BLOCK_ROWS]
            # Mapped anew for each block, so that the pages already copied leave memory.
            with np.errstate(over="ignore"):
                block = np.asarray(self._open()[wanted], dtype=np.float32)
            if not (sound := (np.abs(block) < _LARGEST).all(axis=1)).all():
                raise InputError(
                    f"{self._name} holds NaN, infinity or a huge number in row "
                    f"{wanted[sound.argmin()]:,} (counted from 0). Mend or remove that item."
                )
            yield first + start, block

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


def store_pool(
    store: Store,
    db: Connection,
    pool: Pool,
    table: pd.DataFrame,
    settings: Settings,
    ready: ReadyVectors | None,
) -> None:
    first = items.load_tally(db).rows
    vector_file = store.vector_file(settings)
    vector_file.reserve(first + len(table))
    if ready:
        vector_file.write(ready.blocks(table["source_row"].to_numpy(), first))
    source = items.add_source(db, store.folder, pool.image_root, pool.source_rows)
    items.append_items(db, table, source, items.State.EMBEDDED if ready else items.State.WAITING)
    items.append_left_out(db, pool.left_out)


def source_files(source: str | Path) -> tuple[str, ...]:
    """None for a folder or a data set's name."""
    # Escaped, because a file's name need not be text that SQLite can store.
    return (ascii(os.path.realpath(source)),) if os.path.isfile(source) else ()  # noqa: PTH113
