"""Which key chooses each class and each difficulty."""

import unicodedata
from collections.abc import Sequence
from string import ascii_lowercase
from typing import NamedTuple

import numpy as np

_BELOW_DIGIT = dict(zip("1234567890", "qwertyuiop", strict=True))


class Level(NamedTuple):
    key: str
    name: str
    value: float


def class_keys(classes: Sequence[str]) -> list[str | None]:
    """Initials where they are free, else another letter of the name, else any. Classes beyond
    the 26th have no key. A class named by a digit gets the letter below it on the keyboard."""
    letters = [_BELOW_DIGIT.get(name) or _letters(name) for name in classes]
    keys: list[str | None] = [None] * len(classes)
    for wishes in ([own[:1] for own in letters], letters, [ascii_lowercase] * len(classes)):
        for position, wish in enumerate(wishes):
            keys[position] = keys[position] or next((key for key in wish if key not in keys), None)
    return keys


def levels(scale: tuple[float, float]) -> list[Level]:
    """A scale of single digits is its own keys; any other is cut into five."""
    low, high = scale
    if low in range(10) and high in range(10) and high - low >= 2:
        return [Level(str(digit), str(digit), digit) for digit in range(int(low), int(high) + 1)]
    values = np.linspace(low, high, 5).tolist()
    return [Level(str(key), f"{value:.4g}", value) for key, value in enumerate(values, start=1)]


def _letters(name: str) -> str:
    plain = unicodedata.normalize("NFKD", name.casefold())
    return "".join(letter for letter in plain if letter in ascii_lowercase)
