"""Checks the settings and the options that are a user's to choose."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any

import pandas as pd

from annotate_app.checks import (
    as_list,
    as_name,
    checked_class_name,
    checked_flag,
    checked_name,
    checked_path,
    checked_text,
    is_number,
    number_between,
    one_or_many,
    whole_number,
)
from annotate_app.errors import InputError
from annotate_app.intake.limits import MAX_CLASSES
from annotate_app.intake.pool import ReadOptions, Source
from annotate_app.intake.tables.records import from_stream
from annotate_app.names import class_form
from annotate_app.strategies.registry import find_strategy

READING_OPTIONS = (
    *("text_column", "id_column", "label_column", "difficulty_column"),
    *("suggestion_column", "suggestion_confidence_column"),
    *("label_separator", "empty_is_none"),
    *("encoding", "separator", "sheet", "task", "data_folder"),
)
_LEFT_TO_THE_SOURCE = ("title", "classes", "question", "guidelines", "budget", "explore")
_CHECKS: dict[str, Callable[[Any], object]] = {
    "title": lambda value: checked_name(value, "The title"),
    "classes": lambda value: checked_classes(value),
    "multilabel": lambda value: checked_flag(value, "`multilabel`"),
    "descriptions": lambda value: _checked_descriptions(value),
    "use_names": lambda value: checked_flag(value, "`use_names`"),
    "favour_rare": lambda value: checked_flag(value, "`favour_rare`"),
    "show_suggestions": lambda value: checked_flag(value, "`show_suggestions`"),
    "show_columns": lambda value: _checked_columns(value, "`show_columns`"),
    "question": lambda value: checked_text(value, "The question"),
    "guidelines": lambda value: checked_text(value, "The guidelines"),
    "budget": lambda value: whole_number(value, "The budget", 1),
    "strategy": lambda value: _checked_strategy(value),
    "wanted": lambda value: value,  # only the project can tell: see aims.py
    "suspect": lambda value: value,
    "explore": lambda value: whole_number(value, "The exploration length", 1),
    "seed": lambda value: whole_number(value, "The seed", 0),
    "scale": lambda value: _checked_scale(value),
    "audit": lambda value: number_between(value, "The audit share", 0, 0.9),
    "overlap": lambda value: number_between(value, "The overlap", 0, 1),
    "timed": lambda value: checked_flag(value, "`timed`"),
    "lease_minutes": lambda value: number_between(value, "The lease in minutes", 0.001, 1e6),
}
_OPTION_CHECKS: dict[str, Callable[[Any, str], object]] = {
    "data_folder": checked_path,
    "text_column": lambda value, what: _column_or_columns(value, what),
    "label_column": lambda value, what: _column_or_columns(value, what),
    "empty_is_none": checked_flag,
    "suggestion_column": lambda value, what: _column_or_columns(value, what),
}


@dataclass(frozen=True, kw_only=True)
class Choices:
    """The settings that a user chooses for a new project. `Project.create` explains each."""

    title: str | None
    classes: Iterable[str] | None
    multilabel: bool
    descriptions: Mapping[str, str] | None
    use_names: bool
    show_columns: Sequence[str] | None
    question: str | None
    guidelines: str | None
    budget: int | None
    strategy: str
    wanted: str | None
    explore: int | None
    seed: int
    scale: tuple[float, float]
    audit: float
    overlap: float
    timed: bool
    lease_minutes: float

    def checked(self) -> "Choices":
        """With clean values. What is left to the source stays None."""
        given = {
            name: value
            for name, value in vars(self).items()
            if value is not None or name not in _LEFT_TO_THE_SOURCE
        }
        return replace(self, **checked_choices(given))


def checked_choices(choices: dict[str, Any]) -> dict[str, Any]:
    """Some of the settings that are a user's to choose, by name."""
    return {name: _CHECKS[name](value) for name, value in choices.items()}


def checked_classes(classes: object, stored: Collection[str] = ()) -> tuple[str, ...]:
    """Two spellings of one name pass only if both are `stored`: older projects may have them."""
    if (listed := as_list(classes)) is None:
        raise InputError(
            f"Give the classes as a list, such as ['good', 'bad'], not {classes!r:.80}."
        )
    names = tuple(checked_class_name(name) for name in listed)
    if not 2 <= len(names) <= MAX_CLASSES:
        raise InputError(f"Give from 2 to {MAX_CLASSES} classes, not {len(names)}.")
    for (one, form), (other, other_form) in combinations([(n, class_form(n)) for n in names], 2):
        if one == other or (form == other_form and not (one in stored and other in stored)):
            again = "" if one == other else f", once as {other!r}"
            raise InputError(f"The class {one!r} is there twice{again}. Give each its own name.")
    return names


def checked_source(source: Any) -> Source:
    """A path, a table, or texts. The reader looks into the last two."""
    if isinstance(source, pd.DataFrame):
        return source
    if hasattr(source, "__arrow_c_stream__") and not isinstance(source, pd.Series):
        return from_stream(source)
    if isinstance(source, Mapping):  # as a list, its keys would become the texts
        raise InputError("Give the source as a path, a DataFrame or a list of texts, not a dict.")
    texts = as_list(source)
    return checked_path(source, "The source") if texts is None else texts


def read_options(reading: dict[str, Any], vectors: object) -> ReadOptions:
    given = {name: value for name, value in reading.items() if value is not None}
    for name, value in given.items():
        if name not in READING_OPTIONS:
            raise InputError(
                f"There is no option {name!r}. These say how to read a source: "
                f"{', '.join(READING_OPTIONS)}."
            )
        given[name] = _OPTION_CHECKS.get(name, checked_text)(value, f"`{name}`")
    return ReadOptions(**given, has_vectors=vectors is not None)


def checked_comparison(
    strategies: Any, seeds: object, labels: object
) -> tuple[list[str] | None, int, int | None]:
    if strategies is not None:
        strategies = [_checked_strategy(name) for name in as_list(strategies) or [strategies]]
    count = None if labels is None else whole_number(labels, "The number of labels", 2)
    return strategies, whole_number(seeds, "The number of seeds", 1), count


def _checked_descriptions(descriptions: object) -> dict[str, str]:
    if not isinstance(descriptions, Mapping | None):
        raise InputError(
            "Give the descriptions by class, such as {'billing': 'charges, refunds'}, "
            f"not {descriptions!r:.80}."
        )
    texts = {
        checked_class_name(name): checked_text(text, "A description").strip()
        for name, text in (descriptions or {}).items()
    }
    return {name: text for name, text in texts.items() if text}


def _checked_columns(names: object, what: str) -> tuple[str, ...]:
    listed = [] if names is None else one_or_many(names)
    return tuple(dict.fromkeys(checked_text(as_name(name), what) for name in listed))


def _column_or_columns(names: object, what: str) -> str | tuple[str, ...]:
    checked = _checked_columns(names, what)
    return checked[0] if len(checked) == 1 else checked


def _checked_strategy(name: Any) -> str:
    find_strategy(name)
    return str(name)


def _checked_scale(scale: object) -> tuple[float, float]:
    ends = as_list(scale) or []
    if len(ends) != 2 or not all(map(is_number, ends)) or not -1e15 < ends[0] < ends[1] < 1e15:
        raise InputError(
            "The scale is the lowest and the highest difficulty, such as (1, 5), "
            f"not {scale!r:.80}."
        )
    return float(ends[0]), float(ends[1])
