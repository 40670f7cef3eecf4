"""Linear maps in 8-bit integers that stay close to float32.

A few channels of a transformer are far larger than the rest, and would leave those few of the 255
steps. So channels are centred and rescaled (as in SmoothQuant), and tokens and weights are turned
by the same Hadamard matrix (as in QuaRot). Neither changes their product. Each token has a step of
its own, so no item affects another in its batch.
"""

import math
from typing import NamedTuple

import numpy as np
from onnx import numpy_helper

from annotate_app.arrays import Floats
from annotate_app.embedding.tuned.transformer import Affine, Channels
from annotate_app.embedding.tuned.writer import GraphWriter

# Without VNNI, x86 adds two neighbouring products of an unsigned token and a signed weight in 16
# bits. These limits keep that sum from overflowing, 2 * 110 * (147 + 1) < 2**15, so every processor
# is exact. They share the error about evenly between tokens and weights.
_LARGEST_TOKEN = 110
_LARGEST_PAIR = 147
_LARGEST_WEIGHT = 127
_ZERO = np.uint8(_LARGEST_TOKEN)
_TINY = np.float32(1e-12)


class Rounded(NamedTuple):
    """Tokens in the graph as whole numbers, and for each token the step that they count."""

    whole: str
    steps: str
    turn: Floats


def evened(source: Affine, channels: Channels, *maps: Affine) -> tuple[Affine, ...]:
    """The source of some tokens and the maps that read them, with the channels evened out."""
    of_tokens = channels.variance
    of_weights = np.mean([np.square(each.weight).mean(0) for each in maps], axis=0)
    # A channel that was quiet in the samples may be louder elsewhere.
    scale = (_floored(of_tokens, 0.1) / _floored(of_weights, 0.001)) ** 0.25
    return (
        source.then(1 / scale, -channels.centre / scale),
        *(Affine(each.weight * scale, each.bias + each.weight @ channels.centre) for each in maps),
    )


def turned_ahead(value: Affine, output: Affine, heads: int) -> tuple[Affine, Affine]:
    """Attention only averages values, so their turn and their bias cost nothing when it runs."""
    turn = _hadamard(len(value.bias) // heads)
    return (
        Affine(_turned(value.weight.T, turn).T, np.zeros_like(value.bias)),
        Affine(_turned(output.weight, turn), output.bias + output.weight @ value.bias),
    )


def rounded(node: GraphWriter, tokens: str, width: int, block: int) -> Rounded:
    """`block` channels are turned together: more are more faithful, and take longer."""
    turn, turned = _hadamard(math.gcd(width, block)), tokens
    if len(turn) > 1:
        blocks = node("MatMul", node("Reshape", tokens, [-1, len(turn)]), turn)
        turned = node("Reshape", blocks, [-1, width])
    highest, lowest = (node(end, turned, [1], keepdims=0) for end in ("ReduceMax", "ReduceMin"))
    largest = node("Max", highest, node("Neg", lowest), _TINY)
    steps = node("Div", largest, np.float32(_LARGEST_TOKEN))
    zero = numpy_helper.from_array(np.array([_ZERO]))
    zeros = node("ConstantOfShape", node("Shape", steps), value=zero)
    whole = node("QuantizeLinear", turned, steps, zeros, axis=0)
    return Rounded(whole, node("Unsqueeze", steps, [1]), turn)


def product(
    node: GraphWriter, tokens: Rounded, affine: Affine, centre: Floats | None = None
) -> tuple[str, Floats]:
    """The product, and the bias still to add, which makes up for rounding at the tokens' centre."""
    weight = _turned(affine.weight, tokens.turn)
    steps = np.maximum(
        abs(weight).max(1) / _LARGEST_WEIGHT,
        abs(weight[:, ::2] + weight[:, 1::2]).max(1) / _LARGEST_PAIR,
    ).clip(min=_TINY)
    whole = np.rint(weight / steps[:, None])
    bias = affine.bias
    if centre is not None:
        bias = bias + affine.weight @ centre - whole @ _turned(centre, tokens.turn) * steps
    operands = tokens.whole, whole.astype(np.int8).T, tokens.steps, steps, _ZERO
    return node("MatMulIntegerToFloat", *operands), bias


def _hadamard(size: int) -> Floats:
    """The largest that divides `size`."""
    matrix = np.ones((1, 1), np.float32)
    while size % (2 * len(matrix)) == 0:
        matrix = np.block([[matrix, matrix], [matrix, -matrix]])
    return matrix / np.float32(math.sqrt(len(matrix)))


def _turned(rows: Floats, turn: Floats) -> Floats:
    return (rows.reshape(-1, len(turn)) @ turn).reshape(rows.shape)


def _floored(variances: Floats, share: float) -> Floats:
    return variances + share * variances.mean() + _TINY
