"""Holds a project to the model that made its vectors."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from annotate_app.embedding.embed import Contents, embed_all
from annotate_app.embedding.encoder_cards import EncoderCard, encoder_card
from annotate_app.embedding.model_files import pinned
from annotate_app.errors import InputError
from annotate_app.storage import items
from annotate_app.storage.settings import Settings, load_settings, save_settings
from annotate_app.storage.store import Store
from annotate_app.storage.vector_set import VectorSet

_CHECKED_ITEMS = 3
_SAME_VECTOR = 0.98  # the cosine that tells another processor's rounding from another model


def project_encoder(store: Store) -> EncoderCard:
    """The project's card, fixed to its commit. The first call records that, and may download."""
    settings = store.settings()
    card = pinned(unchanged_card(settings))
    if card.commit == settings.encoder_commit:
        return card
    _check_made_the_vectors(store, settings, card)
    with store.database.write() as db:
        now = load_settings(db)
        if not (VectorSet.of(store, settings).is_stale(now) or now.encoder_commit):
            save_settings(db, replace(now, encoder_commit=card.commit))
    return project_encoder(store)  # another process may have been first


def unchanged_card(settings: Settings) -> EncoderCard:
    """The project's card, with its commit if that is recorded. Downloads nothing."""
    if settings.encoder is None:
        raise InputError("This project came with ready vectors, so it has no encoder.")
    card = encoder_card(settings.encoder)
    if cuts_long_texts(settings):
        card = card.cutting_long_texts()
    if card.fingerprint != settings.encoder_fingerprint:
        raise InputError(
            f"The encoder card {card.name!r} has changed since this project was made, so new "
            "vectors would not match the old ones. Restore the card, or switch the encoder."
        )
    return card.model_copy(update={"commit": settings.encoder_commit})


def cuts_long_texts(settings: Settings) -> bool:
    """Whether the project keeps an older rule than its card's, until its owner switches."""
    try:
        card = encoder_card(settings.encoder or "")
        older = card.cutting_long_texts()
        return older.fingerprint == settings.encoder_fingerprint != card.fingerprint
    except InputError:  # whatever needs the card says what is wrong with it
        return False


def contents_of(store: Store, rows: list[int]) -> Contents:
    """What an encoder takes: texts, or the paths of images."""
    with store.database.read() as db:
        shown = [content for _, content in store.shown(db, rows)]
        return [Path(path) for path in shown] if load_settings(db).modality == "image" else shown


def _check_made_the_vectors(store: Store, settings: Settings, card: EncoderCard) -> None:
    """Format 1 did not record the commit, so a few items are embedded again and compared."""
    with store.database.read() as db:
        rows = items.rows_in_state(db, items.State.EMBEDDED)[:_CHECKED_ITEMS].tolist()
    at_hand = {
        row: content
        for row, content in zip(rows, contents_of(store, rows), strict=True)
        if isinstance(content, str) or content.is_file()
    }
    if not at_hand:
        return
    old = VectorSet.of(store, settings).read(max(rows) + 1)[list(at_hand)]
    new = embed_all(card, list(at_hand.values()))
    lengths = np.linalg.norm(old, axis=1) * np.linalg.norm(new, axis=1)
    if ((old * new).sum(axis=1) < _SAME_VECTOR * lengths).all():
        raise InputError(
            f"The model {card.hub_name} on this computer is not the one that made this project's "
            f"vectors, so new ones would not match. Switch the encoder to {card.name!r} to embed "
            "every item anew; the answers are kept."
        )
