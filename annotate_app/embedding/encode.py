"""The shard function: the same code turns contents into vectors here and on a cluster."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache, partial
from pathlib import Path
from threading import Lock
from typing import Any, NamedTuple, Protocol, TypeAlias

import numpy as np

from annotate_app.arrays import Floats
from annotate_app.embedding.encoder_cards import EncoderCard
from annotate_app.embedding.hardware import reported_gpu
from annotate_app.embedding.model_files import keep_hub_quiet, model_folder, pinned
from annotate_app.embedding.network import EncoderError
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
        try:
            return _encoder(card, card.fingerprint).encode(contents)
        except EncoderError:
            _encoder.cache_clear()  # once it is mended, the fastest way gets another try
            raise


class _Way(NamedTuple):
    load: Callable[[EncoderCard, Path], Encoder]
    if_it_fails: str = ""  # a note for the user; empty for the last resort


class _FastestThatWorks:
    """Runs a model in the first way that can, and says what it had to give up."""

    def __init__(self, card: EncoderCard, folder: Path) -> None:
        self._card, self._folder = card, folder
        self._ways = _ways()
        self._encoder: Encoder | None = None
        self._notes: list[str] = []

    def encode(self, contents: Sequence[Any]) -> Shard:
        while True:
            way = self._ways[0]
            try:
                self._encoder = self._encoder or way.load(self._card, self._folder)
                return replace(self._encoder.encode(contents), notes=list(self._notes))
            except EncoderError as error:
                if not way.if_it_fails:
                    raise
                self._notes.append(way.if_it_fails.format(self._card.title, error.reason))
                self._ways, self._encoder = self._ways[1:], None


@lru_cache(maxsize=2)
def _encoder(card: EncoderCard, fingerprint: str) -> Encoder:
    """Kept for the next shard. The fingerprint tells when a local model was retrained."""
    keep_hub_quiet()
    card = pinned(card)
    return _FastestThatWorks(card, model_folder(card))


def _ways() -> list[_Way]:
    chosen = os.environ.get("HARDBANK_DEVICE")
    if chosen and chosen != "cpu":
        from annotate_app.embedding.plain import check_device

        check_device(chosen)
        return [_Way(partial(_plain, chosen))]
    ways = [
        _Way(_tuned, "{} runs on the slower, plain path. The tuned one cannot take it: {}."),
        _Way(partial(_plain, "cpu")),
    ]
    if not chosen and (gpu := reported_gpu()):
        note = "{} runs on the processor, because the GPU cannot run it: {}."
        ways.insert(0, _Way(partial(_plain, gpu), note))
    return ways


def _tuned(card: EncoderCard, folder: Path) -> Encoder:
    from annotate_app.embedding.tuned.loading import tuned_encoder

    return tuned_encoder(card, folder)


def _plain(device: str, card: EncoderCard, folder: Path) -> Encoder:
    from annotate_app.embedding.plain import plain_encoder

    return plain_encoder(card, folder, device)
