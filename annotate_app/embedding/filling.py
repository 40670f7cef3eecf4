"""The one loop that turns a pool's items into vectors on the disk."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from sqlite3 import Connection

import numpy as np

from annotate_app.arrays import Ints
from annotate_app.embedding.embed import Contents, embed_shards, shard_slices
from annotate_app.embedding.encoder_cards import EncoderCard
from annotate_app.embedding.pinning import contents_of
from annotate_app.storage.settings import load_settings, save_settings
from annotate_app.storage.store import Store
from annotate_app.storage.vector_set import Outcome, VectorSet

_FEWEST_TO_PICK_FROM = 8


def fill(
    store: Store, vectors: VectorSet, card: EncoderCard, rows: Ints, scheduler: str | None
) -> Iterator[tuple[list[Outcome], list[str]]]:
    """Writes the vectors of `rows`, in that order, and yields each shard's outcomes and notes."""
    parts = np.split(rows, list(_shard_ends(len(rows), card.shard_size)))
    shards = (shard for part in parts for shard in _shards(store, part))
    for block, shard in embed_shards(card, shards, scheduler=scheduler):
        store.settings()  # raises if another project has taken the folder, and the file's name
        crcs = vectors.write(block, shard.vectors)
        truncated, unread = set(shard.truncated), set(shard.unread)
        outcomes = [
            Outcome(row, crcs[at], shard.problems.get(at), at in truncated, at in unread)
            for at, row in enumerate(block)
        ]
        yield outcomes, shard.notes


def _shard_ends(count: int, full_size: int) -> Iterator[int]:
    """Shards begin small, because somebody is waiting for the first, and soon for more."""
    end = size = min(max(full_size // 16, _FEWEST_TO_PICK_FROM), full_size)
    while end < count:
        yield end
        size = min(4 * size, full_size)
        end += size


def _shards(store: Store, rows: Ints) -> Iterator[tuple[list[int], Contents]]:
    """One, unless the texts are long. Each is sorted, for the vector file's sake."""
    contents = contents_of(store, rows.tolist())
    for part in shard_slices(contents, len(rows)):
        order = part.start + rows[part].argsort()
        yield rows[order].tolist(), [contents[at] for at in order]


def keep_notes(db: Connection, notes: Sequence[str]) -> None:
    """What the encoder had to say, such as that the GPU failed, goes into the project's status."""
    settings = load_settings(db)
    if new := [note for note in notes if note not in settings.notes]:
        save_settings(db, replace(settings, notes=(*settings.notes, *new)))
