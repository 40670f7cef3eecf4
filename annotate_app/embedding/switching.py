"""Embeds a whole pool anew: for another encoder, or in the place of damaged vectors.

The new vectors go into a file of their own, and one transaction then points the project to it.
Until then labelling goes on with the old ones. After a kill, the cache has what was done.
"""

import numpy as np
from filelock import FileLock

from annotate_app.embedding import job
from annotate_app.embedding.encoder_cards import EncoderCard
from annotate_app.embedding.filling import fill, keep_notes
from annotate_app.embedding.model_files import pinned
from annotate_app.embedding.pinning import unchanged_card
from annotate_app.embedding.words import switched_to
from annotate_app.errors import InputError
from annotate_app.progress import Progress
from annotate_app.storage import items
from annotate_app.storage.files import writing
from annotate_app.storage.settings import load_settings, save_settings
from annotate_app.storage.store import Store
from annotate_app.storage.vector_set import DamagedVectors, Outcome, VectorSet, check_vectors


def switch_encoder(
    store: Store, card: EncoderCard, progress: Progress, scheduler: str | None = None
) -> None:
    progress(f"Loading {card.title}", 0, 1)
    card = pinned(card)
    with writing(store.folder), FileLock(store.folder / job.SWITCHING_LOCK):
        former = VectorSet.of(store, store.settings())
        try:
            _switch(store, former, card, progress, scheduler)
        finally:
            VectorSet.of(store, store.settings()).remove_others(former)
    job.embed_here(store, progress, scheduler)
    job.embed_names(store)


def mend_vectors(store: Store, progress: Progress, scheduler: str | None) -> None:
    """Does nothing if they are sound. Vectors that came ready cannot be mended."""
    try:
        check_vectors(store)
    except DamagedVectors:
        if (settings := store.settings()).encoder is None:
            raise
        switch_encoder(store, unchanged_card(settings), progress, scheduler)


def _switch(
    store: Store, former: VectorSet, card: EncoderCard, progress: Progress, scheduler: str | None
) -> None:
    with store.database.read() as db:
        count = items.load_tally(db).rows
        rows = np.setdiff1d(np.arange(count), items.rows_in_state(db, items.State.UNREADABLE))
    vectors = former.successor(card.name, card.dimension, count)
    done: list[Outcome] = []
    notes: list[str] = []
    for outcomes, said in fill(store, vectors, card, rows, scheduler):
        done += outcomes
        notes = said or notes
        progress(f"Embedding with {card.title}", len(done), len(rows))
    with store.database.write() as db:
        labelled = store.log.ledger(db).by_row
        if lost := [outcome.row for outcome in done if outcome.problem and outcome.row in labelled]:
            raise InputError(
                f"The labelled image {store.shown(db, lost)[0][1]} can no longer be read. Put a "
                "sound copy in its place. The encoder is as it was."
            )
        save_settings(db, switched_to(load_settings(db), card))
        vectors.take_over(db, done, card.fingerprint, card.commit)
        keep_notes(db, notes)
