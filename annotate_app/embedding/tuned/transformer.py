"""A transformer's weights as arrays, read by watching transformers run it.

The names of its parts differ between families and releases. The order in which they run does not.
"""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from inspect import signature
from typing import NamedTuple, TypeAlias

import numpy as np
import torch
from torch import Tensor, nn
from transformers import PreTrainedModel

from annotate_app.arrays import Floats

_BERTS = ("bert", "distilbert", "mpnet", "roberta", "xlm-roberta")
_SIGLIP_IMAGES, _SIGLIP_WORDS = "siglip_vision_model", "siglip_text_model"
_FAMILIES = (*_BERTS, "dinov2", "vit", _SIGLIP_IMAGES, _SIGLIP_WORDS)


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


class AttentionPooling(NamedTuple):
    """SigLIP's last step for images: one learnt query attends to all tokens."""

    scores: Floats  # heads x channels: the query times the keys' weights, as it never changes
    value: Affine
    output: Affine
    norm: Affine
    up: Affine
    down: Affine


class Transformer(NamedTuple):
    embedding: Floats  # a row for each word, or the convolution that makes patches into tokens
    positions: Floats  # all that is added to that, with a row for the class token if there is one
    layers: Iterator[Layer]  # made one at a time, to spare memory
    depth: int
    last_norm: Affine
    epsilon: float
    heads: int
    attention_bias: Floats | None  # 1 x heads x positions x positions
    carries_normed: bool  # BERT's family adds to the normed tokens, others to those that came
    has_class_token: bool  # before the patches
    head: AttentionPooling | Affine | None  # its own pooling; a linear map reads the last token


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
        tokens = inputs[0].flatten(0, -2)
        centre = tokens.median(0).values  # not the mean: a few tokens are huge
        variance = (tokens - centre).square().mean(0)
        seen.setdefault(part, []).append(Channels(centre.numpy(), variance.numpy()))

    with ExitStack() as hooks:
        for part in model.modules():
            if isinstance(part, nn.Linear | nn.LayerNorm):
                hooks.enter_context(part.register_forward_pre_hook(note))
        yield seen


def read_transformer(
    model: PreTrainedModel, seen: Seen, shape: tuple[int, ...], with_head: bool
) -> Transformer:
    """`shape` is that of an image, or of the longest text."""
    family = model.config.model_type
    of_head = set(model.head.modules()) if hasattr(model, "head") else set()
    seen = {part: inputs for part, inputs in seen.items() if part not in of_head}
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

    if family == _SIGLIP_WORDS:
        embedding = model.embeddings.token_embedding.weight.data
        positions = model.embeddings.position_embedding.weight.data
    elif family in _BERTS:
        embedding, positions = _of_words(model, norms[0], *shape)
    else:
        embedding, positions = _of_patches(model, shape)
    attention_bias = None
    if family == "mpnet":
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
        carries_normed=family in _BERTS,
        has_class_token=hasattr(model.embeddings, "cls_token"),
        head=_head(model) if with_head else None,
    )


def _head(model: PreTrainedModel) -> AttentionPooling | Affine:
    if model.config.model_type == _SIGLIP_WORDS:
        return _affine(model.head)
    if model.config.model_type != _SIGLIP_IMAGES:
        raise NotTunable("it knows no model's own pooling but SigLIP's")
    head, attention = model.head, model.head.attention
    weights, biases = attention.in_proj_weight.numpy(), attention.in_proj_bias.numpy()
    query, key, value = map(Affine, np.split(weights, 3), np.split(biases, 3))
    queries = query.weight @ head.probe.numpy().ravel() + query.bias
    by_head = (queries[:, None] * key.weight).reshape(attention.num_heads, attention.head_dim, -1)
    return AttentionPooling(
        scores=by_head.sum(1) / attention.head_dim**0.5,
        value=value,
        output=_affine(attention.out_proj),
        norm=_affine(head.layernorm),
        up=_affine(head.mlp.fc1),
        down=_affine(head.mlp.fc2),
    )


def _of_words(model: PreTrainedModel, norm: nn.Module, length: int) -> tuple[Tensor, Tensor]:
    words, sums = model.get_input_embeddings().weight.data, []
    with norm.register_forward_pre_hook(lambda _, inputs: sums.append(inputs[0][0])):
        model.embeddings(input_ids=torch.full((1, length), len(words) - 1))
    return words, sums[0] - words[-1]


def _of_patches(model: PreTrainedModel, shape: tuple[int, ...]) -> tuple[Tensor, Tensor]:
    convolution = next(part for part in model.modules() if isinstance(part, nn.Conv2d))
    blank = torch.zeros(1, *shape)
    can_resize = "interpolate_pos_encoding" in signature(model.embeddings.forward).parameters
    resized = {"interpolate_pos_encoding": True} if can_resize else {}  # DINOv2 always does
    return convolution.weight.data, model.embeddings(blank, **resized)[0]


def _affine(part: nn.Linear | nn.LayerNorm) -> Affine:
    weight = part.weight.numpy()
    return Affine(weight, np.zeros_like(weight[:, 0]) if part.bias is None else part.bias.numpy())


def _typical(batches: list[Channels]) -> Channels:
    """In float64, so that it does not matter which thread came first."""
    centre, variance = np.array(batches, np.float64).mean(0).astype(np.float32)
    return Channels(centre, variance)
