"""The cards in `models/`: all that Hardbank knows about an encoder without loading it."""

import hashlib
import json
from collections.abc import Mapping
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, PositiveInt, ValidationError

from annotate_app.cards import card_paths, read_card
from annotate_app.embedding.saved_model import folder_checksum, missing_file
from annotate_app.errors import InputError
from annotate_app.intake.pool import Modality

_DEFAULT_ENCODERS = {"text": "minilm", "image": "vit"}
_DEFAULT_SHARD_SIZES = {"text": 512, "image": 48}
_WANTED = {
    "string_type": "text in quotes",
    "bool_type": "true or false",
    **dict.fromkeys(("int_type", "greater_than"), "a whole number above 0"),
}


class EncoderCard(BaseModel):
    model_config = ConfigDict(frozen=True, strict=True, extra="forbid")

    name: str
    title: str
    modality: Modality
    pooling: Literal["cls", "mean", "patch-mean", "cls+patches", "own"]
    dimension: PositiveInt
    shard_size: PositiveInt  # a few seconds of work on two cores
    summary: str = ""
    licence: str = ""
    download_mb: PositiveInt = 0
    hub_name: str = ""  # empty for a model in a local folder
    revision: str = "main"
    folder: str = ""  # absolute; empty for a model on the hub
    normalise: bool = False
    whole_image: bool = False
    image_size: PositiveInt = 0  # the side of the square that it sees, if not the model's own
    text_half: bool = False  # an image model that embeds words too, after `prefix`
    eight_bits: bool = False  # no longer heeded, but part of fingerprints that projects hold
    max_tokens: PositiveInt = 256
    max_windows: PositiveInt = 2_000  # sentences of a longer text; with 1 it is cut
    prefix: str = ""
    commit: str = ""  # no setting: `model_files.pinned` fills it in

    @cached_property
    def fingerprint(self) -> str:
        """Changes with the recipe, not with the card's wording or commit. Projects store it."""
        on_hub = f"{self.hub_name}@{self.revision}"
        model = folder_checksum(self.own_folder()) if self.folder else on_hub
        recipe = [model, self.modality, self.pooling, self.dimension, self.normalise]
        if self.eight_bits:
            recipe += ["eight bits"]
        if self.whole_image:
            recipe += ["whole image"]
        if self.image_size:
            recipe += [f"{self.image_size} pixels"]
        if self.modality == "text":
            recipe += [self.max_tokens, self.prefix]
            if self.max_windows > 1:
                recipe += [f"{self.max_windows} windows"]
            if self.text_half:
                recipe += ["text half"]
        return hashlib.sha256(json.dumps(recipe).encode()).hexdigest()[:24]

    @property
    def cache_key(self) -> str:
        """Of the recipe and the very weights, once the card is pinned."""
        return f"{self.fingerprint}-{self.commit}" if self.commit else self.fingerprint

    def for_words(self) -> "EncoderCard | None":
        """The encoder that puts words into this one's space: itself, its text half, or none."""
        if self.modality == "text":
            return self
        if not self.text_half:
            return None
        shared = self.model_dump(exclude={"whole_image", "image_size"}, exclude_defaults=True)
        return EncoderCard.model_validate(shared | {"modality": "text"})

    def cutting_long_texts(self) -> "EncoderCard":
        """As every card was before there were windows."""
        return self.model_validate(self.model_dump(exclude_defaults=True) | {"max_windows": 1})

    def own_folder(self) -> Path:
        """The card's `folder`, once it is seen to hold a whole model."""
        if missing := missing_file(Path(self.folder), self.modality):
            raise InputError(
                f"The card {self.name!r} names the folder {self.folder}, where {missing} is "
                "missing. Save the model and its tokenizer or image processor there with "
                "save_pretrained()."
            )
        return Path(self.folder)


_SETTINGS = [name for name in EncoderCard.model_fields if name not in ("name", "commit")]


def encoder_card(name: str) -> EncoderCard:
    path, fields = read_card("models", name)
    unusable = f"The encoder card {path} cannot be used"
    if unknown := [key for key in fields if key not in ("name", *_SETTINGS)]:
        raise InputError(
            f"{unusable}: `{unknown[0]}` is not a setting; choose from {', '.join(_SETTINGS)}."
        )
    if isinstance(folder := fields.get("folder"), str) and folder:
        fields["folder"] = str((path.parent / Path(folder).expanduser()).resolve())
    shard_size = _DEFAULT_SHARD_SIZES.get(str(fields.get("modality")))
    try:
        card = EncoderCard(**{"title": name, "shard_size": shard_size, **fields, "name": name})
    except ValidationError as error:
        raise InputError(f"{unusable}: {_in_words(error.errors()[0])}.") from error
    if bool(card.hub_name) == bool(card.folder):
        raise InputError(f"{unusable}: give either `hub_name` or `folder`.")
    if card.modality == "text" and (card.whole_image or "patch" in card.pooling):
        raise InputError(f"{unusable}: patches and `whole_image` are for images.")
    if card.modality == "text" and (card.image_size or card.text_half):
        raise InputError(f"{unusable}: `image_size` and `text_half` are for images.")
    if card.text_half and card.pooling != "own":
        raise InputError(f'{unusable}: words meet images only with `pooling = "own"`.')
    return card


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


def _in_words(fault: Mapping[str, Any]) -> str:
    key, kind = fault["loc"][0], fault["type"]
    if kind == "missing":
        return f"add `{key}`"
    return f"`{key}` must be " + (_WANTED.get(kind) or fault["ctx"]["expected"].replace("'", '"'))
