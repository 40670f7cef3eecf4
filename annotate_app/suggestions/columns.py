"""Which columns of a table hold a model's suggestions."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from os.path import commonprefix

from annotate_app.errors import InputError
from annotate_app.intake.pool import ReadOptions
from annotate_app.intake.tables.headers import (
    CONFIDENCE_NAMES,
    LABEL_NAMES,
    SUGGESTION_NAMES,
    TAG_NAMES,
)
from annotate_app.intake.tables.label_studio import PREDICTIONS
from annotate_app.intake.tables.table import Table
from annotate_app.names import matching_class

_SCORE_WORD = r"(?:p|prob|proba|probs|probability|probabilities|scores?|conf|confidence|pred)"
_SCORE_OF_CLASS = re.compile(
    rf"{_SCORE_WORD}\((.+)\)|{_SCORE_WORD}[ _.:](.+)|(.+)[ _.]{_SCORE_WORD}", re.IGNORECASE
)


@dataclass(frozen=True)
class Columns:
    """A label and perhaps its confidence, or else a probability for each class."""

    label: str | None = None
    confidence: str | None = None
    by_class: dict[str, str] = field(default_factory=dict)  # each column's class, by its name
    # With several labels an item, as in `ReadOptions`.
    label_separator: str | None = None
    empty_is_none: bool = False

    @property
    def names(self) -> list[str]:
        return [*filter(None, [self.label, self.confidence]), *self.by_class]

    @property
    def set_name(self) -> str:
        """What a set is called that is named after its columns."""
        return "predictions" if self.label == PREDICTIONS else self.label or "probabilities"

    def found_in(self, table: Table) -> "Columns | None":
        """As another table spells them, if it has them. It may lack the confidence."""
        if self.label:
            label = table.find(self.label)
            confidence = self.confidence and table.find(self.confidence)
            return replace(self, label=label, confidence=confidence) if label else None
        if not all(map(table.find, self.by_class)):
            return None
        return replace(self, by_class={table.require(c): name for c, name in self.by_class.items()})

    def read_with(self, options: ReadOptions) -> "Columns":
        return replace(
            self, label_separator=options.label_separator, empty_is_none=options.empty_is_none
        )

    def options(self, classes: Collection[str]) -> ReadOptions:
        return ReadOptions(
            classes=tuple(classes),
            label_separator=self.label_separator,
            empty_is_none=self.empty_is_none,
        )


def named(table: Table, options: ReadOptions, classes: Collection[str]) -> Columns | None:
    """Those that the user named. Several columns are one for each class."""
    names, confidence = options.suggestion_columns, options.suggestion_confidence_column
    if confidence and len(names) != 1:
        raise InputError("A confidence column goes with one suggestion column, that of the labels.")
    if not names:
        return None
    if len(names) > 1:
        return Columns(by_class=_classes_of(list(map(table.require, names)), classes)).read_with(
            options
        )
    is_label_studio = names[0] == "predictions" and table.find(PREDICTIONS)
    label = PREDICTIONS if is_label_studio else table.require(names[0])
    return Columns(label, table.require(confidence) if confidence else None).read_with(options)


def guessed(table: Table, classes: Collection[str], taken: Collection[str | None] = ()) -> Columns:
    """For a file that is there to give suggestions. `taken` columns say which item a row is for."""
    found = {column: _class_of(column, classes) for column in table.columns if column not in taken}
    by_class = {column: name for column, name in found.items() if name}
    if sorted(by_class.values()) == sorted(classes):
        return Columns(by_class=by_class)
    if label := table.find(PREDICTIONS, *SUGGESTION_NAMES, *LABEL_NAMES, *TAG_NAMES):
        return Columns(label, None if label == PREDICTIONS else table.find(*CONFIDENCE_NAMES))
    missing = [name for name in classes if name not in by_class.values()]
    lack = f" There is no column for the class {missing[0]!r}." if by_class and missing else ""
    raise InputError(
        f"{table.name} needs a column 'label', or one column for each class.{lack} "
        f"Rename a column, or name it as the suggestion column: it has {table.offered}."
    )


def _class_of(column: str, classes: Collection[str]) -> str | None:
    """A column may be called `refund`, `prob_refund`, `P(refund)` or `refund score`."""
    score = _SCORE_OF_CLASS.fullmatch(column)
    bare = "".join(score.groups("")) if score else column
    spellings = column, bare, bare.replace("_", " ")
    return next(filter(None, (matching_class(name, classes) for name in spellings)), None)


def _classes_of(columns: Sequence[str], classes: Collection[str]) -> dict[str, str]:
    """With no `classes` yet, the columns' names give them."""
    prefix = re.sub(r"[^_.:]*$", "", commonprefix(columns))  # noqa: RUF071 (as in router_spam)
    by_class: dict[str, str] = {}
    for column in columns:
        score = _SCORE_OF_CLASS.fullmatch(column)
        bare = "".join(score.groups("")) if score else column.removeprefix(prefix)
        name = (_class_of(column, classes) or _class_of(bare, classes)) if classes else bare
        if not name or name in by_class.values():
            raise InputError(
                f"The column {column!r} is named after no class of its own. Give one column of "
                f"labels, or one of probabilities for each of {', '.join(map(repr, classes))}."
            )
        by_class[column] = name
    return by_class
