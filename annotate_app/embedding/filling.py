"""Gives a project's waiting items their vectors, shard by shard.

A shard's vectors reach the disk before the database calls them done, so a kill costs one shard.
"""

import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from annotate_app.embedding.embed import Contents, embed_shards
from annotate_app.embedding.encoder_cards import EncoderCard, encoder_card
from annotate_app.errors import InputError, StorageError
from annotate_app.progress import Progress
from annotate_app.storage import items
from annotate_app.storage.settings import Settings
from annotate_app.storage.store import Store

_FEWEST_TO_PICK_FROM = 24
_ORDER_STREAM = 3  # the seed alone draws the validation rows, which would then all come first


class ProjectReplaced(StorageError):
    """The project was removed while it was embedded, and another was made in its folder."""


def embed_waiting(store: Store, progress: Progress, scheduler: str | None) -> None:
    """Reports after each shard. The caller sees to it that no one else embeds this project."""
    settings = store.settings()
    card = _unchanged_card(settings)
    vector_file = store.vector_file(settings.dimension)
    started, done = None, 0
    for rows, shard in embed_shards(card, _shards(store, settings, card), scheduler=scheduler):
        _check_same_project(store, settings)
        vector_file.write(zip(rows, shard.vectors, strict=True))
        if started is None:  # the first shard's time is mostly the model's loading
            started, rate = time.monotonic(), None
        else:
            done += len(rows)
            rate = done / max(time.monotonic() - started, 1e-3)
        with store.database.write() as db:
            items.mark_embedded(db, rows, shard.problems, set(shard.truncated), rate)
            tally = items.load_tally(db)
        report(progress, tally)


def report(progress: Progress, tally: items.Tally) -> None:
    progress("Embedding", tally.rows - tally.waiting, tally.rows)


def _shards(
    store: Store, settings: Settings, card: EncoderCard
) -> Iterator[tuple[list[int], Contents]]:
    """In seeded random order, so that whatever is ready is a fair sample of the pool."""
    with store.database.read() as db:
        rng = np.random.default_rng([settings.seed, _ORDER_STREAM, 1])
        order = rng.permutation(items.load_tally(db).rows)
        order = order[np.isin(order, items.rows_in_state(db, items.State.WAITING))]
    # The first shard is small, because the expert is waiting for it.
    first = min(max(card.shard_size // 8, _FEWEST_TO_PICK_FROM), card.shard_size)
    for block in np.split(order, range(first, len(order), card.shard_size)):
        _check_same_project(store, settings)
        rows = sorted(block.tolist())
        with store.database.read() as db:
            shown = [content for _, content in store.shown(db, rows)]
        yield rows, [Path(path) for path in shown] if card.modality == "image" else shown


def _unchanged_card(settings: Settings) -> EncoderCard:
    card = encoder_card(str(settings.encoder))
    if card.fingerprint != settings.encoder_fingerprint:
        raise InputError(
            f"The encoder card {card.name!r} has changed since this project was made, so new "
            "vectors would not match the old ones. Restore the card, or make a new project."
        )
    return card


def _check_same_project(store: Store, settings: Settings) -> None:
    if store.settings().uid != settings.uid:
        raise ProjectReplaced(f"Another project has taken the place of the one in {store.folder}.")
