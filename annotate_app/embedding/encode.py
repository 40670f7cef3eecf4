"""The shard function: the same code turns contents into vectors here and on a cluster."""

import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import lru_cache, partial
from pathlib import Path
from threading import Lock
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from annotate_app.embedding.encoder_cards import EncoderCard
from annotate_app.embedding.hardware import suitable_gpu
from annotate_app.embedding.model_files import keep_hub_quiet, model_folder, pinned
from annotate_app.embedding.network import EncoderError
from annotate_app.embedding.shard import Encoder, Shard

ImageFile: TypeAlias = Path | bytes

_one_shard_at_a_time = Lock()  # a shard already keeps every core busy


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
        self._ways = _ways(card)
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


def _ways(card: EncoderCard) -> list[_Way]:
    chosen = os.environ.get("HARDBANK_DEVICE")
    if chosen and chosen != "cpu":
        from annotate_app.embedding.plain import check_device

        check_device(chosen)
        return [_Way(partial(_plain, chosen))]
    ways = [
        _Way(_tuned, "{} runs on the slower, plain path. The tuned one cannot take it: {}."),
        _Way(partial(_plain, "cpu")),
    ]
    if not chosen and (gpu := suitable_gpu(card.modality)):
        note = "{} runs on the processor, because the GPU cannot run it: {}."
        ways.insert(0, _Way(partial(_plain, gpu), note))
    return ways


def _tuned(card: EncoderCard, folder: Path) -> Encoder:
    from annotate_app.embedding.tuned.loading import tuned_encoder

    return tuned_encoder(card, folder)


def _plain(device: str, card: EncoderCard, folder: Path) -> Encoder:
    from annotate_app.embedding.plain import plain_encoder

    return plain_encoder(card, folder, device)
