"""One label an item, or several: all that differs between the two.

A stored label is a class's column, or `Tags`. Its type tells which kind it is, so that the log
can be read without the task.
"""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import zip_longest
from typing import Any, Protocol, TypeAlias

import numpy as np

from annotate_app.checks import checked_flag, one_or_many
from annotate_app.errors import InputError
from annotate_app.learning.kinds import EXCLUSIVE, OVERLAPPING, Kind
from annotate_app.learning.labels import NO_LABEL, Labels
from annotate_app.task.keys import KEYS, LETTERS

Tags: TypeAlias = str
"""A letter for each class, in the task's order. Classes beyond its end were added later, and are
unknown: "yn" says that the first class applies, that the second does not, and nothing of a third.
"""
YES, NO, UNKNOWN = "y", "n", "?"

Label: TypeAlias = int | Tags
Named: TypeAlias = str | list[str]
"""A label as people give and read it: a class's name, or the names of all that apply."""


class Classes(Protocol):
    @property
    def names(self) -> tuple[str, ...]: ...

    def column(self, label: object) -> int: ...


class LabelKind(Protocol):
    """Each method takes labels of its own kind only."""

    keys: tuple[str, ...]  # that a class may have
    for_models: Kind  # the same difference, for arrays of labels and scores

    def label(self, given: object, classes: Classes) -> Label:
        """From what a caller gave. Raises `InputError`."""

    def named(self, label: Any, classes: Classes) -> Named: ...

    def columns(self, label: Any) -> tuple[int, ...]:
        """Of the classes that apply."""

    def applies(self, label: Any, column: int) -> bool | None:
        """None where the label does not say."""

    def filled(self, label: Any, other: Any) -> Label:
        """`label`, and what `other` says of the classes that it leaves unknown."""

    def moved(self, label: Any, columns: Sequence[int | None]) -> Label | None:
        """After a merge or a removal, in which column c became `columns[c]`. None if the label
        had a class that is gone: what is left is not what the person said."""

    def vote(self, labels: Collection[Any]) -> Label | None:
        """What most of them say; None if that leaves nothing to say."""

    def contested(self, labels: Collection[Any]) -> tuple[int, ...]:
        """The columns of the classes on which they contradict each other."""

    def array(self, labels: Iterable[Any], n_classes: int) -> Labels:
        """As the models take them. None stands for no label."""


class OneLabel:
    keys: tuple[str, ...] = KEYS
    for_models = EXCLUSIVE

    def label(self, given: object, classes: Classes) -> int:
        return classes.column(given)

    def named(self, label: int, classes: Classes) -> str:
        return classes.names[label]

    def columns(self, label: int) -> tuple[int, ...]:
        return (label,)

    def applies(self, label: int, column: int) -> bool:
        return label == column

    def filled(self, label: int, other: int) -> int:
        return label

    def moved(self, label: int, columns: Sequence[int | None]) -> int | None:
        return columns[label]

    def vote(self, labels: Collection[int]) -> int | None:
        (leader, most), *runner_up = Counter(labels).most_common(2)
        return None if runner_up and runner_up[0][1] == most else leader

    def contested(self, labels: Collection[int]) -> tuple[int, ...]:
        given = set(labels)
        return tuple(sorted(given)) if len(given) > 1 else ()

    def array(self, labels: Iterable[int | None], n_classes: int) -> Labels:
        """(items,) columns."""
        return np.fromiter((NO_LABEL if label is None else label for label in labels), np.int64)


class SeveralLabels:
    keys = LETTERS  # a digit after a class could be another class, or the rating that saves
    for_models = OVERLAPPING

    def label(self, given: object, classes: Classes) -> Tags:
        """A list of names says that no other class applies. A mapping from names to True, False
        or None leaves the others unknown."""
        if given is None:
            raise InputError("Give the classes that apply as a list, or [] if none does.")
        if not isinstance(given, Mapping):
            chosen = {classes.column(name) for name in one_or_many(given)}
            return "".join(YES if c in chosen else NO for c in range(len(classes.names)))
        letters = [UNKNOWN] * len(classes.names)
        for name, applies in given.items():
            column = classes.column(name)
            if applies is not None:
                letters[column] = YES if checked_flag(applies, f"Whether {name!r} applies") else NO
        if set(letters) == {UNKNOWN}:
            raise InputError("Say of at least one class whether it applies.")
        return "".join(letters)

    def named(self, label: Tags, classes: Classes) -> list[str]:
        names = classes.names
        return [names[column] for column in self.columns(label)]

    def columns(self, label: Tags) -> tuple[int, ...]:
        return tuple(column for column, letter in enumerate(label) if letter == YES)

    def applies(self, label: Tags, column: int) -> bool | None:
        return {YES: True, NO: False}.get(label[column : column + 1])

    def filled(self, label: Tags, other: Tags) -> Tags:
        pairs = zip_longest(label, other, fillvalue=UNKNOWN)
        return "".join(theirs if own == UNKNOWN else own for own, theirs in pairs)

    def moved(self, label: Tags, columns: Sequence[int | None]) -> Tags | None:
        """A merge is a union: the heir is absent only where both classes were."""
        if any(columns[column] is None for column in self.columns(label)):
            return None
        joined: dict[int, set[str]] = {}
        for letter, column in zip(label.ljust(len(columns), UNKNOWN), columns, strict=True):
            if column is not None:
                joined.setdefault(column, set()).add(letter)
        return "".join(min(joined[c], key=(YES, UNKNOWN, NO).index) for c in sorted(joined))

    def vote(self, labels: Collection[Tags]) -> Tags | None:
        """Class by class, and a tie leaves that class unknown. Beside a tie, a verdict with no
        class would read as "none applies", so there is none."""
        votes = _votes(labels)
        tags = "".join(YES if yes > no else NO if no > yes else UNKNOWN for yes, no in votes)
        has_tie = any(yes == no > 0 for yes, no in votes)
        return None if has_tie and YES not in tags else tags

    def contested(self, labels: Collection[Tags]) -> tuple[int, ...]:
        return tuple(column for column, (yes, no) in enumerate(_votes(labels)) if yes and no)

    def array(self, labels: Iterable[Tags | None], n_classes: int) -> Labels:
        """(items, classes): 1, 0, or NO_LABEL where it is unknown."""
        text = "".join((label or "").ljust(n_classes, UNKNOWN) for label in labels)
        letters = np.frombuffer(text.encode(), np.uint8).reshape(-1, n_classes)
        array = (letters == ord(YES)).astype(np.int8)
        array[letters == ord(UNKNOWN)] = NO_LABEL
        return array


def _votes(labels: Collection[Tags]) -> list[tuple[int, int]]:
    """For each class, how many say that it applies, and how many that it does not."""
    by_class = zip_longest(*labels, fillvalue=UNKNOWN)
    return [(letters.count(YES), letters.count(NO)) for letters in by_class]


ONE_LABEL: LabelKind = OneLabel()
SEVERAL_LABELS: LabelKind = SeveralLabels()


def kind_of(label: Label) -> LabelKind:
    return SEVERAL_LABELS if isinstance(label, str) else ONE_LABEL


def columns_of(label: Label | None) -> tuple[int, ...]:
    return () if label is None else kind_of(label).columns(label)


def filled(label: Label | None, other: Label | None) -> Label | None:
    return label if label is None or other is None else kind_of(label).filled(label, other)


def moved(label: Label | None, columns: Sequence[int | None]) -> Label | None:
    return None if label is None else kind_of(label).moved(label, columns)


def vote(labels: Iterable[Label | None]) -> Label | None:
    given = [label for label in labels if label is not None]
    return kind_of(given[0]).vote(given) if given else None


def contested(labels: Iterable[Label | None]) -> tuple[int, ...]:
    """Empty where the labels agree. What one of them leaves unknown contradicts nothing."""
    given = [label for label in labels if label is not None]
    return kind_of(given[0]).contested(given) if len(given) > 1 else ()
