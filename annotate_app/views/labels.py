"""Labels on the pages. One is a class's name, a list of names, or missing."""

from typing import Any

import streamlit as st

from annotate_app.errors import InputError
from annotate_app.task import Named, Task
from annotate_app.views.drafts import Draft

NONE_OF_THESE = "(none of these)"
WHOLE_LIST = "An item counts as right only if all its classes are."


def as_label(cell: Any) -> Named | None:
    """From a table's cell, where a missing label may be None or NaN."""
    return cell if isinstance(cell, str | list) else None


def in_words(label: Named) -> str:
    return label if isinstance(label, str) else " + ".join(label) or "none of these"


def options(task: Task) -> list[str]:
    """What a list offers. That no class applies is chosen on purpose, like a class."""
    return [*task.names, NONE_OF_THESE] if task.multilabel else list(task.names)


def as_options(label: Named | None) -> list[str]:
    if label is None:
        return []
    return [label] if isinstance(label, str) else label or [NONE_OF_THESE]


def field_value(task: Task, label: Named | None) -> Named | None:
    """What `label_field` holds when it shows `label`."""
    return as_options(label) if task.multilabel else label


def chosen_label(value: Named | None) -> Named:
    """The label to save, from what a field holds."""
    if not value:
        raise InputError("Choose a class first.")
    if isinstance(value, str) or NONE_OF_THESE not in value:
        return value
    if len(value) > 1:
        raise InputError("“None of these” cannot go with a class. Take one of them out.")
    return []


def label_field(draft: Draft, name: str, task: Task, start: Named | None, **look: Any) -> Any:
    """Draws the draft's field `name`, and returns what it holds."""
    if task.multilabel:
        return draft.choices(
            name, "Classes", options(task), as_options(start), wrap=True, select_all=False, **look
        )
    return draft.choice(st.selectbox, name, "Class", task.names, start, **look)


def empty_cells_option(task: Task, key: str) -> dict[str, bool]:
    """How to read a file of labels, where an empty cell can mean two things."""
    if not task.multilabel:
        return {}
    words, otherwise = "An empty cell means that no class applies", "Otherwise it gives no label."
    return {"empty_is_none": st.checkbox(words, key=f"{key}-empty", help=otherwise)}
