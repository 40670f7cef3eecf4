"""Adds to a project the items and the rows that it does not have yet."""

import hashlib
import shutil
from contextlib import ExitStack, suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from annotate_app.arrays import Ints, Mask
from annotate_app.errors import InputError
from annotate_app.intake.pool import Pool, ReadOptions, Source
from annotate_app.intake.sources import read_pool
from annotate_app.progress import Progress
from annotate_app.project.kept_rows import Overlap, overlaps, rows_of
from annotate_app.project.store_pool import (
    GivenVectors,
    check_fits,
    like_the_first,
    ready_vectors_of,
    store_pool,
    unpacking_folder,
    with_source,
)
from annotate_app.storage import items
from annotate_app.storage.settings import load_settings, save_settings
from annotate_app.storage.source_rows import NO_ITEM, Rows, save_rows
from annotate_app.storage.store import Store


class _Addition(NamedTuple):
    pool: Pool  # with the new items only
    rows: Rows  # that the project does not have yet
    renewed: dict[int, Rows]  # by earlier source, its rows as they are now


def add_items(
    store: Store, source: Source, options: ReadOptions, vectors: GivenVectors, progress: Progress
) -> int:
    with store.database.read() as db:
        settings, numbered = load_settings(db), items.source_rows(db)
        count = items.load_tally(db).rows
    options = replace(like_the_first(options, settings), first_number=numbered + 1)
    unpacked = unpacking_folder(store.folder)
    with ExitStack() as cleanup:
        cleanup.callback(shutil.rmtree, unpacked, ignore_errors=True)
        pool = read_pool(source, options, unpacked, progress)
        ready = ready_vectors_of(pool, vectors)
        check_fits(settings, pool.modality, ready)
        pool, rows, renewed = _addition(store, pool, source, count, numbered)
        table = pool.items.assign(label=np.nan, difficulty=np.nan, held_out=False)
        with store.database.write() as db:
            if (items.source_rows(db), items.load_tally(db).rows) != (numbered, count):
                raise InputError("Somebody else added items at the same moment. Try again.")
            settings = load_settings(db)  # again: the encoder may have been switched
            check_fits(settings, pool.modality, ready)
            for earlier, current in renewed.items():
                save_rows(db, earlier, current)
            if len(rows):
                store_pool(store, db, pool, table, rows, settings, ready)
            save_settings(db, with_source(settings, pool, source))
        if pool.image_root:
            cleanup.pop_all()
    return len(table)


def _addition(store: Store, pool: Pool, source: Source, count: int, numbered: int) -> _Addition:
    """What is new to a project that has `count` items, and has given out `numbered` row numbers."""
    with store.database.read() as db:
        present = pd.DataFrame(store.shown(db, range(count)), columns=["id", "content"])
    places = _places(pool, present["content"])
    is_new = places == NO_ITEM
    places[is_new] = count + np.arange(is_new.sum())
    rows = rows_of(pool, places)
    shared = list(overlaps(store, rows, pool))
    new_rows = np.delete(np.arange(len(rows)), _positions(shared))
    pool = replace(
        pool,
        items=pool.items[is_new],
        left_out=_left_out(store, pool, shared, is_new),
        image_root=pool.image_root if is_new.any() else None,
    )
    if shared:
        pool = _numbered_on(pool, numbered, len(new_rows))
    return _Addition(
        replace(pool, items=_with_free_ids(pool, present["id"], source)),
        rows.take(new_rows),
        {overlap.source: rows.take(overlap.positions) for overlap in shared if overlap.can_replace},
    )


def _places(pool: Pool, present: pd.Series) -> Ints:
    """For each of the pool's items, the project's row with the same content, or NO_ITEM."""
    if pool.image_root is None:
        distinct = present.drop_duplicates()
        found = pd.Index(distinct).get_indexer(pool.items["content"])
        return np.where(found < 0, NO_ITEM, distinct.index.to_numpy()[found])
    candidates = [pool.image_root / content for content in pool.items["content"]]
    sizes = {path.stat().st_size for path in candidates}
    rows: dict[int, dict[bytes, int]] = {}  # by size, so that few files are read
    for row, path in enumerate(map(Path, present)):
        with suppress(OSError):  # an image that is away cannot be compared
            if (size := path.stat().st_size) in sizes:
                rows.setdefault(size, {}).setdefault(_digest(path), row)
    alike = ((path, rows.get(path.stat().st_size)) for path in candidates)
    return np.array([same.get(_digest(p), NO_ITEM) if same else NO_ITEM for p, same in alike])


def _digest(path: Path) -> bytes:
    return hashlib.sha256(path.read_bytes()).digest()


def _positions(shared: list[Overlap]) -> Ints:
    return np.concatenate([np.zeros(0, np.int64), *(overlap.positions for overlap in shared)])


def _left_out(store: Store, pool: Pool, shared: list[Overlap], is_new: Mask) -> pd.DataFrame:
    """The old part of a file that has grown is not left out, and nothing is listed twice."""
    carried = pool.item_of_row[_positions([overlap for overlap in shared if overlap.is_grown])]
    old = pool.items[~is_new & ~np.isin(np.arange(len(is_new)), carried)]
    lines = {"place": old["id"], "content": old["content"], "reason": "already in the project"}
    left_out = pd.concat([pool.left_out, pd.DataFrame(lines)])
    if not shared:
        return left_out
    with store.database.read() as db:
        listed = items.load_left_out(db)
    keys = ["place", "reason"] if len(carried) else list(listed)  # other cells may have changed
    return left_out[~left_out.set_index(keys).index.isin(listed.set_index(keys).index)]


def _numbered_on(pool: Pool, numbered: int, new_rows: int) -> Pool:
    """Old rows at a file's start take no new numbers: a grown file's ids stay its row numbers."""
    positions = pool.items["source_row"]
    old = min(numbered, positions.min() if len(positions) else max(pool.source_rows - new_rows, 0))
    pool = replace(pool, source_rows=int(pool.source_rows - old))
    if pool.id_column or pool.modality == "image":
        return pool
    return replace(pool, items=pool.items.assign(id=(positions + numbered + 1 - old).astype(str)))


def _with_free_ids(pool: Pool, present: pd.Series, source: Source) -> pd.DataFrame:
    new = pool.items
    if pool.image_root and new["id"].isin(present).any():  # two cameras both have an IMG_0001
        name = Path(source).stem if isinstance(source, str | Path) else pool.image_root.name
        new = new.assign(id=f"{name}/" + new["id"])
    if len(taken := new["id"][new["id"].isin(present)]):
        raise InputError(
            f"The id {taken.iloc[0]!r} already names another item in this project "
            f"({len(taken):,} ids in all). Give the new items ids of their own."
        )
    return new
