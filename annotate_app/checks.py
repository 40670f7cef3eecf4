"""Turns what a caller passed into clean values, or says what is wrong with it."""

import os
from collections.abc import Iterable
from contextlib import suppress
from numbers import Integral, Real
from pathlib import Path
from typing import Any

import numpy as np

from annotate_app.errors import InputError

MAX_NAME_LENGTH = 200
MAX_NOTE_LENGTH = 100_000
_MAX_WHOLE = 2**31 - 1


def checked_name(name: object, what: str = "The annotator's name") -> str:
    if not isinstance(name, str) or not name.strip() or len(name) > MAX_NAME_LENGTH:
        raise InputError(f"{what} must be text of 1 to {MAX_NAME_LENGTH} characters.")
    return checked_text(name, what).strip()


def checked_class_name(name: object) -> str:
    return checked_name(as_name(name), "A class's name")


def checked_set_name(name: object) -> str:
    return checked_name(name, "The name of a set of suggestions")


def checked_text(text: object, what: str) -> str:
    if not isinstance(text, str) or len(text) > MAX_NOTE_LENGTH:
        raise InputError(f"{what} must be text of at most {MAX_NOTE_LENGTH:,} characters.")
    if text.encode(errors="replace").decode() != text:
        raise InputError(f"{what} is not valid Unicode text: {text!r:.80}.")
    return str(text)


def checked_flag(value: object, what: str) -> bool:
    if not isinstance(value, Integral | np.bool_) or value not in (0, 1):
        raise InputError(f"{what} must be True or False, not {value!r:.80}.")
    return bool(value)


def checked_path(path: Any, what: str) -> Path:
    if not isinstance(path, str | os.PathLike) or not str(path).strip():
        raise InputError(f"{what} must be a path, not {path!r:.80}.")
    try:
        expanded = Path(os.path.expanduser(path))  # noqa: PTH111 - Path's raises on "~unknown"
        with suppress(FileNotFoundError, NotADirectoryError):
            expanded.stat()
    except (OSError, ValueError) as error:  # too long, forbidden, or with impossible characters
        reason = getattr(error, "strerror", error)
        raise InputError(f"{what}, {str(path)!r:.200}, cannot be used: {reason}.") from error
    return expanded


def whole_number(value: object, what: str, lowest: int) -> int:
    if isinstance(value, Integral) and is_number(value) and lowest <= int(value) <= _MAX_WHOLE:
        return int(value)
    raise InputError(
        f"{what} must be a whole number from {lowest} to {_MAX_WHOLE:,}, not {value!r:.80}."
    )


def number_between(value: Any, what: str, low: float, high: float) -> float:
    if not is_number(value) or not low <= value <= high:
        raise InputError(f"{what} must be a number from {low:g} to {high:g}, not {value!r:.80}.")
    return float(value)


def as_name(label: object) -> object:
    """Whole numbers and truth values, as tables hold them, are classes too."""
    return str(label) if isinstance(label, Integral | np.bool_) else label


def is_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool | np.bool_)


def as_list(values: object) -> list[Any] | None:
    """None for anything but a collection. A set has no order of its own, so it is sorted."""
    if isinstance(values, Iterable) and not isinstance(values, str | bytes):
        with suppress(TypeError):  # NumPy's arrays of no dimension only claim to be iterable
            return sorted(values) if isinstance(values, set | frozenset) else list(values)
    return None


def one_or_many(values: object) -> list[Any]:
    listed = as_list(values)
    return [values] if listed is None else listed
