"""Which key chooses each difficulty."""

from typing import NamedTuple

import numpy as np

from annotate_app.evaluation.thresholds import rating_text


class Level(NamedTuple):
    key: str
    name: str
    value: float


def levels(scale: tuple[float, float]) -> list[Level]:
    """A scale of single digits is its own keys; any other is cut into five."""
    low, high = scale
    if low in range(10) and high in range(10) and high - low >= 2:
        return [Level(str(digit), str(digit), digit) for digit in range(int(low), int(high) + 1)]
    values = np.linspace(low, high, 5).tolist()
    return [Level(str(key), rating_text(value), value) for key, value in enumerate(values, start=1)]
