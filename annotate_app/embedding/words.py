"""Whether words can enter a project's space, and how. Class names and search both ask here."""

from collections.abc import Sequence
from dataclasses import replace

from annotate_app.arrays import Floats
from annotate_app.embedding.embed import embed_many
from annotate_app.embedding.encoder_cards import EncoderCard
from annotate_app.errors import InputError
from annotate_app.storage.settings import Settings


def takes_words(settings: Settings) -> bool:
    """Whether a phrase can get a vector to compare with the items'. Reads no card and no model."""
    return settings.encoder is not None and (settings.modality == "text" or settings.text_half)


def switched_to(settings: Settings, card: EncoderCard) -> Settings:
    """The settings, for a switch to `card`. The names come into use if only now they can."""
    switched = replace(settings, encoder=card.name, text_half=card.text_half)
    wanted = settings.use_names or not takes_words(settings)
    return replace(switched, use_names=wanted and takes_words(switched))


def embed_words(card: EncoderCard, phrases: Sequence[str], scheduler: str | None = None) -> Floats:
    """Shape (phrases, dimension), in the space of the items that `card` embeds."""
    if (reader := card.for_words()) is None:
        raise InputError(
            f"The encoder card {card.name!r} no longer has `text_half = true`, so it reads no "
            "words. Restore the card, or switch the encoder."
        )
    return embed_many(reader, phrases, scheduler=scheduler).vectors
