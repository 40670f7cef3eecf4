"""Which key chooses each class. Keys are stored, so that none moves when the classes change."""

import unicodedata
from collections.abc import Mapping, Sequence
from string import ascii_lowercase, digits

LETTERS = tuple(ascii_lowercase)
KEYS = (*LETTERS, *digits)
NO_KEY = ""
_BELOW_DIGIT = dict(zip("1234567890", "qwertyuiop", strict=True))


def format_1_keys(classes: Sequence[str]) -> dict[str, str]:
    """By class name, the keys that a project showed before they were stored."""
    return _assign({name: _wish(name) for name in classes})


def new_keys(
    classes: Sequence[str], kept: Mapping[str, str] | None = None, allowed: Sequence[str] = KEYS
) -> dict[str, str]:
    """`kept`, and a free key for each other class. A class named by a digit gets that digit, or
    else the letter below it.

    With more classes than letters none is given out: typing a name then finds its class.
    """
    kept = dict(kept or {})
    new = [name for name in classes if name not in kept]
    if len(classes) > len(ascii_lowercase):
        return kept | dict.fromkeys(new, NO_KEY)
    return _assign({name: name if name in allowed else _wish(name) for name in new}, kept)


def _assign(wishes: dict[str, str], kept: Mapping[str, str] | None = None) -> dict[str, str]:
    """Initials where they are free, else another letter of the name, else any."""
    keys = {**(kept or {}), **dict.fromkeys(wishes, NO_KEY)}
    initials = {name: wish[:1] for name, wish in wishes.items()}
    for choices in initials, wishes, dict.fromkeys(wishes, ascii_lowercase):
        for name, wish in choices.items():
            free = (key for key in wish if key not in keys.values())
            keys[name] = keys[name] or next(free, NO_KEY)
    return keys


def _wish(name: str) -> str:
    if name in _BELOW_DIGIT:
        return _BELOW_DIGIT[name]
    plain = unicodedata.normalize("NFKD", name.casefold())
    return "".join(letter for letter in plain if letter in ascii_lowercase)
