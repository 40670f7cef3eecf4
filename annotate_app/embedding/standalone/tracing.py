"""A model that the tuned path cannot take, recorded as an ONNX graph while torch runs it."""

import warnings
from io import BytesIO
from pathlib import Path

import numpy as np
import onnx
import torch

from annotate_app.embedding.encoder_cards import EncoderCard
from annotate_app.embedding.plain import PlainNetwork, PlainProcessor, load_tokenizer
from annotate_app.embedding.standalone.graph import OPERATOR_SET
from annotate_app.embedding.tuned.preparing import tuned_processor
from annotate_app.embedding.tuned.running import TunedProcessor, onnx_runtime
from annotate_app.embedding.tuned.samples import sample_texts

_LARGEST_ERROR = 1e-2  # relative; rounding stays far below it
_UNCROPPED_FROM = 384  # pixels


class _Tokens(torch.nn.Module):
    def __init__(self, network: PlainNetwork) -> None:
        super().__init__()
        self.model, self._network = network.model, network  # torch must find the weights here

    def forward(self, batch: torch.Tensor) -> torch.Tensor:
        return self._network.tokens(batch)


def traced(card: EncoderCard, folder: Path) -> tuple[onnx.ModelProto, str]:
    """The graph, and the tokenizer or image settings as JSON. Raises if either would mislead."""
    if card.modality == "text":
        tokenizer = load_tokenizer(folder)
        tokenizer.no_padding()
        tokenizer.enable_truncation(card.max_tokens)
        texts = [sample_texts()[0], "a", sample_texts()[-1] * card.max_tokens]
        reader, batches = tokenizer.to_str(), [np.array([tokenizer.encode(t).ids]) for t in texts]
    else:
        processor = _processor(card, folder)
        shape = (3, processor.height, processor.width)
        rng = np.random.default_rng(0)
        batches = [rng.standard_normal((items, *shape), np.float32) for items in (2, 1)]
        reader = processor.model_dump_json()
    model, file = _Tokens(PlainNetwork(card, folder, "cpu")).eval(), BytesIO()
    with warnings.catch_warnings(action="ignore"):  # they guess at what is checked below
        torch.onnx.export(
            model,
            (torch.from_numpy(batches[0]),),
            file,  # type: ignore[arg-type]
            input_names=["inputs"],
            dynamic_axes={"inputs": [1] if card.modality == "text" else [0]},
            opset_version=OPERATOR_SET,
            dynamo=False,  # the newer exporter needs onnxscript
        )
    _check(file.getvalue(), model, batches[1:])
    return onnx.load_from_string(file.getvalue()), reader


def _processor(card: EncoderCard, folder: Path) -> TunedProcessor:
    plain = PlainProcessor(card, folder)
    share, edge = getattr(plain.own, "crop_pct", None), plain.size.get("shortest_edge")
    if share and edge:  # ResNet's and ConvNeXt's name the size of the crop, not of the resizing
        is_cropped = edge < _UNCROPPED_FROM
        square = {"height": edge, "width": edge}
        plain.size = {"shortest_edge": int(edge / share)} if is_cropped else square
    return tuned_processor(plain)


def _check(graph: bytes, model: _Tokens, batches: list[np.ndarray]) -> None:
    """A trace holds only the branches that were taken, so it is tried on other shapes."""
    session = onnx_runtime().InferenceSession(graph, providers=["CPUExecutionProvider"])
    for batch in batches:
        (found,), expected = session.run(None, {"inputs": batch}), model(torch.from_numpy(batch))
        if not (found - expected.numpy()).std() <= _LARGEST_ERROR * expected.std():
            raise ValueError("as an ONNX graph it gives other vectors")
