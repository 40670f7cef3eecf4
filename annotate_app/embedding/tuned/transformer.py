"""A transformer's weights as arrays, read by watching transformers run it.

The names of its parts differ between families and releases. The order in which they run does not.
"""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import NamedTuple, TypeAlias

import numpy as np
import torch
from torch import Tensor, nn
from transformers import PreTrainedModel

from annotate_app.arrays import Floats

_FAMILIES = ("bert", "distilbert", "mpnet", "roberta", "xlm-roberta", "dinov2", "vit")


class NotTunable(Exception):
    """The tuned path cannot take this model, now or later."""


class Affine(NamedTuple):
    """A linear map, whose weight is outputs x inputs, or a layer norm's scale and shift."""

    weight: Floats
    bias: Floats

    def then(self, scale: Floats | float, shift: Floats | float = 0.0) -> "Affine":
        """This, followed by a scale and a shift for each output."""
        return Affine((self.weight.T * scale).T, self.bias * scale + shift)


class Channels(NamedTuple):
    """What the inputs of a linear map were like."""

    centre: Floats
    variance: Floats


Seen: TypeAlias = dict[nn.Module, list[Channels]]


class Layer(NamedTuple):
    attention_norm: Affine
    query: Affine
    key: Affine
    value: Affine
    output: Affine
    feed_forward_norm: Affine
    up: Affine
    down: Affine
    into_query: Channels
    into_output: Channels
    into_up: Channels
    into_down: Channels


class Transformer(NamedTuple):
    embedding: Floats  # a row for each word, or the convolution that makes patches into tokens
    positions: Floats  # all that is added to that, with a row for the class token if there is one
    layers: Iterator[Layer]  # made one at a time, to spare memory
    depth: int
    last_norm: Affine
    epsilon: float
    heads: int
    attention_bias: Floats | None  # 1 x heads x positions x positions


@contextmanager
def watching(model: PreTrainedModel) -> Iterator[Seen]:
    """Lists the linear maps and norms in the order of their use, with what goes into them."""
    config = model.config
    if config.model_type not in _FAMILIES:
        raise NotTunable(f"it does not know models of the type {config.model_type}")
    activation = getattr(config, "hidden_act", None) or config.activation
    if "gelu" not in activation or getattr(config, "use_swiglu_ffn", False):
        raise NotTunable("it knows no activation but GELU")
    seen: Seen = {}

    def note(part: nn.Module, inputs: tuple[Tensor]) -> None:
        tokens = inputs[0].flatten(0, 1)
        centre = tokens.median(0).values  # not the mean: a few tokens are huge
        variance = (tokens - centre).square().mean(0)
        seen.setdefault(part, []).append(Channels(centre.numpy(), variance.numpy()))

    with ExitStack() as hooks:
        for part in model.modules():
            if isinstance(part, nn.Linear | nn.LayerNorm):
                hooks.enter_context(part.register_forward_pre_hook(note))
        yield seen


def read_transformer(model: PreTrainedModel, seen: Seen, shape: tuple[int, ...]) -> Transformer:
    """`shape` is that of an image, or of the longest text."""
    linears = [part for part in seen if isinstance(part, nn.Linear)]
    norms = [part for part in seen if isinstance(part, nn.LayerNorm)]
    depth = model.config.num_hidden_layers
    if (len(linears), len(norms)) != (6 * depth, 2 * depth + 1):
        raise NotTunable("its layers are not the usual ones")
    gains = [gain.numpy() for name, gain in model.named_parameters() if name.endswith("lambda1")]

    def layer(number: int) -> Layer:
        query, key, value, output, up, down = linears[6 * number : 6 * number + 6]
        first_gain, second_gain = gains[2 * number : 2 * number + 2] or (1.0, 1.0)  # DINOv2's
        return Layer(
            attention_norm=_affine(norms[2 * number]),
            query=_affine(query),
            key=_affine(key),
            value=_affine(value),
            output=_affine(output).then(first_gain),
            feed_forward_norm=_affine(norms[2 * number + 1]),
            up=_affine(up),
            down=_affine(down).then(second_gain),
            into_query=_typical(seen[query]),
            into_output=_typical(seen[output]),
            into_up=_typical(seen[up]),
            into_down=_typical(seen[down]),
        )

    is_text = len(shape) == 1
    embedding, positions = (
        _of_words(model, norms[0], *shape) if is_text else _of_patches(model, shape)
    )
    attention_bias = None
    if model.config.model_type == "mpnet":
        attention_bias = model.encoder.compute_position_bias(torch.empty(1, *shape)).numpy()
    return Transformer(
        embedding=embedding.numpy(),
        positions=positions.numpy(),
        layers=map(layer, range(depth)),
        depth=depth,
        last_norm=_affine(norms[-1]),
        epsilon=norms[0].eps,
        heads=model.config.num_attention_heads,
        attention_bias=attention_bias,
    )


def _of_words(model: PreTrainedModel, norm: nn.Module, length: int) -> tuple[Tensor, Tensor]:
    words, sums = model.get_input_embeddings().weight.data, []
    with norm.register_forward_pre_hook(lambda _, inputs: sums.append(inputs[0][0])):
        model.embeddings(input_ids=torch.full((1, length), len(words) - 1))
    return words, sums[0] - words[-1]


def _of_patches(model: PreTrainedModel, shape: tuple[int, ...]) -> tuple[Tensor, Tensor]:
    convolution = next(part for part in model.modules() if isinstance(part, nn.Conv2d))
    return convolution.weight.data, model.embeddings(torch.zeros(1, *shape))[0]


def _affine(part: nn.Linear | nn.LayerNorm) -> Affine:
    weight = part.weight.numpy()
    return Affine(weight, np.zeros_like(weight[:, 0]) if part.bias is None else part.bias.numpy())


def _typical(batches: list[Channels]) -> Channels:
    """In float64, so that it does not matter which thread came first."""
    centre, variance = np.array(batches, np.float64).mean(0).astype(np.float32)
    return Channels(centre, variance)
