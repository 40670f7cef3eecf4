"""From a model's last hidden state to one vector for each item."""

import numpy as np

from annotate_app.arrays import Floats
from annotate_app.embedding.encoder_cards import EncoderCard
from annotate_app.errors import InputError


def pooled(card: EncoderCard, tokens: Floats) -> Floats:
    """`tokens` is items x tokens x channels, with the class token first."""
    first, patches = tokens[:, 0], tokens[:, 1:]
    match card.pooling:
        case "cls":
            vectors = first
        case "mean":
            vectors = tokens.mean(1)
        case "patch-mean":
            vectors = patches.mean(1)
        case "cls+patches":
            vectors = np.hstack([unit(part) for part in (first, patches.mean(1), patches.max(1))])
    if not np.isfinite(vectors).all():
        raise ValueError("it gives numbers that are not finite")
    if vectors.shape[1] != card.dimension:
        raise InputError(
            f"The card {card.name!r} says `dimension = {card.dimension}`, and its model gives "
            f"{vectors.shape[1]} numbers. Correct the card, and make the project again."
        )
    return unit(vectors) if card.normalise else vectors


def unit(vectors: Floats) -> Floats:
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True).clip(min=1e-12)
