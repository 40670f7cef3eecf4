"""Runs a prepared model, without torch or transformers."""

import os
from collections.abc import Callable, Iterable
from pathlib import Path
from types import ModuleType

import numpy as np
from PIL import Image
from pydantic import BaseModel
from tokenizers import Tokenizer

from annotate_app.arrays import Floats
from annotate_app.embedding.encoder_cards import EncoderCard
from annotate_app.embedding.hardware import one_to_a_core
from annotate_app.embedding.image_encoder import ImageEncoder
from annotate_app.embedding.network import Batch, failing_clearly
from annotate_app.embedding.phrase_encoder import PhraseEncoder
from annotate_app.embedding.pooling import pooled
from annotate_app.embedding.shard import Encoder
from annotate_app.embedding.text_encoder import TextEncoder
from annotate_app.embedding.tuned.prepared import GRAPH, READER


def onnx_runtime() -> ModuleType:
    """Its official builds report to their maker, unless they are told before they load."""
    os.environ["ORT_DISABLE_TELEMETRY"] = "1"
    import onnxruntime

    onnxruntime.disable_telemetry_events()
    return onnxruntime


def open_prepared(card: EncoderCard, prepared: Path) -> Encoder:
    network = TunedNetwork(card, prepared / GRAPH)
    reader = (prepared / READER).read_text(encoding="utf-8")
    if card.modality == "text":
        kind = PhraseEncoder if card.text_half else TextEncoder
        return kind(card, Tokenizer.from_str(reader), network)
    return ImageEncoder(card, TunedProcessor.model_validate_json(reader), network)


class TunedNetwork:
    on_gpu = False

    def __init__(self, card: EncoderCard, graph: Path) -> None:
        runtime = onnx_runtime()
        options = runtime.SessionOptions()
        options.intra_op_num_threads = 1
        options.log_severity_level = 4  # what goes wrong is raised as well
        # The graph is written as it should run. Fusing Add with LayerNormalization slows them.
        options.graph_optimization_level = runtime.GraphOptimizationLevel.ORT_DISABLE_ALL
        self.card = card
        self._session = runtime.InferenceSession(graph, options, ["CPUExecutionProvider"])

    def __call__(self, inputs: np.ndarray) -> Floats:
        with failing_clearly(self.card, "failed"):
            return pooled(self.card, self._session.run(None, {"inputs": inputs})[0])

    def for_each(self, batches: Iterable[Batch], work: Callable[[Batch], None]) -> None:
        one_to_a_core(batches, work)


class TunedProcessor(BaseModel):
    """What most of transformers' image processors do: resize, crop the middle and standardise."""

    size: dict[str, int]
    resample: int
    height: int
    width: int
    mean: list[float]  # of each channel, from 0 to 255
    deviation: list[float]

    def __call__(self, image: Image.Image) -> Floats:
        if edge := self.size.get("shortest_edge"):
            width, height = (int(edge * side / min(image.size)) for side in image.size)
        else:
            width, height = self.size["width"], self.size["height"]
        left, top = (width - self.width) // 2, (height - self.height) // 2
        resized = np.asarray(image.resize((width, height), self.resample))
        pixels = resized[top : top + self.height, left : left + self.width].transpose(2, 0, 1)
        mean, deviation = np.array([self.mean, self.deviation], np.float32)[..., None, None]
        return (np.ascontiguousarray(pixels) - mean) / deviation
