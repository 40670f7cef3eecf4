"""Which of a new source's items the project has already."""

import hashlib
from contextlib import suppress
from pathlib import Path

import numpy as np

from annotate_app.arrays import Ints
from annotate_app.intake.pool import Pool
from annotate_app.storage import items
from annotate_app.storage.source_rows import NO_ITEM
from annotate_app.storage.store import Store


def places_of(pool: Pool, store: Store, count: int) -> Ints:
    """For each of the pool's items, the row with the same content among the project's `count`, or
    NO_ITEM."""
    with store.database.read() as db:
        if pool.image_root is None:
            texts = pool.items["content"].tolist()
            found = items.with_content(db, set(texts))
            first_rows = {text: row for row, text in reversed(found.items())}
            return np.array([first_rows.get(text, NO_ITEM) for text in texts], np.int64)
        present = [Path(path) for _, path in store.shown(db, range(count))]
    return _same_images([pool.image_root / name for name in pool.items["content"]], present)


def _same_images(candidates: list[Path], present: list[Path]) -> Ints:
    sizes = {path.stat().st_size for path in candidates}
    rows: dict[int, dict[bytes, int]] = {}  # by size, so that few files are read
    for row, path in enumerate(present):
        with suppress(OSError):  # an image that is away cannot be compared
            if (size := path.stat().st_size) in sizes:
                rows.setdefault(size, {}).setdefault(_digest(path), row)
    alike = ((path, rows.get(path.stat().st_size)) for path in candidates)
    return np.array([same.get(_digest(p), NO_ITEM) if same else NO_ITEM for p, same in alike])


def _digest(path: Path) -> bytes:
    return hashlib.sha256(path.read_bytes()).digest()
