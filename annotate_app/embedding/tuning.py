"""Swaps parts of a transformers model for ones that give the same vectors sooner on a processor."""

from typing import Any

import torch
from torch import Tensor, nn
from transformers import AttentionInterface, PreTrainedModel

from annotate_app.embedding.eight_bits import EightBitLinear
from annotate_app.embedding.encoder_cards import EncoderCard
from annotate_app.embedding.hardware import eight_bits_pay

_TYPICAL_TOKENS = 256  # in one batch; oneDNN chooses the weights' layout by it
# Their last three linear maps follow the last attention, and so treat each token alone.
_PLAIN_VISION_TRANSFORMERS = ("vit", "dinov2")
# Every token attends to every other, and batches hold no padding, so they need no mask.
_UNMASKED = ("bert", "roberta", "xlm-roberta", *_PLAIN_VISION_TRANSFORMERS)


def tune(model: PreTrainedModel, card: EncoderCard) -> None:
    kind = model.config.model_type
    linears = {name: part for name, part in model.named_modules() if type(part) is nn.Linear}
    faster = EightBitLinear if card.eight_bits and eight_bits_pay(model.dtype) else PackedLinear
    for name in linears:
        model.set_submodule(name, faster(linears[name]))
    if kind in _UNMASKED and model.dtype == torch.bfloat16:
        AttentionInterface.register("hardbank", _attention)
        model.set_attn_implementation("hardbank")
    if kind in _PLAIN_VISION_TRANSFORMERS and card.pooling == "cls":
        for name in list(linears)[-3:]:
            model.get_submodule(name).register_forward_pre_hook(_first_token)


class PackedLinear(nn.Module):
    """Holds its weights in oneDNN's layout, to which `nn.Linear` converts them on every call."""

    def __init__(self, linear: nn.Linear) -> None:
        super().__init__()
        self.weight = torch.ops.mkldnn._reorder_linear_weight(linear.weight, _TYPICAL_TOKENS)
        self.bias = linear.bias

    def forward(self, tokens: Tensor) -> Tensor:
        return torch.ops.mkldnn._linear_pointwise(tokens, self.weight, self.bias, "none", [], "")


def _attention(
    module: nn.Module, query: Tensor, key: Tensor, value: Tensor, *_: Any, **options: Any
) -> tuple[Tensor, None]:
    """In bfloat16, on a few hundred tokens, two products beat torch's fused attention."""
    scaling = options.get("scaling") or query.shape[-1] ** -0.5
    weights = ((query * scaling) @ key.transpose(-1, -2)).softmax(-1)
    return (weights @ value).transpose(1, 2), None


def _first_token(module: nn.Module, inputs: tuple[Tensor]) -> tuple[Tensor]:
    """The result is broadcast over the other tokens, which nobody reads."""
    return (inputs[0][:, :1],)
