"""One person's place at one project: what their panel shows, and what its actions do."""

import hashlib
import secrets
import threading
from collections.abc import Callable
from itertools import count
from typing import Any, TypeAlias

from annotate_app.errors import HardbankError
from annotate_app.intake.images.opening import ImageError
from annotate_app.project import Item, Offer, Project
from annotate_app.views.label.shortcuts import class_keys, levels
from annotate_app.views.pictures import picture_uri

View: TypeAlias = dict[str, Any]
"""What `assets/label_panel.js` draws."""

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


class Desk:
    def __init__(self, project: Project, annotator: str, is_admitted: Callable[[], bool]) -> None:
        self.project = project
        self.annotator = annotator
        self.is_admitted = is_admitted
        self.ticket = secrets.token_urlsafe(32)  # only the page that it was drawn on knows it
        self._serials = count()
        self._lock = threading.Lock()

    def look(self) -> tuple[Offer, View | None]:
        """Views are numbered, because they reach the browser by two ways and may overtake."""
        with self._lock:
            offer, serial = self.project.offer(self.annotator), next(self._serials)
        if offer.item is None:
            return offer, None
        return offer, self._view(offer, offer.item) | {"ticket": self.ticket, "serial": serial}

    def act(self, action: dict[str, Any]) -> dict[str, Any]:
        """What happened, in words, and the next view: None if the page has to say why not."""
        try:
            message = self._apply(action)
        except HardbankError as error:
            message, saved = f"Not saved. {error}", False
        else:
            saved = message is not None
        try:
            view = self.look()[1]
        except HardbankError:
            view = None
        return {"message": message or _GONE, "saved": saved, "view": view}

    def _apply(self, action: dict[str, Any]) -> str | None:
        """None if the item on screen is no longer this person's."""
        project, annotator = self.project, self.annotator
        item, kind = project.offer(annotator).item, action.get("kind")
        if item is None or self._handle(item) != action.get("item"):
            return None
        if kind == "undo":
            project.undo(annotator)
            return "Undone. Answer this one again."
        if kind == "skip":
            project.skip(annotator, item.id)
            return "Skipped."
        label, rating, flagged = action.get("label"), action.get("difficulty"), kind == "flag"
        details = {"note": action.get("note", ""), "seconds": action.get("seconds")}
        if not project.answer(annotator, item.id, label, rating, flagged=flagged, **details):
            return None
        if flagged:
            return "Saved as “cannot tell”."
        return f"Saved: {label}." if rating is None else f"Saved: {label}, {rating:.4g}."

    def _view(self, offer: Offer, item: Item) -> View:
        settings = self.project.settings
        keys = zip(settings.classes, class_keys(settings.classes), strict=True)
        return {
            **_content(item),
            "item": self._handle(item),
            "question": settings.question,
            "classes": [{"name": name, "key": key} for name, key in keys],
            "levels": [] if settings.timed else [one._asdict() for one in levels(settings.scale)],
            "hint": "Press a letter." if settings.timed else "Press a letter, then a digit.",
            "labelled": offer.labelled,
            "budget": offer.budget,
            "stage": _STAGES[offer.stage],
            "can_undo": offer.can_undo,
        }

    def _handle(self, item: Item) -> str:
        """Stands for the id in the browser, since an id such as cats/1.jpg gives a label away."""
        return hashlib.sha256(ascii((self.project.folder, item.id)).encode()).hexdigest()[:16]


def _content(item: Item) -> View:
    if item.path is None:
        return {"text": item.text}
    try:
        return {"image": picture_uri(item.path, _IMAGE_SIZE)}
    except ImageError as error:
        return {
            "problem": f"This image is {error.reason}. Every answer so far is kept. If its disk is "
            "unplugged, plug it in and reload. If the images have moved, the project's owner can "
            "point to their new place in Settings. Or skip this one."
        }
