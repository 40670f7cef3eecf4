"""A card's model as an ONNX graph: the tuned one that projects run, or else the plain one."""

from pathlib import Path
from typing import NamedTuple

import onnx

from annotate_app.embedding.encoder_cards import EncoderCard
from annotate_app.embedding.model_files import keep_hub_quiet, model_folder
from annotate_app.embedding.network import EncoderError, failing_clearly
from annotate_app.embedding.tuned.loading import prepared_folder, tuned_encoder
from annotate_app.embedding.tuned.prepared import GRAPH, READER
from annotate_app.errors import InputError


class PortableEncoder(NamedTuple):
    graph: onnx.ModelProto  # from a batch of token ids or pixels to the last hidden state
    reader: str  # JSON: the tokenizer, or the fields of a `TunedProcessor`
    in_eight_bits: bool


def portable_encoder(card: EncoderCard) -> PortableEncoder:
    """For a pinned card."""
    keep_hub_quiet()
    folder = model_folder(card)
    try:
        tuned_encoder(card, folder)
    except EncoderError:
        return _plain(card, folder)
    prepared = prepared_folder(card)
    reader = (prepared / READER).read_text(encoding="utf-8")
    return PortableEncoder(onnx.load(prepared / GRAPH), reader, in_eight_bits=True)


def _plain(card: EncoderCard, folder: Path) -> PortableEncoder:
    from annotate_app.embedding.standalone.tracing import traced  # loads torch

    try:
        with failing_clearly(card, "cannot be traced"):
            return PortableEncoder(*traced(card, folder), in_eight_bits=False)
    except EncoderError as error:
        raise InputError(
            f"The encoder {card.title} cannot be exported: {error.reason}. Switch to another "
            "encoder, or export the classifier's weights alone."
        ) from error
