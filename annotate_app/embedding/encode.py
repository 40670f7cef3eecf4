"""The shard function: the same code turns contents into vectors here and on a cluster."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from threading import Lock
from typing import Any, Protocol, TypeAlias

import numpy as np

from annotate_app.arrays import Floats
from annotate_app.embedding.encoder_cards import EncoderCard
from annotate_app.embedding.model_files import keep_hub_quiet, model_folder
from annotate_app.errors import InputError

ImageFile: TypeAlias = Path | bytes

_one_shard_at_a_time = Lock()  # a shard already keeps every core busy


@dataclass(frozen=True, eq=False)
class Shard:
    vectors: Floats  # float32, one row for each content; zeros where there is a problem
    problems: dict[int, str] = field(default_factory=dict)  # position -> why it is unreadable
    truncated: list[int] = field(default_factory=list)  # texts longer than the encoder reads
    notes: list[str] = field(default_factory=list)  # for the user: why it runs slower than it might


def image_bytes(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise out_of_reach(path, error) from error


def out_of_reach(path: object, error: OSError) -> InputError:
    """Stops the shard: unlike a broken file, one that cannot be reached may come back."""
    fault = "is missing" if isinstance(error, FileNotFoundError) else "cannot be opened"
    return InputError(
        f"The image {path} {fault} ({error.strerror}). Connect its disk or put it back, or point "
        "the project to the images' new place. To leave it out, put an empty file in its place."
    )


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
