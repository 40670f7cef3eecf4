"""The cards in `models/`: all that Hardbank knows about an encoder without loading it."""

import hashlib
import json
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, Literal

from annotate_app.cards import card_paths, read_card
from annotate_app.embedding.model_files import folder_checksum
from annotate_app.errors import InputError
from annotate_app.intake.pool import Modality

_DEFAULT_ENCODERS = {"text": "minilm", "image": "vit"}
_DEFAULT_SHARD_SIZES = {"text": 512, "image": 48}
_CHOICES = {"modality": ("text", "image"), "pooling": ("cls", "mean")}
_REQUIRED = ("modality", "pooling", "dimension")
_TYPES = {
    **dict.fromkeys(("title", "summary", "licence", "modality", "pooling", "prefix"), str),
    **dict.fromkeys(("hub_name", "revision", "folder"), str),
    **dict.fromkeys(("dimension", "max_tokens", "shard_size", "download_mb"), int),
    **dict.fromkeys(("normalise", "eight_bits"), bool),
}
_TYPE_NAMES = {str: "text in quotes", int: "a whole number above 0", bool: "true or false"}


@dataclass(frozen=True)
class EncoderCard:
    name: str
    title: str
    modality: Modality
    pooling: Literal["cls", "mean"]
    dimension: int
    shard_size: int  # a few seconds of work on two cores
    summary: str = ""
    licence: str = ""
    download_mb: int = 0
    hub_name: str = ""  # empty for a model in a local folder
    revision: str = "main"
    folder: str = ""  # absolute; empty for a model on the hub
    normalise: bool = False
    eight_bits: bool = False
    max_tokens: int = 256
    prefix: str = ""

    @cached_property
    def fingerprint(self) -> str:
        """Changes when the vectors would, and not when the card is renamed or reworded."""
        model = folder_checksum(self) if self.folder else f"{self.hub_name}@{self.revision}"
        recipe = [model, self.modality, self.pooling, self.dimension, self.normalise]
        if self.eight_bits:
            recipe += ["eight bits"]
        if self.modality == "text":
            recipe += [self.max_tokens, self.prefix]
        return hashlib.sha256(json.dumps(recipe).encode()).hexdigest()[:24]


def encoder_card(name: str) -> EncoderCard:
    path, fields = read_card("models", name)
    if fault := _fault(fields):
        raise InputError(f"The encoder card {path} cannot be used: {fault}.")
    if "folder" in fields:
        fields["folder"] = str((path.parent / Path(fields["folder"]).expanduser()).resolve())
    fields.setdefault("title", name)
    fields.setdefault("shard_size", _DEFAULT_SHARD_SIZES[fields["modality"]])
    return EncoderCard(name=name, **fields)


def encoder_cards(modality: Modality | None = None) -> list[EncoderCard]:
    """The usable cards, defaults first. A broken card says why when it is asked for by name."""
    cards = []
    for name in card_paths("models"):
        with suppress(InputError):
            cards.append(encoder_card(name))
    cards.sort(key=lambda card: (card.name not in _DEFAULT_ENCODERS.values(), card.name))
    return [card for card in cards if modality in (None, card.modality)]


def default_encoder(modality: Modality) -> EncoderCard:
    return encoder_card(_DEFAULT_ENCODERS[modality])


def _fault(fields: dict[str, Any]) -> str | None:
    for key, value in fields.items():
        if key not in _TYPES:
            return f"`{key}` is not a setting; choose from {', '.join(sorted(_TYPES))}"
        if type(value) is not _TYPES[key] or (type(value) is int and value < 1):
            return f"`{key}` must be {_TYPE_NAMES[_TYPES[key]]}"
        if key in _CHOICES and value not in _CHOICES[key]:
            return f"`{key}` must be {' or '.join(map(json.dumps, _CHOICES[key]))}"
    if missing := [key for key in _REQUIRED if key not in fields]:
        return f"add `{missing[0]}`"
    if [bool(fields[key]) for key in ("hub_name", "folder") if key in fields] != [True]:
        return "give either `hub_name` or `folder`"
    return None
