"""A transformer as an ONNX graph, from token ids or pixels to the tokens that are pooled."""

from pathlib import Path

import numpy as np
from onnx import TensorProto

from annotate_app.arrays import Floats
from annotate_app.embedding.tuned.eight_bits import Rounded, evened, product, rounded, turned_ahead
from annotate_app.embedding.tuned.transformer import Affine, AttentionPooling, Layer, Transformer
from annotate_app.embedding.tuned.writer import GraphWriter

_INPUTS = "inputs"
_BLOCK = 16  # channels that are turned together
_CLASS_TOKEN_BLOCK = 32  # more, because no mean over the tokens evens out its rounding


def write_graph(model: Transformer, path: Path, pooling: str) -> None:
    """The result is items x tokens x channels, with one token if `pooling` reads no more."""
    only = 0 if pooling == "cls" else -1 if isinstance(model.head, Affine) else None
    node = GraphWriter(path)
    graph = _Graph(node, model, _BLOCK if only is None else _CLASS_TOKEN_BLOCK)
    tokens = graph.words() if graph.is_text else graph.patches()
    for number, layer in enumerate(model.layers, 1):
        # Past the last attention a class token needs no others, and alone it is cheap in float32.
        alone = only if number == model.depth else None
        tokens = graph.attention(tokens, layer, alone)
        tokens = graph.feed_forward(tokens, layer, exact=alone is not None)
    tokens = graph.norm(tokens, model.last_norm)
    if isinstance(model.head, AttentionPooling):
        tokens = graph.attention_pooling(tokens, model.head)
    elif model.head:
        tokens = graph.linear(tokens, model.head)
    node.finish(_INPUTS, np.int64 if graph.is_text else np.float32, graph.by_item(tokens))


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
        if self.model.has_class_token:
            patches = node("Pad", patches, [0, 1, 0, 0, 0, 0])
        return self.as_rows(node("Add", patches, self.model.positions))

    def attention(self, tokens: str, layer: Layer, only: int | None) -> str:
        """Of all tokens, or of the one at the place `only`."""
        node, heads = self.node, self.model.heads
        norm, query, key, value = evened(
            layer.attention_norm, layer.into_query, layer.query, layer.key, layer.value
        )
        value, output = evened(value, layer.into_output, layer.output)
        value, output = turned_ahead(value, output, heads)
        normed, bias = self.norm(tokens, norm), self._attention_bias
        shared = rounded(node, normed, self.width, self.block)
        asking: str | Rounded = shared
        if only is not None:
            tokens, asking = self.token(tokens, only), self.token(normed, only)
            bias = bias and node("Gather", bias, [only], axis=2)
        queries = node("Add", *self.times(asking, query))
        # The softmax cancels the keys' bias, and the values have none left.
        keys, values = (self.times(shared, each)[0] for each in (key, value))
        parts = map(self.by_item, (queries, keys, values))
        mixed = self.as_rows(node("MultiHeadAttention", *parts, "", "", bias, num_heads=heads))
        operand = rounded(node, mixed, self.width, block=1) if only is None else mixed
        return self.added(tokens, layer.attention_norm, *self.times(operand, output))

    def feed_forward(self, tokens: str, layer: Layer, exact: bool) -> str:
        def operand(rows: str, width: int) -> str | Rounded:
            return rows if exact else rounded(self.node, rows, width, self.block)

        norm, up = evened(layer.feed_forward_norm, layer.into_up, layer.up)
        wide = self.node("FastGelu", *self.times(operand(self.norm(tokens, norm), self.width), up))
        narrow = self.times(operand(wide, len(up.bias)), layer.down, layer.into_down.centre)
        return self.added(tokens, layer.feed_forward_norm, *narrow)

    def attention_pooling(self, tokens: str, head: AttentionPooling) -> str:
        """Averages the tokens before it takes their values, so no map runs on them all."""
        node, heads = self.node, self.model.heads
        by_item = self.by_item(tokens)
        scores = node("Transpose", node("MatMul", by_item, head.scores.T), perm=[0, 2, 1])
        averages = node("MatMul", node("Softmax", scores), by_item)  # items x heads x channels
        of_heads = head.value.weight.reshape(heads, -1, self.width).transpose(0, 2, 1)
        values = self.as_rows(node("MatMul", node("Unsqueeze", averages, [2]), of_heads))
        pooled = self.linear(node("Add", values, head.value.bias), head.output)
        wide = node("FastGelu", *self.times(self.norm(pooled, head.norm), head.up))
        return node("Add", pooled, self.linear(wide, head.down))

    def added(self, tokens: str, norm: Affine, change: str, bias: Floats) -> str:
        if self.model.carries_normed:
            return self.node("Add", change, self.norm(tokens, norm.then(1.0, bias)))
        return self.node("Add", self.node("Add", change, bias), tokens)

    def times(
        self, tokens: str | Rounded, affine: Affine, centre: Floats | None = None
    ) -> tuple[str, Floats]:
        """The product, in 8 bits if the tokens are rounded, and the bias still to add."""
        if isinstance(tokens, Rounded):
            return product(self.node, tokens, affine, centre)
        return self.node("Gemm", tokens, affine.weight, transB=1), affine.bias

    def linear(self, tokens: str, affine: Affine) -> str:
        return self.node("Add", *self.times(tokens, affine))

    def norm(self, tokens: str, norm: Affine) -> str:
        return self.node("LayerNormalization", tokens, *norm, epsilon=self.model.epsilon)

    def token(self, tokens: str, place: int) -> str:
        return self.node("Gather", self.by_item(tokens), place, axis=1)

    def by_item(self, tokens: str) -> str:
        return self.node("Reshape", tokens, self._by_item)

    def as_rows(self, tokens: str) -> str:
        return self.node("Reshape", tokens, [-1, self.width])
