"""`Task`: the question, the guidelines and the classes, and every change to them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from annotate_app.checks import as_name
from annotate_app.errors import InputError
from annotate_app.learning.labels import Labels
from annotate_app.names import matching_class
from annotate_app.task.keys import NO_KEY, new_keys
from annotate_app.task.kinds import ONE_LABEL, SEVERAL_LABELS, Label, LabelKind, Named


@dataclass(frozen=True)
class Class:
    id: int  # never changes, and is never given to another class
    name: str
    key: str = NO_KEY
    description: str = ""


@dataclass(frozen=True)
class Task:
    """A class can be referred to in three ways, and only the task translates between them.

    People use its name. Arrays, the log and the known labels use its column, which is its place
    in `classes`. Whatever must outlast a rename or a merge unattended uses its id.

    A change returns a new task, with the next version.
    """

    question: str
    guidelines: str
    classes: tuple[Class, ...]
    # The id of each class that has gone, with that of the class it was merged into, if any.
    heirs: tuple[tuple[int, int | None], ...] = ()
    version: int = 1
    multilabel: bool = False  # an item may have several classes, or none

    @classmethod
    def new(
        cls,
        question: str,
        guidelines: str,
        names: Sequence[str],
        descriptions: Mapping[str, str],
        keys: Mapping[str, str] | None = None,
        *,
        multilabel: bool = False,
    ) -> "Task":
        task = cls(question, guidelines, (), multilabel=multilabel)
        keys = keys or new_keys(names, allowed=task.kind.keys)
        classes = (
            Class(number, name, keys.get(name, NO_KEY), descriptions.get(name, ""))
            for number, name in enumerate(names)
        )
        return replace(task, classes=tuple(classes))

    @property
    def kind(self) -> LabelKind:
        return SEVERAL_LABELS if self.multilabel else ONE_LABEL

    def label(self, given: object) -> Label:
        """As it is stored, from a caller's name or list of names."""
        return self.kind.label(given, self)

    def in_names(self, label: Label | None) -> Named | None:
        return None if label is None else self.kind.named(label, self)

    def array(self, labels: Iterable[Label | None]) -> Labels:
        return self.kind.array(labels, len(self.classes))

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(one.name for one in self.classes)

    @property
    def ids(self) -> tuple[int, ...]:
        return tuple(one.id for one in self.classes)

    def column(self, label: object) -> int:
        """The column of the class that a caller named, in any spelling that fits only one."""
        name = as_name(label)
        if not (found := isinstance(name, str) and matching_class(name, self.names)):
            choices = ", ".join(map(repr, self.names))
            raise InputError(
                f"{label!r:.80} is not a class of this project. Choose from: {choices}."
            )
        return self.names.index(found)

    def column_of_id(self, class_id: int) -> int | None:
        """For a class that was merged, its heir's column; None for one that was removed."""
        heirs = dict(self.heirs)
        current: int | None = class_id
        while current in heirs:
            current = heirs[current]
        return self.ids.index(current) if current in self.ids else None

    def name(self, column: int | None) -> str | None:
        return None if column is None else self.classes[column].name

    def named(self, label: object) -> Class:
        return self.classes[self.column(label)]

    def changed(self, **fields: Any) -> "Task":
        task = replace(self, **fields)
        return self if task == self else replace(task, version=self.version + 1)

    def with_class(self, name: str) -> "Task":
        kept = {one.name: one.key for one in self.classes}
        keys = new_keys([*self.names, name], kept, self.kind.keys)
        unused_id = len(self.classes) + len(self.heirs)
        return self.changed(classes=(*self.classes, Class(unused_id, name, keys[name])))

    def with_name(self, label: object, name: str) -> "Task":
        return self._with(replace(self.named(label), name=name))

    def with_description(self, label: object, description: str) -> "Task":
        return self._with(replace(self.named(label), description=description))

    def with_key(self, label: object, key: str) -> "Task":
        if key not in (*self.kind.keys, NO_KEY):
            or_digit = ", or one digit" * ("0" in self.kind.keys)
            raise InputError(f"A key is one letter from a to z{or_digit}, not {key!r:.80}.")
        chosen = self.named(label)
        for other in self.classes:
            if key and other.key == key and other != chosen:
                raise InputError(
                    f"{key.upper()} is the key of {other.name!r}. Choose another, or change "
                    "that class's key first."
                )
        return self._with(replace(chosen, key=key))

    def merged(self, label: object, into: object) -> "Task":
        """`into` keeps its id, name and key, and takes over the other's description."""
        gone, heir = self.named(label), self.named(into)
        if gone == heir:
            raise InputError(f"{gone.name!r} cannot be merged into itself.")
        descriptions = dict.fromkeys([heir.description, gone.description])
        return self._without(gone, replace(heir, description="; ".join(filter(None, descriptions))))

    def without(self, label: object) -> "Task":
        return self._without(self.named(label), heir=None)

    def _with(self, new: Class) -> "Task":
        return self.changed(classes=_put(new, self.classes))

    def _without(self, gone: Class, heir: Class | None) -> "Task":
        if len(self.classes) <= 2:
            raise InputError("A project needs at least 2 classes. Add another one first.")
        left = tuple(one for one in self.classes if one != gone)
        return self.changed(
            classes=_put(heir, left) if heir else left,
            heirs=(*self.heirs, (gone.id, heir.id if heir else None)),
        )


def _put(new: Class, classes: tuple[Class, ...]) -> tuple[Class, ...]:
    return tuple(new if one.id == new.id else one for one in classes)
