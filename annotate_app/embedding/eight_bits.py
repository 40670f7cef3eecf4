"""A linear map in 8-bit integers, which takes half the time of one in bfloat16.

A few channels of a transformer are far larger than the rest, and would leave those few of the 255
steps. So tokens and weights are first turned by the same Hadamard matrix, which evens out their
channels and leaves their product as it was. This needs no calibration data.
"""

import torch
from torch import Tensor, nn

_LARGEST = 127
_UNSIGNED_ZERO = 128
_BLOCK = 32  # channels that are turned together


def _hadamard() -> Tensor:
    matrix = torch.ones(1, 1)
    while len(matrix) < _BLOCK:
        matrix = torch.kron(torch.tensor([[1.0, 1.0], [1.0, -1.0]]), matrix)
    return matrix


class EightBitLinear(nn.Module):
    def __init__(self, linear: nn.Linear) -> None:
        super().__init__()
        self.turn = _hadamard().to(linear.weight.dtype)
        weight, steps = _rounded(_turned(linear.weight.float(), _hadamard()) / _BLOCK)
        self.weight, self.steps = torch.ops.onednn.qlinear_prepack(weight, None), steps.flatten()
        self.zeros = torch.zeros(len(weight), dtype=torch.long)
        self.bias = torch.zeros(1) if linear.bias is None else linear.bias

    def forward(self, tokens: Tensor) -> Tensor:
        signed, steps = _rounded(_turned(tokens, self.turn))
        # oneDNN is fast only on unsigned tokens, and torch only at making signed ones.
        unsigned = signed.view(torch.uint8).bitwise_xor_(_UNSIGNED_ZERO)
        product = torch.ops.onednn.qlinear_pointwise(
            *(unsigned, 1.0, _UNSIGNED_ZERO),
            *(self.weight, self.steps, self.zeros),
            *(None, 1.0, 0, tokens.dtype, "none", [], ""),  # no bias, rescaling or activation
        )
        return torch.addcmul(self.bias, product, steps.to(tokens.dtype), out=product)


def _turned(rows: Tensor, turn: Tensor) -> Tensor:
    return (rows.reshape(-1, _BLOCK) @ turn).view(rows.shape)


def _rounded(rows: Tensor) -> tuple[Tensor, Tensor]:
    """Whole numbers, and for each row the step that they count."""
    steps = rows.abs().amax(-1, keepdim=True).float().clamp_(min=1e-12) / _LARGEST
    return rows.float().mul_(1 / steps).round_().to(torch.int8), steps
