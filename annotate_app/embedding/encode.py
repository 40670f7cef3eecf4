"""The shard function: the same code turns contents into vectors here and on a cluster."""

from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path
from threading import Lock
from typing import Any, Protocol, TypeAlias

import numpy as np

from annotate_app.embedding.encoder_cards import EncoderCard
from annotate_app.embedding.model_files import keep_hub_quiet, model_folder
from annotate_app.embedding.shard import Shard

ImageFile: TypeAlias = Path | bytes

_one_shard_at_a_time = Lock()  # a shard already keeps every core busy


class Encoder(Protocol):
    def encode(self, contents: Sequence[Any]) -> Shard: ...


def encode_shard(card: EncoderCard, contents: Sequence[str | ImageFile]) -> Shard:
    if not contents:
        return Shard(np.zeros((0, card.dimension), np.float32))
    with _one_shard_at_a_time:
        return _encoder(card, card.fingerprint).encode(contents)


@lru_cache(maxsize=1)
def _encoder(card: EncoderCard, fingerprint: str) -> Encoder:
    """Kept for the next shard. The fingerprint tells when a local model was retrained."""
    keep_hub_quiet()
    folder = model_folder(card)
    if card.modality == "text":
        from annotate_app.embedding.text_encoder import TextEncoder

        return TextEncoder(card, folder)
    from annotate_app.embedding.image_encoder import ImageEncoder

    return ImageEncoder(card, folder)
