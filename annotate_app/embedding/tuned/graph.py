"""A transformer as an ONNX graph, from token ids or pixels to its last hidden state."""

from pathlib import Path

import numpy as np
from onnx import TensorProto

from annotate_app.arrays import Floats
from annotate_app.embedding.tuned.eight_bits import Rounded, evened, product, rounded, turned_ahead
from annotate_app.embedding.tuned.transformer import Affine, Layer, Transformer
from annotate_app.embedding.tuned.writer import GraphWriter

_INPUTS = "inputs"
_BLOCK = 16  # channels that are turned together
_CLASS_TOKEN_BLOCK = 32  # more, because no mean over the tokens evens out its rounding


def write_graph(model: Transformer, path: Path, *, first_token_only: bool) -> None:
    node = GraphWriter(path)
    graph = _Graph(node, model, _CLASS_TOKEN_BLOCK if first_token_only else _BLOCK)
    tokens = graph.words() if graph.is_text else graph.patches()
    for number, layer in enumerate(model.layers, 1):
        # Past the last attention a class token needs no others, and alone it is cheap in float32.
        alone = first_token_only and number == model.depth
        tokens = graph.feed_forward(graph.attention(tokens, layer, alone), layer, exact=alone)
    result = graph.by_item(graph.norm(tokens, model.last_norm))
    node.finish(_INPUTS, np.int64 if graph.is_text else np.float32, result)


class _Graph:
    """Between the steps, the tokens of all items are the rows of one matrix."""

    def __init__(self, node: GraphWriter, model: Transformer, block: int) -> None:
        self.node, self.model, self.block = node, model, block
        self.is_text = model.embedding.ndim == 2
        self.width = model.positions.shape[1]
        self._by_item = node("Concat", node("Shape", _INPUTS, end=1), [-1, self.width], axis=0)
        self._attention_bias = ""

    def words(self) -> str:
        node, model = self.node, self.model
        length = node("Shape", _INPUTS, start=1)
        if model.attention_bias is not None:
            ends = node("Concat", length, length, axis=0)
            self._attention_bias = node("Slice", model.attention_bias, [0, 0], ends, [2, 3])
        words = node("Gather", model.embedding.astype(np.float16), _INPUTS)
        positions = node("Slice", model.positions, [0], length)
        return self.as_rows(node("Add", node("Cast", words, to=TensorProto.FLOAT), positions))

    def patches(self) -> str:
        node, kernel = self.node, self.model.embedding
        maps = node("Conv", _INPUTS, kernel, strides=kernel.shape[2:])
        patches = node("Transpose", node("Reshape", maps, [0, 0, -1]), perm=[0, 2, 1])
        after_class_token = node("Pad", patches, [0, 1, 0, 0, 0, 0])
        return self.as_rows(node("Add", after_class_token, self.model.positions))

    def attention(self, tokens: str, layer: Layer, first_only: bool) -> str:
        node, heads = self.node, self.model.heads
        norm, query, key, value = evened(
            layer.attention_norm, layer.into_query, layer.query, layer.key, layer.value
        )
        value, output = evened(value, layer.into_output, layer.output)
        value, output = turned_ahead(value, output, heads)
        normed, bias = self.norm(tokens, norm), self._attention_bias
        shared = rounded(node, normed, self.width, self.block)
        if first_only:
            tokens, bias = self.first(tokens), bias and node("Slice", bias, [0], [1], [2])
        queries = node("Add", *self.times(self.first(normed) if first_only else shared, query))
        # The softmax cancels the keys' bias, and the values have none left.
        keys, values = (self.times(shared, each)[0] for each in (key, value))
        parts = map(self.by_item, (queries, keys, values))
        mixed = self.as_rows(node("MultiHeadAttention", *parts, "", "", bias, num_heads=heads))
        operand = mixed if first_only else rounded(node, mixed, self.width, block=1)
        return self.added(tokens, layer.attention_norm, *self.times(operand, output))

    def feed_forward(self, tokens: str, layer: Layer, exact: bool) -> str:
        def operand(rows: str, width: int) -> str | Rounded:
            return rows if exact else rounded(self.node, rows, width, self.block)

        norm, up = evened(layer.feed_forward_norm, layer.into_up, layer.up)
        wide = self.node("FastGelu", *self.times(operand(self.norm(tokens, norm), self.width), up))
        narrow = self.times(operand(wide, len(up.bias)), layer.down, layer.into_down.centre)
        return self.added(tokens, layer.feed_forward_norm, *narrow)

    def added(self, tokens: str, norm: Affine, change: str, bias: Floats) -> str:
        """BERT's family carries the normed tokens on, and ViT's the tokens as they came."""
        if self.is_text:
            return self.node("Add", change, self.norm(tokens, norm.then(1.0, bias)))
        return self.node("Add", self.node("Add", change, bias), tokens)

    def times(
        self, tokens: str | Rounded, affine: Affine, centre: Floats | None = None
    ) -> tuple[str, Floats]:
        """The product, in 8 bits if the tokens are rounded, and the bias still to add."""
        if isinstance(tokens, Rounded):
            return product(self.node, tokens, affine, centre)
        return self.node("Gemm", tokens, affine.weight, transB=1), affine.bias

    def norm(self, tokens: str, norm: Affine) -> str:
        return self.node("LayerNormalization", tokens, *norm, epsilon=self.model.epsilon)

    def first(self, tokens: str) -> str:
        return self.node("Gather", self.by_item(tokens), 0, axis=1)

    def by_item(self, tokens: str) -> str:
        return self.node("Reshape", tokens, self._by_item)

    def as_rows(self, tokens: str) -> str:
        return self.node("Reshape", tokens, [-1, self.width])
