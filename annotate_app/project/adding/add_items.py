"""Adds to a project the items and the rows that it does not have yet."""

import shutil
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from annotate_app.arrays import Ints, Mask
from annotate_app.errors import InputError
from annotate_app.intake.pool import Pool, ReadOptions, Source
from annotate_app.intake.sources import read_pool
from annotate_app.intake.tables.arrow import tidy_texts
from annotate_app.progress import Progress
from annotate_app.project.adding.overlap import find_overlap
from annotate_app.project.adding.pairing import NO_ROW
from annotate_app.project.adding.places import places_of
from annotate_app.project.adding.renewing import renewal
from annotate_app.project.adding.telling import keys_of, left_out_of, notes_on
from annotate_app.project.kept_rows import KeptRows, rows_of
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
from annotate_app.storage.source_rows import NO_ITEM, Block, Rows, save_block
from annotate_app.storage.store import Store
from annotate_app.suggestions.source_columns import take_from_source


class _Addition(NamedTuple):
    pool: Pool  # with the new items only
    rows: Rows  # that the project does not have yet
    renewed: list[Block]  # of earlier sources, with the cells as they are now
    item_of_row: Ints  # for every row of the source, its item's row in the project, or NO_ITEM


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
        pool, rows, renewed, item_of_row = _addition(store, pool, source, count, numbered)
        table = pool.items.assign(label=np.nan, difficulty=np.nan, held_out=False)
        with store.database.write() as db:
            if (items.source_rows(db), items.load_tally(db).rows) != (numbered, count):
                raise InputError("Somebody else added items at the same moment. Try again.")
            settings = load_settings(db)  # again: the encoder may have been switched
            check_fits(settings, pool.modality, ready)
            for block in renewed:
                save_block(db, block)
            if len(rows) or len(table):
                store_pool(store, db, pool, table, rows, settings, ready)
            else:
                items.append_left_out(db, pool.left_out)
            save_settings(db, with_source(settings, pool, source))
            take_from_source(db, pool.columns, item_of_row, options)
        if pool.image_root:
            cleanup.pop_all()
    return len(table)


def _addition(store: Store, pool: Pool, source: Source, count: int, numbered: int) -> _Addition:
    """What is new to a project that has `count` items, and has given out `numbered` row numbers."""
    kept, places = KeptRows(store), places_of(pool, store, count)
    is_new = places == NO_ITEM
    places[is_new] = count + np.arange(is_new.sum())
    overlap = find_overlap(kept, rows_of(pool, places), pool)
    is_shared = overlap.earlier != NO_ROW
    # An answer is about its item's text, so an id keeps the text that it first came with.
    is_refused = overlap.reworded & (overlap.key == pool.id_column)
    if is_refused.sum() > max(1, min(len(is_refused), len(kept)) / 2, 10 * is_shared.sum()):
        # Those are no edits: the ids have started again.
        raise _ids_taken(keys_of(pool, overlap, is_refused))
    left_out = left_out_of(store, pool, kept, overlap, is_new, is_refused)
    if is_refused.any():
        pool, is_new = _without_rows(pool, is_refused, is_new)
        places[is_new] = count + np.arange(is_new.sum())
    rows, shared = rows_of(pool, places), np.flatnonzero(is_shared)
    renewed = renewal(kept, overlap.earlier[shared], rows.take(shared), pool.text_columns)
    new_rows = rows.take(np.flatnonzero(~is_shared & ~is_refused))
    pool = replace(
        pool,
        items=pool.items[is_new],
        left_out=left_out,
        image_root=pool.image_root if is_new.any() else None,
        notes=(*pool.notes, *notes_on(source, pool, overlap, renewed)),
    )
    if len(shared):
        pool = _numbered_on(pool, numbered, len(new_rows))
    pool = replace(pool, items=_with_free_ids(store, pool, source))
    return _Addition(pool, new_rows, renewed.blocks, np.where(is_refused, NO_ITEM, rows.items))


def _without_rows(pool: Pool, is_refused: Mask, is_new: Mask) -> tuple[Pool, Mask]:
    """An item stays new if another row has its text too, and then takes that row's id."""
    rows = np.flatnonzero(~is_refused & (pool.item_of_row >= 0))
    staying, first = np.unique(pool.item_of_row[rows], return_index=True)
    ids = pool.items["id"].to_numpy(object, copy=True)
    others = tidy_texts(pool.columns[pool.id_column].take(rows[first])).to_pylist()
    ids[staying] = [other or own for other, own in zip(others, ids[staying], strict=True)]
    is_staying = np.isin(np.arange(len(is_new)), staying)
    return replace(pool, items=pool.items.assign(id=ids)), is_new & is_staying


def _numbered_on(pool: Pool, numbered: int, new_rows: int) -> Pool:
    """Old rows at a file's start take no new numbers: a grown file's ids stay its row numbers."""
    positions = pool.items["source_row"]
    old = min(numbered, positions.min() if len(positions) else max(pool.source_rows - new_rows, 0))
    pool = replace(pool, source_rows=int(pool.source_rows - old))
    if pool.id_column or pool.modality == "image":
        return pool
    return replace(pool, items=pool.items.assign(id=(positions + numbered + 1 - old).astype(str)))


def _with_free_ids(store: Store, pool: Pool, source: Source) -> pd.DataFrame:
    new = pool.items
    with store.database.read() as db:
        taken = items.ids_in_use(db, new["id"].tolist())
        if taken and pool.image_root:  # two cameras both have an IMG_0001
            name = Path(source).stem if isinstance(source, str | Path) else pool.image_root.name
            new = new.assign(id=f"{name}/" + new["id"])
            taken = items.ids_in_use(db, new["id"].tolist())
    if taken:
        raise _ids_taken(taken)
    return new


def _ids_taken(ids: list[str]) -> InputError:
    return InputError(
        f"The id {ids[0]!r} already names another item in this project "
        f"({len(ids):,} ids in all). Give the new items ids of their own."
    )
