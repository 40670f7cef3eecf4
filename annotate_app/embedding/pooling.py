"""From a model's last hidden state to one vector for each item.

`standalone/graph.py` does the same in ONNX, for exported models.
"""

import numpy as np

from annotate_app.arrays import Floats, unit
from annotate_app.embedding.encoder_cards import EncoderCard
from annotate_app.errors import InputError
from annotate_app.learning.one_thread import one_thread

CLASS_TOKEN_WEIGHT = 0.5**0.5  # a third of the variance; patches alone confuse similar kinds
FIRST_WINDOW_WEIGHT = 3  # a subject or a headline often decides; more would drown the rest


def pooled(card: EncoderCard, tokens: Floats) -> Floats:
    """`tokens` is items x tokens x channels, with the class token first."""
    first, patches = tokens[:, 0], tokens[:, 1:]
    match card.pooling:
        case "cls" | "own":  # a network gives its own pooled vector as the only token
            vectors = first
        case "mean":
            vectors = tokens.mean(1)
        case "patch-mean":
            vectors = patches.mean(1)
        case "cls+patches":
            things = _distinct_things(patches)
            # The length tells how crowded a picture is, which is much of what makes one hard.
            length = np.linalg.norm(things, axis=1, keepdims=True) ** 0.5
            vectors = length * np.hstack([CLASS_TOKEN_WEIGHT * unit(first), unit(things)])
    if not np.isfinite(vectors).all():
        raise ValueError("it gives numbers that are not finite")
    if vectors.shape[1] != card.dimension:
        raise InputError(
            f"The card {card.name!r} says `dimension = {card.dimension}`, and its model gives "
            f"{vectors.shape[1]} numbers. Correct the card, and make the project again."
        )
    return unit(vectors) if card.normalise else vectors


def pooled_windows(card: EncoderCard, vectors: list[Floats]) -> Floats:
    """A text's vector, from those of its windows. benchmarks/long_texts.py tries other ways."""
    if len(vectors) == 1:
        return vectors[0]
    mean = np.average(vectors, axis=0, weights=[FIRST_WINDOW_WEIGHT] + [1] * (len(vectors) - 1))
    return unit(mean) if card.normalise else mean


def _distinct_things(patches: Floats) -> Floats:
    """The sum of the patches, where look-alikes share one vote: a bottle counts as the sky does."""
    patches = unit(patches)
    with one_thread():  # the other cores have batches of their own
        cosines = patches @ patches.transpose(0, 2, 1)
    alike = np.square(np.square(cosines.clip(min=0)))
    return (patches / alike.sum(2, keepdims=True).clip(min=1)).sum(1)
