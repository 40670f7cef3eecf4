"""Sorts items that are being added into those that are new and those that are there already."""

import hashlib
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import pandas as pd

from annotate_app.errors import InputError
from annotate_app.intake.pool import Pool
from annotate_app.storage.items import load_tally
from annotate_app.storage.store import Store


def without_present(store: Store, pool: Pool, source_name: str) -> Pool:
    """`pool` with the project's own items moved to `left_out`, and with ids that are free."""
    with store.database.read() as db:
        present = dict(store.shown(db, range(load_tally(db).rows)))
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
