"""One person's place at one project: which item their panel shows, and what its actions do."""

import secrets
import threading
from collections.abc import Callable
from contextlib import suppress
from itertools import count
from typing import Any, TypeAlias

from annotate_app.errors import HardbankError, InputError
from annotate_app.project import Item, Offer, Past, Project
from annotate_app.views.label.view import View, answer_in_words, digest, handle, view_of
from annotate_app.views.pictures import full_picture_uri

Action: TypeAlias = dict[str, Any]
"""`kind`, the `item` that was on screen, and whether its person was `looking_back` at it."""

_RECENT = 5  # how many answers are listed
_DEPTH = 1000  # how far one can look back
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
        self._looking_at: str | None = None  # an earlier item's handle; None at the queue's item
        self._serials = count()
        self._lock = threading.Lock()

    def look(self) -> tuple[Offer, View | None]:
        """Views are numbered, because they reach the browser by two ways and may overtake."""
        with self._lock:
            offer, serial = self.project.offer(self.annotator), next(self._serials)
            earlier = self._history().get(self._looking_at) if self._looking_at else None
            recent = self.project.recent(self.annotator, _RECENT)
        item = earlier.item if earlier else offer.item
        if item is None:
            return offer, None
        view = view_of(self.project, item, offer, earlier, recent)
        return offer, view | {"ticket": self.ticket, "serial": serial}

    def look_back(self) -> None:
        self._looking_at = next(iter(self._history()), None)

    def act(self, action: Action) -> dict[str, Any]:
        """What happened, in words, and the next view: None if the page has to say why not."""
        if action.get("kind") == "zoom":
            return self._full_picture(action)
        try:
            apply = self._at_earlier_item if action.get("looking_back") else self._at_new_item
            message = apply(action)
        except HardbankError as error:
            message, saved = f"Not saved. {error}", False
        else:
            saved = message is not None
        try:
            view = self.look()[1]
        except HardbankError:
            view = None
        return {"message": _GONE if message is None else message, "saved": saved, "view": view}

    def _at_new_item(self, action: Action) -> str | None:
        """None if the item on screen is no longer this person's."""
        kind, self._looking_at = action.get("kind"), None
        if kind == "back":
            self.look_back()
            return ""
        if kind == "go":
            self._looking_at = str(action.get("to"))
            return ""
        item = self.project.offer(self.annotator).item
        if item is None or handle(self.project, item) != action.get("item"):
            return None
        if kind == "undo":
            self.project.undo(self.annotator)
            return "Undone. Answer this one again."
        if kind == "forward":
            self.project.skip(self.annotator, item.id)
            return "Skipped."
        return self._answer(item, action)

    def _at_earlier_item(self, action: Action) -> str | None:
        """Only a new answer or a changed note changes anything."""
        history, kind, shown = self._history(), action.get("kind"), str(action.get("item"))
        if shown not in history:
            self._looking_at = None
            return None
        past, places = history[shown], [None, *history]  # from the queue's item to the oldest
        place, message = places.index(shown), ""
        self._looking_at = shown
        if kind in ("answer", "flag"):
            saved = self._answer(past.item, action) if past.skipped else self._edit(past, action)
            if saved is None:
                return None
            message = saved
        elif "note" in action and not past.skipped:
            self.project.edit(self.annotator, past.item.id, note=action["note"])
            message = "The note is saved."
        step = 1 if kind == "back" else -1
        beside = places[min(place + step, len(history))]
        self._looking_at = str(action.get("to")) if kind == "go" else beside
        return message

    def _answer(self, item: Item, action: Action) -> str | None:
        label, rating, flagged = self._response(action)
        extras = {"flagged": flagged, "note": action.get("note", "")}
        seconds = action.get("seconds")
        if self.project.answer(self.annotator, item.id, label, rating, seconds=seconds, **extras):
            return f"Saved: {answer_in_words(label, rating, flagged)}."
        return None

    def _edit(self, past: Past, action: Action) -> str:
        label, rating, flagged = self._response(action)
        extras: dict[str, Any] = {"flagged": flagged, "note": action.get("note")}
        self.project.edit(self.annotator, past.item.id, label or "", rating, **extras)
        return f"Changed to: {answer_in_words(label, rating, flagged)}."

    def _response(self, action: Action) -> tuple[Any, Any, bool]:
        if action.get("kind") == "flag":
            return None, None, True
        # After a renaming or a merge, the name that was sent may be another class's.
        if action.get("class_list") != digest(self.project.settings.classes):
            raise InputError("The classes have changed. Look at them, and answer again.")
        return action.get("label"), action.get("difficulty"), False

    def _full_picture(self, action: Action) -> dict[str, Any]:
        """Only of an item that this person holds or has seen."""
        with suppress(HardbankError):
            past = self._history().get(str(action.get("item")))
            item = past.item if past else self.project.offer(self.annotator).item
            if item and item.path and handle(self.project, item) == action.get("item"):
                return {"image": full_picture_uri(item.path)}
        return {"image": None}

    def _history(self) -> dict[str, Past]:
        """By handle, the newest first."""
        history = self.project.recent(self.annotator, _DEPTH)
        return {handle(self.project, past.item): past for past in history}
