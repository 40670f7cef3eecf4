"""The server's side of `assets/label_panel.js`: what it shows, and what its actions do.

Streamlit's own shortcut buttons cannot tell a held key from a new one, nor say which item was
on screen, so the panel is a component.
"""

import hashlib
from functools import partial
from typing import Any, NamedTuple

import streamlit as st

from annotate_app.errors import HardbankError
from annotate_app.intake.images import ImageError
from annotate_app.project import Item, Offer, Project
from annotate_app.views import access
from annotate_app.views.frontend import component
from annotate_app.views.pictures import picture_uri
from annotate_app.views.shortcuts import class_keys, levels

_KEY = "label-panel"
_IMAGE_SIZE = 1600
_STAGES = {
    "exploring": {"name": "Exploring", "words": "Varied items, to learn what you find hard."},
    "seeking": {"name": "Seeking hard items", "words": "Chosen from your ratings so far."},
    "other": {"name": "Sampling", "words": "This strategy does not look for hard items."},
}
_GONE = (
    "That was not saved: the item was answered in another tab, or has gone to somebody else. "
    "This is your next one."
)


class _Reply(NamedTuple):
    reply: str = ""  # the action's id
    message: str = ""
    warning: bool = False


def label_panel(project: Project, offer: Offer, item: Item) -> None:
    settings = project.settings
    keys = zip(settings.classes, class_keys(settings.classes), strict=True)
    data = {
        **_content(item),
        "item": _handle(project, item),
        "question": settings.question,
        "classes": [{"name": name, "key": key} for name, key in keys],
        "levels": [] if settings.timed else [level._asdict() for level in levels(settings.scale)],
        "hint": "Press a letter." if settings.timed else "Press a letter, then a digit.",
        "labelled": offer.labelled,
        "budget": offer.budget,
        "stage": _STAGES[offer.stage],
        "can_undo": offer.can_undo,
        **st.session_state.get("label-reply", {}).get(project.folder, _Reply())._asdict(),
    }
    component("label_panel")(key=_KEY, data=data, on_action_change=partial(_on_action, project))


def _handle(project: Project, item: Item) -> str:
    """Stands for the id in the browser, since an id such as cats/1.jpg gives a label away."""
    return hashlib.sha256(ascii((project.folder, item.id)).encode()).hexdigest()[:16]


def _content(item: Item) -> dict[str, Any]:
    if item.path is None:
        return {"text": item.text}
    try:
        return {"image": picture_uri(item.path, _IMAGE_SIZE)}
    except ImageError as error:
        problem = (
            f"This image is {error.reason}. Every answer so far is kept. If its disk is "
            "unplugged, plug it in and reload. If the images have moved, the project's owner can "
            "point to their new place in Settings. Or skip this one."
        )
        return {"problem": problem}


def _on_action(project: Project) -> None:
    action, visitor = st.session_state[_KEY].get("action"), access.visitor()
    if not isinstance(action, dict) or visitor is None:
        return
    try:
        message = _apply(project, access.annotator_name(visitor), action)
        reply = _Reply(str(action.get("id")), message or _GONE, warning=message is None)
    except HardbankError as error:
        reply = _Reply(str(action.get("id")), f"Not saved. {error}", warning=True)
    st.session_state["label-reply"] = {project.folder: reply}


def _apply(project: Project, annotator: str, action: dict[str, Any]) -> str | None:
    """What happened, in words; None if the item on screen is no longer the annotator's."""
    item, kind = project.offer(annotator).item, action.get("kind")
    if item is None or _handle(project, item) != action.get("item"):
        return None
    if kind == "undo":
        project.undo(annotator)
        return "Undone. Answer this one again."
    if kind == "skip":
        project.skip(annotator, item.id)
        return "Skipped."
    label, difficulty = action.get("label"), action.get("difficulty")
    details = {"note": action.get("note", ""), "seconds": action.get("seconds")}
    if not project.answer(annotator, item.id, label, difficulty, flagged=kind == "flag", **details):
        return None
    if kind == "flag":
        return "Saved as “cannot tell”."
    return f"Saved: {label}." if difficulty is None else f"Saved: {label}, {difficulty:.4g}."
