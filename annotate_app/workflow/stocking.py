"""Writes a pool's items and ready vectors into a project, new or old."""

import os
import secrets
from pathlib import Path
from sqlite3 import Connection
from typing import TypeAlias

import pandas as pd

from annotate_app.arrays import Floats
from annotate_app.intake.pool import Pool
from annotate_app.storage import items
from annotate_app.storage.settings import Settings
from annotate_app.storage.store import Store
from annotate_app.workflow.ready_vectors import ReadyVectors

GivenVectors: TypeAlias = str | Path | Floats | None


def unpacking_folder(folder: Path) -> Path:
    return folder / f"images-{secrets.token_hex(4)}"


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
    vector_file = store.vector_file(settings.dimension)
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
