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
from annotate_app.evaluation.wording import counted
from annotate_app.intake.pool import Pool, ReadOptions, Source
from annotate_app.intake.sources import read_pool
from annotate_app.intake.tables.arrow import tidy_texts
from annotate_app.intake.tables.cells import shortened, valid_unicode
from annotate_app.progress import Progress
from annotate_app.project.adding.overlap import Overlap, find_overlap
from annotate_app.project.adding.pairing import NO_ROW
from annotate_app.project.adding.places import places_of
from annotate_app.project.adding.renewing import renewal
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

_PRESENT = "already in the project"
_REWORDED = "its id has another text in the project"
_NAMED_COLUMNS = 5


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
    if not is_shared.any() and is_refused.sum() > max(1, len(is_refused) / 2):
        raise _ids_taken(_keys(pool, overlap, is_refused))
    left_out = _left_out(store, pool, kept, overlap, is_new, is_refused)
    if is_refused.any():
        pool, is_new = _without_rows(pool, is_refused, is_new)
        places[is_new] = count + np.arange(is_new.sum())
    rows, shared = rows_of(pool, places), np.flatnonzero(is_shared)
    renewed, changed = renewal(kept, overlap.earlier[shared], rows.take(shared), pool.text_columns)
    new_rows = rows.take(np.flatnonzero(~is_shared & ~is_refused))
    pool = replace(
        pool,
        items=pool.items[is_new],
        left_out=left_out,
        image_root=pool.image_root if is_new.any() else None,
        notes=(*pool.notes, *_notes(source, pool, overlap, changed)),
    )
    if len(shared):
        pool = _numbered_on(pool, numbered, len(new_rows))
    pool = replace(pool, items=_with_free_ids(store, pool, source))
    return _Addition(pool, new_rows, renewed, np.where(is_refused, NO_ITEM, rows.items))


def _keys(pool: Pool, overlap: Overlap, rows: Mask) -> list[str]:
    return tidy_texts(pool.columns[overlap.key].filter(rows)).to_pylist() if rows.any() else []


def _without_rows(pool: Pool, is_refused: Mask, is_new: Mask) -> tuple[Pool, Mask]:
    """An item stays new if another row has its text too, and then takes that row's id."""
    rows = np.flatnonzero(~is_refused & (pool.item_of_row >= 0))
    staying, first = np.unique(pool.item_of_row[rows], return_index=True)
    ids = pool.items["id"].to_numpy(object, copy=True)
    others = tidy_texts(pool.columns[pool.id_column].take(rows[first])).to_pylist()
    ids[staying] = [other or own for other, own in zip(others, ids[staying], strict=True)]
    is_staying = np.isin(np.arange(len(is_new)), staying)
    return replace(pool, items=pool.items.assign(id=ids)), is_new & is_staying


def _left_out(
    store: Store, pool: Pool, kept: KeptRows, overlap: Overlap, is_new: Mask, is_refused: Mask
) -> pd.DataFrame:
    """The old part of a file that has grown is not left out, and nothing is listed twice."""
    shared = np.flatnonzero(overlap.earlier != NO_ROW)
    sources, sizes = kept.sources[overlap.earlier[shared]], np.bincount(kept.sources)
    has_grown = np.bincount(sources, minlength=len(sizes)) > sizes / 2
    carried = pool.item_of_row[shared[has_grown[sources]]]
    reworded = pool.item_of_row[is_refused]
    old = pool.items[~is_new & ~np.isin(np.arange(len(is_new)), np.append(carried, reworded))]
    texts = np.where(reworded < 0, "", pool.items["content"].iloc[reworded])
    lines = [
        {"place": old["id"], "content": old["content"], "reason": _PRESENT},
        {"place": _keys(pool, overlap, is_refused), "content": texts, "reason": _REWORDED},
    ]
    left_out = pd.concat([pool.left_out, *map(pd.DataFrame, lines)], ignore_index=True)
    if not len(shared) and not is_refused.any():
        return left_out
    with store.database.read() as db:
        listed = items.load_left_out(db)
    # A row's other cells may have changed, and a numbered item's place is another in each file.
    keys = ["place", "reason"] if len(carried) else list(listed)
    is_present = left_out["reason"] == _PRESENT
    is_listed = _among(left_out, listed, keys) & ~is_present
    return left_out[~(is_listed | is_present & _among(left_out, listed, ["content", "reason"]))]


def _among(lines: pd.DataFrame, others: pd.DataFrame, keys: list[str]) -> Mask:
    return np.asarray(lines.set_index(keys).index.isin(others.set_index(keys).index))


def _notes(source: Source, pool: Pool, overlap: Overlap, changed: dict[str, int]) -> list[str]:
    name = valid_unicode(Path(source).name) if isinstance(source, str | Path) else "A later table"
    notes = []
    if changed:
        named = [f"{count:,} in {shortened(column)!r}" for column, count in changed.items()]
        listed = ", ".join(named[:_NAMED_COLUMNS]) + ", and more" * (len(named) > _NAMED_COLUMNS)
        cells = counted(sum(changed.values()), "cell")
        notes.append(f"{name} changed {cells} of earlier rows: {listed}.")
    if keys := _keys(pool, overlap, overlap.reworded):
        outcome = (
            "The earlier text stays, and the new one is listed as left out."
            if overlap.key == pool.id_column
            else "Both rows are kept."
        )
        notes.append(
            f"{name} has another text for {counted(len(keys), 'earlier row')}, such as "
            f"{shortened(overlap.key or '')} {shortened(keys[0])!r}. {outcome}"
        )
    return notes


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
        taken = items.rows_with(db, "id", new["id"].tolist())
        if taken and pool.image_root:  # two cameras both have an IMG_0001
            name = Path(source).stem if isinstance(source, str | Path) else pool.image_root.name
            new = new.assign(id=f"{name}/" + new["id"])
            taken = items.rows_with(db, "id", new["id"].tolist())
    if taken:
        raise _ids_taken(sorted(taken, key=taken.__getitem__))
    return new


def _ids_taken(ids: list[str]) -> InputError:
    return InputError(
        f"The id {ids[0]!r} already names another item in this project "
        f"({len(ids):,} ids in all). Give the new items ids of their own."
    )
