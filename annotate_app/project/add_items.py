"""Adds to a project the items that it does not have yet."""

import hashlib
import shutil
from contextlib import ExitStack, suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from annotate_app.errors import InputError
from annotate_app.intake.pool import Pool, ReadOptions
from annotate_app.intake.sources import read_pool
from annotate_app.progress import Progress
from annotate_app.project.store_pool import (
    GivenVectors,
    ReadyVectors,
    ready_vectors_of,
    source_files,
    store_pool,
    unpacking_folder,
)
from annotate_app.storage import items
from annotate_app.storage.settings import Settings, load_settings, save_settings
from annotate_app.storage.store import Store


def add_items(
    store: Store,
    source: str | Path,
    options: ReadOptions,
    vectors: GivenVectors,
    progress: Progress,
) -> int:
    with store.database.read() as db:
        settings, first_number = load_settings(db), items.source_rows(db) + 1
    unpacked = unpacking_folder(store.folder)
    with ExitStack() as cleanup:
        cleanup.callback(shutil.rmtree, unpacked, ignore_errors=True)
        pool = read_pool(source, replace(options, first_number=first_number), unpacked, progress)
        ready = ready_vectors_of(pool, vectors)
        _check_fits(settings, pool, ready)
        pool = _without_present(store, pool, Path(source).stem)
        if pool.items.empty:
            return 0
        table = pool.items.assign(label=np.nan, difficulty=np.nan, held_out=False)
        with store.database.write() as db:
            if items.source_rows(db) + 1 != first_number:
                raise InputError("Somebody else added items at the same moment. Try again.")
            settings = load_settings(db)  # again: the encoder may have been switched
            _check_fits(settings, pool, ready)
            store_pool(store, db, pool, table, settings, ready)
            notes, files = settings.notes + pool.notes, settings.source_files + source_files(source)
            save_settings(db, replace(settings, notes=notes, source_files=files))
        cleanup.pop_all()
    return len(table)


def _check_fits(settings: Settings, pool: Pool, ready: ReadyVectors | None) -> None:
    if pool.modality != settings.modality:
        raise InputError(f"This project holds {settings.modality}s, not {pool.modality}s.")
    if ready is None and settings.encoder is None:
        raise InputError("This project has no encoder. Give the new items' vectors too.")
    if ready and ready.dimension != settings.dimension:
        raise InputError(
            f"The project's vectors have {settings.dimension} columns, and the new ones "
            f"{ready.dimension}. Make them with the same encoder."
        )


def _without_present(store: Store, pool: Pool, source_name: str) -> Pool:
    """`pool` with the project's own items moved to `left_out`, and with ids that are free."""
    with store.database.read() as db:
        present = dict(store.shown(db, range(items.load_tally(db).rows)))
    if pool.image_root is None:
        repeated = pool.items["content"].isin(set(present.values()))
    else:
        paths = [pool.image_root / content for content in pool.items["content"]]
        repeated = pd.Series(_copies(paths, list(present.values())), pool.items.index, dtype=bool)
    new, old = pool.items[~repeated], pool.items[repeated]

    if pool.image_root and new["id"].isin(present).any():  # two cameras both have an IMG_0001
        new = new.assign(id=f"{source_name}/" + new["id"])
    if len(taken := new["id"][new["id"].isin(present)]):
        raise InputError(
            f"The id {taken.iloc[0]!r} already names another item in this project "
            f"({len(taken):,} ids in all). Give the new items ids of their own."
        )
    lines = {"place": old["id"], "content": old["content"], "reason": "already in the project"}
    return replace(pool, items=new, left_out=pd.concat([pool.left_out, pd.DataFrame(lines)]))


def _copies(candidates: list[Path], present: list[str]) -> list[bool]:
    """Only files of equal size are read."""
    sizes = {path.stat().st_size for path in candidates}
    digests: dict[int, set[bytes]] = {}
    for path in map(Path, present):
        with suppress(OSError):  # an image that is away cannot be compared
            if (size := path.stat().st_size) in sizes:
                digests.setdefault(size, set()).add(_digest(path))
    return [
        (size := path.stat().st_size) in digests and _digest(path) in digests[size]
        for path in candidates
    ]


def _digest(path: Path) -> bytes:
    return hashlib.sha256(path.read_bytes()).digest()
