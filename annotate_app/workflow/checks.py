"""Turns what a caller passed into clean values, or says what is wrong with it."""

import math
import os
from collections.abc import Iterable
from dataclasses import replace
from numbers import Integral, Real
from pathlib import Path
from typing import Any

import numpy as np

from annotate_app.errors import InputError
from annotate_app.intake.limits import MAX_CLASSES
from annotate_app.intake.pool import ReadOptions
from annotate_app.storage.settings import Settings
from annotate_app.strategies.registry import find_strategy

MAX_NAME_LENGTH = 200
MAX_NOTE_LENGTH = 100_000
READING_OPTIONS = (
    *("text_column", "id_column", "label_column", "difficulty_column"),
    *("encoding", "separator", "sheet", "task", "data_folder"),
)
_MAX_WHOLE = 2**63 - 1


def checked_settings(settings: Settings) -> Settings:
    find_strategy(settings.strategy)
    explore = settings.explore
    return replace(
        settings,
        title=checked_name(settings.title, "The title"),
        classes=checked_classes(settings.classes),
        question=checked_text(settings.question, "The question"),
        guidelines=checked_text(settings.guidelines, "The guidelines"),
        budget=whole_number(settings.budget, "The budget", 1),
        explore=None if explore is None else whole_number(explore, "The exploration length", 1),
        seed=whole_number(settings.seed, "The seed", 0),
        scale=_checked_scale(settings.scale),
        audit=number_between(settings.audit, "The audit share", 0, 0.9),
        overlap=number_between(settings.overlap, "The overlap", 0, 1),
        timed=bool(settings.timed),
        lease_minutes=number_between(settings.lease_minutes, "The lease in minutes", 0.001, 1e6),
    )


def checked_classes(classes: Any) -> tuple[str, ...]:
    if isinstance(classes, str | bytes) or not isinstance(classes, Iterable):
        raise InputError(f"Give the classes as a list, such as ['good', 'bad'], not {classes!r}.")
    names = tuple(checked_name(str(name), "A class's name") for name in classes)
    if not 2 <= len(names) <= MAX_CLASSES:
        raise InputError(f"Give from 2 to {MAX_CLASSES} classes, not {len(names)}.")
    if repeated := [name for name in names if names.count(name) > 1]:
        raise InputError(f"The class {repeated[0]!r} is there twice. Give each its own name.")
    return names


def checked_name(name: object, what: str = "The annotator's name") -> str:
    if not isinstance(name, str) or not name.strip() or len(name) > MAX_NAME_LENGTH:
        raise InputError(f"{what} must be text of 1 to {MAX_NAME_LENGTH} characters.")
    return name.strip()


def checked_text(text: object, what: str) -> str:
    if not isinstance(text, str) or len(text) > MAX_NOTE_LENGTH:
        raise InputError(f"{what} must be text of at most {MAX_NOTE_LENGTH:,} characters.")
    return text


def checked_path(path: Any, what: str) -> Path:
    if not isinstance(path, str | os.PathLike) or not str(path).strip() or "\0" in str(path):
        raise InputError(f"{what} must be a path, not {path!r}.")
    return Path(os.path.expanduser(path))  # noqa: PTH111 - Path's version raises on "~unknown"


def read_options(reading: dict[str, Any], vectors: object) -> ReadOptions:
    given = {name: value for name, value in reading.items() if value is not None}
    for name, value in given.items():
        if name not in READING_OPTIONS:
            raise InputError(
                f"There is no option {name!r}. These say how to read a source: "
                f"{', '.join(READING_OPTIONS)}."
            )
        check = checked_path if name == "data_folder" else checked_text
        given[name] = check(value, f"`{name}`")
    return ReadOptions(**given, has_vectors=vectors is not None)


def checked_comparison(
    strategies: Any, seeds: object, labels: object
) -> tuple[list[str] | None, int, int | None]:
    if strategies is not None:
        is_list = isinstance(strategies, Iterable) and not isinstance(strategies, str)
        strategies = list(strategies) if is_list else [strategies]
        for name in strategies:
            find_strategy(name)
    count = None if labels is None else whole_number(labels, "The number of labels", 2)
    return strategies, whole_number(seeds, "The number of seeds", 1), count


def class_position(settings: Settings, label: object) -> int:
    name = str(label).strip()
    if label is None or name not in settings.classes:
        choices = ", ".join(map(repr, settings.classes))
        raise InputError(f"{label!r} is not a class of this project. Choose from: {choices}.")
    return settings.classes.index(name)


def whole_number(value: object, what: str, lowest: int) -> int:
    if isinstance(value, Integral) and _is_number(value) and lowest <= int(value) <= _MAX_WHOLE:
        return int(value)
    raise InputError(f"{what} must be a whole number, at least {lowest}, not {value!r}.")


def number_between(value: Any, what: str, low: float, high: float) -> float:
    if not _is_number(value) or not low <= value <= high:
        raise InputError(f"{what} must be a number from {low:g} to {high:g}, not {value!r}.")
    return float(value)


def _checked_scale(scale: Any) -> tuple[float, float]:
    ends = list(scale) if isinstance(scale, Iterable) else []
    if len(ends) != 2 or not all(map(_is_number, ends)) or not -math.inf < ends[0] < ends[1] < 1e99:
        raise InputError(
            f"The scale is the lowest and the highest difficulty, such as (1, 5), not {scale!r}."
        )
    return float(ends[0]), float(ends[1])


def _is_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool | np.bool_)
