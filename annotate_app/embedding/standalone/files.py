"""The files that run an exported model. `scripts/` holds those that are copied as they are."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from onnx import ModelProto

from annotate_app.embedding import image_encoder, windows
from annotate_app.embedding.encoder_cards import EncoderCard
from annotate_app.embedding.standalone.encoder import portable_encoder
from annotate_app.embedding.standalone.graph import classifier_graph
from annotate_app.errors import InputError
from annotate_app.intake.images import decoding
from annotate_app.learning.boundary import Boundary

_SCRIPTS = Path(__file__).with_name("scripts")
_PACKAGES = {"text": "tokenizers>=0.23.1,<2\n", "image": "pillow>=11.3\n", "vectors": ""}
_LARGEST_GRAPH = 2**31  # bytes: the limit of Protocol Buffers


class Runnable(NamedTuple):
    files: dict[str, bytes]
    in_eight_bits: bool


def runnable_model(
    card: EncoderCard | None, classes: Sequence[str], logits: Boundary, rule: Boundary
) -> Runnable:
    """The boundaries are on the vectors of the pinned `card`, or without one on ready vectors."""
    kind = card.modality if card else "vectors"
    files = {
        "predict.py": (_SCRIPTS / "predict.py").read_bytes(),
        "inputs.py": (_SCRIPTS / f"{kind}_inputs.py").read_bytes(),
        "requirements.txt": f"onnxruntime>=1.20,<2\nnumpy\n{_PACKAGES[kind]}".encode(),
    }
    inputs: dict[str, Any]
    if card is None:
        graph, in_eight_bits = classifier_graph(logits, rule), False
        inputs = {"dimension": logits.weights.shape[1]}
    else:
        encoder, reader, in_eight_bits = portable_encoder(card)
        graph = classifier_graph(logits, rule, (card, encoder))
        if kind == "text":
            inputs = card.model_dump(include={"prefix", "max_tokens", "max_windows"})
            files["tokenizer.json"] = reader.encode()
            files["windows.py"] = Path(windows.__file__).read_bytes()
        else:
            inputs = json.loads(reader)
            inputs["least_side"] = image_encoder.least_side(inputs["size"])
            inputs["longest_shape"] = image_encoder.LONGEST_SHAPE
            files["decoding.py"] = Path(decoding.__file__).read_bytes()
    settings = {"format": "hardbank-model-1", "classes": list(classes), "inputs": inputs}
    files["model.json"] = json.dumps(settings, indent=2, ensure_ascii=False).encode()
    files["model.onnx"] = _serialised(graph)
    return Runnable(files, in_eight_bits)


def _serialised(graph: ModelProto) -> bytes:
    if sum(len(weights.raw_data) for weights in graph.graph.initializer) >= _LARGEST_GRAPH:
        raise InputError("The encoder is larger than the 2 GB that an ONNX file can hold.")
    return graph.SerializeToString()
