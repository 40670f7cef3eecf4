"""What the labels of an answer file mean in this project."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import TypeAlias

from annotate_app.intake.tables.classes import cell_labels
from annotate_app.intake.tables.tags import TagNames, as_tags
from annotate_app.names import matching_class
from annotate_app.task import Label, Task

Given: TypeAlias = str | TagNames | None  # a cell, or several labels that have been read
Mapped: TypeAlias = Mapping[str, str | None]  # the class for a label of the file; None drops it


@dataclass(frozen=True)
class Meaning:
    label: Label | None = None
    strangers: tuple[str, ...] = ()  # labels that are no class
    obstacle: str = ""  # why it cannot be imported

    @property
    def is_blank(self) -> bool:
        return self == Meaning()


def meanings(given: Collection[Given], task: Task, mapped: Mapped) -> dict[Given, Meaning]:
    if task.multilabel:
        return {one: _of_several(as_tags(one), task, mapped) if one else Meaning() for one in given}
    cells = {one: repr(one) if isinstance(one, TagNames) else one or "" for one in given}
    names = cell_labels(set(cells.values()), {*task.names, *mapped})
    return {one: _of_one(names[cell], task, mapped) for one, cell in cells.items()}


def _of_one(names: list[str], task: Task, mapped: Mapped) -> Meaning:
    if not names:
        return Meaning()
    if len(names) > 1:
        return Meaning(obstacle="it has several labels, and an item here has one class")
    if (name := mapped.get(names[0], names[0])) is None:
        return Meaning(obstacle=f"you chose to leave out {names[0]!r}")
    return Meaning(task.label(name)) if name in task.names else Meaning(strangers=(name,))


def _of_several(tags: TagNames, task: Task, mapped: Mapped) -> Meaning:
    """A label that is left out goes alone: the rest of its answer stays."""
    known = {*task.names, *mapped}
    applying, unknown = (
        [matching_class(name, known) or name for name in names]
        for names in (tags.applying, tags.unknown)
    )
    if strangers := tuple(name for name in applying if name not in known):
        return Meaning(strangers=strangers)
    # The file knows a class by the labels that are mapped to it.
    unknown = [name for name in unknown if name in mapped or name not in mapped.values()]
    meant = (tuple(filter(None, (mapped.get(n, n) for n in each))) for each in (applying, unknown))
    return Meaning(TagNames(*meant).stored(task))
