"""One ONNX graph from tokens, pixels or vectors to probabilities.

Its stages are written in ONNX's text syntax, and meet at tensors of these names:
`batch` -> `hidden` -> `pooled` -> `vectors` -> `logits` -> `probabilities` and `labels`.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from onnx import GraphProto, ModelProto, helper, numpy_helper, parser

from annotate_app.embedding.encoder_cards import EncoderCard
from annotate_app.embedding.pooling import CLASS_TOKEN_WEIGHT, FIRST_WINDOW_WEIGHT
from annotate_app.learning.boundary import Boundary
from annotate_app.learning.kinds import EXCLUSIVE, OVERLAPPING

OPERATOR_SET = 20
_FILE_FORMAT = 9  # the oldest that holds these operators, so that older runtimes read it
_CONSTANTS = {
    "zero": np.int64(0),
    "axis_0": np.array([0], np.int64),
    "axis_1": np.array([1], np.int64),
    "axis_2": np.array([2], np.int64),
    "to_the_end": np.array([np.iinfo(np.int64).max]),
    "one_vote": np.float32(1),
    "class_token_weight": np.float32(CLASS_TOKEN_WEIGHT),
    "first_window_weight": np.float32(FIRST_WINDOW_WEIGHT),
}

# As `pooling.pooled` does it.
_FIRST = "Gather <axis = 1> (hidden, zero)"
_PATCHES = "patches = Slice (hidden, axis_1, to_the_end, axis_1)"
_POOLINGS = {
    "cls": f"pooled = {_FIRST}",
    "own": f"pooled = {_FIRST}",
    "mean": "pooled = ReduceMean <keepdims = 0> (hidden, axis_1)",
    "patch-mean": f"{_PATCHES} pooled = ReduceMean <keepdims = 0> (patches, axis_1)",
    "cls+patches": f"""
        {_PATCHES}
        directions = LpNormalization (patches)
        by_channel = Transpose <perm = [0, 2, 1]> (directions)
        cosines = MatMul (directions, by_channel)
        positive = Relu (cosines)
        squares = Mul (positive, positive)
        alike = ReduceSumSquare (squares, axis_2)
        sharers = Max (alike, one_vote)
        votes = Div (directions, sharers)
        things = ReduceSum <keepdims = 0> (votes, axis_1)
        crowd = ReduceL2 (things, axis_1)
        length = Sqrt (crowd)
        first = {_FIRST}
        first_direction = LpNormalization (first)
        left = Mul (first_direction, class_token_weight)
        right = LpNormalization (things)
        joined = Concat <axis = 1> (left, right)
        pooled = Mul (joined, length)
    """,
}

# One text: the encoder runs on each window, and `pooling.pooled_windows` follows.
_OVER_WINDOWS = """
    ends = CumSum (lengths, zero)
    starts = Sub (ends, lengths)
    by_window = Scan <num_scan_inputs = 2, body = window (int64 start, int64 end) => (encoded) {
        window_start = Unsqueeze (start, axis_0)
        window_end = Unsqueeze (end, axis_0)
        window_tokens = Slice (tokens, window_start, window_end)
        batch = Unsqueeze (window_tokens, axis_0)
    }> (starts, ends)
    is_first = Equal (starts, zero)
    weights = Where (is_first, first_window_weight, one_vote)
    shares = LpNormalization <p = 1> (weights)
    by_text = Transpose <perm = [1, 0, 2]> (by_window)
    mean = MatMul (shares, by_text)
"""
# The type of `labels`, and the steps from `logits` and `scores` to the outputs.
_DECISIONS = {
    EXCLUSIVE: (
        "int64[items]",
        """
        probabilities = Softmax (logits)
        winners = ArgMax <axis = 1, keepdims = 0> (scores)
        labels = Gather (rule_classes, winners)
        """,
    ),
    OVERLAPPING: (
        "bool[items, classes]",
        """
        probabilities = Sigmoid (logits)
        cut = Constant <value = float {0}> ()
        labels = Greater (scores, cut)
        """,
    ),
}


def classifier_graph(
    logits: Boundary, rule: Boundary, encoder: tuple[EncoderCard, ModelProto] | None = None
) -> ModelProto:
    """Both boundaries are on the encoder's vectors. `rule` chooses the label.

    The encoder's graph goes from a batch to its last hidden state. Without one, vectors go in.
    """
    classes, dimension = logits.weights.shape
    inputs, stages = _encoding(*encoder) if encoder else (f"float[items, {dimension}] vectors", [])
    outputs = f"float[items, {classes}] probabilities, {_DECISIONS[rule.kind][0]} labels"
    graph = parser.parse_graph(f"classifier ({inputs}) => ({outputs}) {{}}")
    for stage in (*stages, _head(logits, rule)):
        graph.node.extend(stage.node)
        graph.initializer.extend(stage.initializer)
    operator_sets = encoder[1].opset_import if encoder else [helper.make_opsetid("", OPERATOR_SET)]
    return helper.make_model(
        graph, opset_imports=operator_sets, ir_version=_FILE_FORMAT, producer_name="hardbank"
    )


def _head(logits: Boundary, rule: Boundary) -> GraphProto:
    """The only stage that knows of classes."""
    nodes = f"""
        logits = Gemm <transB = 1> (vectors, logit_weights, logit_intercepts)
        scores = Gemm <transB = 1> (vectors, rule_weights, rule_intercepts)
        {_DECISIONS[rule.kind][1]}
    """
    constants: dict[str, np.ndarray] = {
        "logit_weights": logits.weights.astype(np.float32),
        "logit_intercepts": logits.intercepts.astype(np.float32),
        "rule_weights": rule.weights.astype(np.float32),
        "rule_intercepts": rule.intercepts.astype(np.float32),
    }
    if rule.kind is EXCLUSIVE:
        constants["rule_classes"] = rule.classes.astype(np.int64)
    return _stage(nodes, constants)


def _encoding(card: EncoderCard, encoder: ModelProto) -> tuple[str, list[GraphProto]]:
    """The graph's inputs, and the stages from them to `vectors`."""
    scaled = "LpNormalization" if card.normalise else "Identity"
    pooling = _stage(f"{_POOLINGS[card.pooling]} encoded = {scaled} (pooled)")
    nodes = [
        helper.make_node("Identity", ["batch"], [encoder.graph.input[0].name]),
        *encoder.graph.node,
        helper.make_node("Identity", [encoder.graph.output[0].name], ["hidden"]),
        *pooling.node,
    ]
    if card.modality == "image":
        inputs = "float[items, 3, height, width] pixels"
        before, after = _stage("batch = Identity (pixels)"), _stage("vectors = Identity (encoded)")
        stage = GraphProto(node=[*before.node, *nodes, *after.node])
    else:
        inputs = "int64[all_tokens] tokens, int64[windows] lengths"
        stage = _stage(_OVER_WINDOWS + f"vectors = {scaled} (mean)")
        (scan,) = (node for node in stage.node if node.op_type == "Scan")
        body = helper.get_node_attr_value(scan, "body")
        body.node.extend(nodes)
        nodes = list(body.node)
    stage.initializer.extend(encoder.graph.initializer)
    used = {name for node in (*nodes, *stage.node) for name in node.input}  # or the runtime warns
    return inputs, [_stage("", {k: v for k, v in _CONSTANTS.items() if k in used}), stage]


def _stage(nodes: str, constants: Mapping[str, Any] | None = None) -> GraphProto:
    stage = parser.parse_graph(f"stage () => () {{ {nodes} }}")
    for name, value in (constants or {}).items():
        stage.initializer.append(numpy_helper.from_array(np.asarray(value), name))
    return stage
