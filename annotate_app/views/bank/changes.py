"""Buttons that change the bank, and are refused if their items' answers have changed."""

from collections.abc import Hashable, Sequence
from typing import Any

from annotate_app.project import Project
from annotate_app.project.team import Grant
from annotate_app.views import access
from annotate_app.views.bank.cards import Line
from annotate_app.views.buttons import Act, action_button


def owner_name() -> str:
    return access.annotator_name(Grant())


def items_button(
    project: Project, lines: Sequence[Line], label: str, act: Act, *about: Hashable, **options: Any
) -> None:
    """An `action_button` for the items of `lines`, as they are shown."""
    items = [line["id"] for line in lines]
    shown = tuple((line["id"], str(line["label"])) for line in lines)
    action_button(project, label, act, shown, *about, items=items, **options)
