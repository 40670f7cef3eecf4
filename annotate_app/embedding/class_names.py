"""The vectors of the class names and descriptions. They are stored, so no click needs a model."""

import re
from sqlite3 import Connection

import numpy as np

from annotate_app.arrays import Floats
from annotate_app.embedding.pinning import project_encoder
from annotate_app.embedding.words import embed_words, takes_words
from annotate_app.storage.settings import Settings, load_settings
from annotate_app.storage.store import Store

_WORD_BREAK = re.compile(r"_+|(?<=[a-z]{2})(?=[A-Z][a-z])")  # card_arrival, CardArrival
_NEGATION = re.compile(
    r"\b(?i:no|not|non|none|nothing|neither|never|without|except)\b|\b[Nn]o(?=[A-Z][a-z])"
)
_ANYTHING = "something"  # fits an image if no other name does


def phrases_of(settings: Settings) -> list[str]:
    """What is embedded for each class; nothing in a project that does not use the names."""
    if not (settings.use_names and takes_words(settings)):
        return []
    phrases = [
        ": ".join(filter(None, [_WORD_BREAK.sub(" ", name), settings.descriptions.get(name)]))
        for name in settings.classes
    ]
    return list(map(_affirmed, phrases)) if settings.text_half else phrases


def _affirmed(phrase: str) -> str:
    """Up to its first negation: to a model of images, "no chair" is a caption for a chair."""
    return _NEGATION.split(phrase)[0].rstrip(" ,;:(-") or _ANYTHING


def name_vectors(db: Connection, settings: Settings) -> Floats | None:
    """A row for each class; None unless all are embedded."""
    phrases, stored = phrases_of(settings), _stored(db, settings)
    if not phrases or not stored.keys() >= set(phrases):
        return None
    return np.array([np.frombuffer(stored[phrase], "<f4") for phrase in phrases])


def missing_names(store: Store) -> list[str]:
    with store.database.read() as db:
        settings = load_settings(db)
        return sorted(set(phrases_of(settings)) - _stored(db, settings).keys())


def embed_missing_names(store: Store, scheduler: str | None = None) -> None:
    while missing := missing_names(store):
        card = project_encoder(store)
        key = _key(card.fingerprint, card.commit)
        vectors = embed_words(card, missing, scheduler).astype("<f4")
        lines = [(key, text, row.tobytes()) for text, row in zip(missing, vectors, strict=True)]
        with store.database.write() as db:
            db.executemany("INSERT OR IGNORE INTO phrases VALUES (?, ?, ?)", lines)


def _stored(db: Connection, settings: Settings) -> dict[str, bytes]:
    key = _key(settings.encoder_fingerprint, settings.encoder_commit)
    return dict(db.execute("SELECT text, vector FROM phrases WHERE encoder = ?", (key,)))


def _key(fingerprint: str | None, commit: str) -> str:
    return f"{fingerprint}@{commit}"
