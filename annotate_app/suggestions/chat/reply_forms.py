"""What a language model's reply holds: one class, or the list of those that apply."""

import json
from typing import Any, Protocol

from annotate_app.intake.tables.tag_cells import BAR, Splitter
from annotate_app.names import matching_class
from annotate_app.task import Label, Task


class ReplyForm(Protocol):
    key: str  # of the reply's one field
    wording: str

    def schema(self, task: Task) -> dict[str, Any]: ...

    def label(self, said: object, task: Task) -> Label | None:
        """From the field's value, or from the whole of a reply that is no JSON object."""


class _OneClass:
    key = "label"
    wording = '{"label": "..."}, with the name of the one class that fits best.'

    def schema(self, task: Task) -> dict[str, Any]:
        return {"type": "string", "enum": list(task.names)}

    def label(self, said: object, task: Task) -> Label | None:
        name = matching_class(str(said), task.names) if isinstance(said, str | bool) else None
        return None if name is None else task.label(name)


class _ListOfClasses:
    key = "labels"
    wording = (
        '{"labels": ["...", "..."]}, with the names of all the classes that apply. '
        "If none does, the list is empty."
    )

    def schema(self, task: Task) -> dict[str, Any]:
        # Without a limit, a small model may repeat a name until it is cut off.
        return {"type": "array", "items": ONE_CLASS.schema(task), "maxItems": len(task.classes)}

    def label(self, said: object, task: Task) -> Label | None:
        if not isinstance(said, str | list):
            return None
        cell = said if isinstance(said, str) else json.dumps(said)
        names = Splitter(task.names, BAR).names(cell)
        return task.label(names) if names is not None and {*names} <= {*task.names} else None


ONE_CLASS: ReplyForm = _OneClass()
LIST_OF_CLASSES: ReplyForm = _ListOfClasses()
