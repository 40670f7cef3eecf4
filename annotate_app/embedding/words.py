"""Whether words can enter a project's space, and how. Class names and search both ask here."""

from collections.abc import Sequence

from annotate_app.arrays import Floats
from annotate_app.embedding.embed import embed_many
from annotate_app.embedding.encoder_cards import EncoderCard
from annotate_app.storage.settings import Settings


def takes_words(settings: Settings) -> bool:
    """Whether a phrase can get a vector to compare with the items'. Reads no card and no model."""
    return settings.encoder is not None and settings.modality == "text"


def embed_words(card: EncoderCard, phrases: Sequence[str], scheduler: str | None = None) -> Floats:
    """Shape (phrases, dimension), in the space of the items that `card` embeds."""
    return embed_many(card, phrases, scheduler=scheduler).vectors
