"""Gives a project another encoder.

The new vectors go into a file of their own, and one transaction then points the project to it.
Until then labelling goes on with the old ones. After a kill, the cache has what was done.
"""

import secrets
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from filelock import FileLock

from annotate_app.embedding import job
from annotate_app.embedding.embed import embed_shards
from annotate_app.embedding.encoder_cards import EncoderCard
from annotate_app.embedding.model_files import pinned
from annotate_app.embedding.pinning import contents_of
from annotate_app.errors import InputError
from annotate_app.progress import Progress
from annotate_app.storage import items
from annotate_app.storage.files import writing
from annotate_app.storage.settings import Settings, load_settings, save_settings
from annotate_app.storage.store import Store

_VECTOR_FILES = f"vectors-{'[0-9a-f]' * 8}.f32"


def switch_encoder(store: Store, card: EncoderCard, progress: Progress) -> None:
    progress(f"Loading {card.title}", 0, 1)
    card = pinned(card)
    with writing(store.folder), FileLock(store.folder / job.SWITCHING_LOCK):
        old = store.settings()
        try:
            _switch(store, old, card, progress)
        finally:
            _remove_unused_vectors(store, old)
    job.embed_names(store)
    job.embed_here(store, progress)


def _switch(store: Store, old: Settings, card: EncoderCard, progress: Progress) -> None:
    encoder: dict[str, Any] = {
        "encoder": card.name,
        "encoder_fingerprint": card.fingerprint,
        "encoder_commit": card.commit,
        "dimension": card.dimension,
        "vectors_name": f"vectors-{secrets.token_hex(4)}.f32",
    }
    vector_file = store.vector_file(replace(old, **encoder))
    with store.database.read() as db:
        count = items.load_tally(db).rows
        rows = np.setdiff1d(np.arange(count), items.rows_in_state(db, items.State.UNREADABLE))
    vector_file.reserve(count)
    blocks = (
        rows[at : at + card.shard_size].tolist() for at in range(0, len(rows), card.shard_size)
    )
    done: list[int] = []
    truncated: set[int] = set()
    notes: list[str] = []
    for block, shard in embed_shards(card, ((b, contents_of(store, b)) for b in blocks)):
        vector_file.write(zip(block, shard.vectors, strict=True))
        # An item that cannot be read is left waiting: the job records why.
        done += [row for at, row in enumerate(block) if at not in shard.problems]
        truncated |= {block[at] for at in shard.truncated}
        notes = shard.notes or notes
        progress(f"Embedding with {card.title}", int(rows.searchsorted(block[-1])) + 1, len(rows))
    with store.database.write() as db:
        if lost := sorted(store.log.ledger(db).by_row.keys() & set(rows.tolist()) - set(done)):
            raise InputError(
                f"The labelled image {store.shown(db, lost)[0][1]} can no longer be read. Put a "
                "sound copy in its place. The encoder is as it was."
            )
        vector_file.reserve(items.load_tally(db).rows)  # items may have been added meanwhile
        items.mark_all_waiting(db)
        done = np.intersect1d(done, items.rows_in_state(db, items.State.WAITING)).tolist()
        cut = {at for at, row in enumerate(done) if row in truncated}
        items.mark_embedded(db, done, {}, cut, None)
        save_settings(db, replace(load_settings(db), **encoder))
        job.keep_notes(db, notes)


def _remove_unused_vectors(store: Store, old: Settings) -> None:
    """Also those of a switch that was killed, or that Windows held open the last time."""
    in_use = store.settings().vectors_name
    for path in (store.folder / old.vectors_name, *store.folder.glob(_VECTOR_FILES)):
        if path.name != in_use:
            with suppress(OSError):
                path.unlink()
