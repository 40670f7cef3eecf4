"""One person's place at one project: which item their panel shows, and what its actions do."""

import secrets
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from itertools import count
from typing import Any, Literal, TypeVar

from annotate_app.errors import HardbankError
from annotate_app.project import Action, Item, Offer, Outdated, Past, Project
from annotate_app.task import Named
from annotate_app.views.label.view import View, answer_in_words, handle, view_of
from annotate_app.views.pictures import full_picture_uri

Result = TypeVar("Result")

_RECENT = 5  # how many answers are listed
_DEPTH = 1000  # how far one can look back
_GONE = "The item was answered in another tab, or has gone to somebody else."


@dataclass(frozen=True)
class PanelRequest:
    """What `assets/label_panel.js` sends."""

    kind: Literal["answer", "flag", "note", "undo", "back", "forward", "go", "zoom"]
    shown: Action  # from the view that was on screen
    item: str  # its handle
    looking_back: bool = False
    class_id: int | tuple[int, ...] | None = None  # with several labels, of all that apply
    difficulty: float | None = None
    note: str | None = None  # None if it is as stored
    seconds: float | None = None
    to: str | None = None  # the handle to go to


class Desk:
    def __init__(self, project: Project, annotator: str, is_admitted: Callable[[], bool]) -> None:
        self.project = project
        self.annotator = annotator
        self.is_admitted = is_admitted
        self.ticket = secrets.token_urlsafe(32)  # only the page that it was drawn on knows it
        self.last_refusal = ""  # for the page, if no panel was left to show it
        self._looking_at: str | None = None  # an earlier item's handle; None at the queue's item
        self._serials = count()
        self._lock = threading.Lock()

    def look(self) -> tuple[Offer, View | None]:
        """Views are numbered, because they reach the browser by two ways and may overtake."""
        with self._lock:
            shown = self.project.action()
            offer, serial = self.project.offer(self.annotator), next(self._serials)
            earlier = self._history().get(self._looking_at) if self._looking_at else None
            recent = self.project.recent(self.annotator, _RECENT)
        item = earlier.item if earlier else offer.item
        if item is None:
            return offer, None
        view = view_of(self.project, item, offer, earlier, recent)
        desk = {"ticket": self.ticket, "serial": serial, "annotator": self.annotator}
        return offer, view | desk | {"shown": asdict(shown)}

    def look_back(self) -> None:
        self._looking_at = next(iter(self._history()), None)

    def act(self, request: PanelRequest) -> dict[str, Any]:
        """What happened, in words, and the next view: None if the page has to say why not."""
        if request.kind == "zoom":
            return self._full_picture(request)
        self._looking_at = request.item if request.looking_back else None
        apply = self._at_earlier_item if request.looking_back else self._at_new_item
        try:
            message, saved = apply(request), True
        except HardbankError as error:
            message, saved = f"That was not saved. {error}", False
        try:
            view = self.look()[1]
        except HardbankError:
            view = None
        self.last_refusal = "" if saved or view else message
        return {"message": message, "saved": saved, "view": view}

    def _at_new_item(self, request: PanelRequest) -> str:
        if request.kind == "back":
            self.look_back()
            return ""
        if request.kind == "go":
            self._looking_at = request.to
            return ""
        held = self.project.offer(self.annotator).item  # may be slow, so not in `perform`

        def on_screen() -> Item:
            if held is None or handle(self.project, held) != request.item:
                raise Outdated(_GONE)
            return held

        if request.kind == "undo":
            return self._undo(request, on_screen)
        store = self._skip if request.kind == "forward" else self._answer
        return self._perform(request, lambda: store(on_screen(), request))

    def _at_earlier_item(self, request: PanelRequest) -> str:
        """Only a new answer or a changed note is stored."""
        if request.kind == "undo":
            return self._undo(request, lambda: None)
        history, message = self._history(), ""
        if (past := history.get(request.item)) is None:
            raise Outdated("Your earlier answer to it has been taken back.")
        if request.kind in ("answer", "flag") or request.note is not None:
            message = self._perform(request, lambda: self._correct(past, request), past.item.id)
        if request.kind == "go":
            self._looking_at = request.to
        elif request.kind != "note":
            places = [None, *history]  # from the queue's item to the oldest
            step = 1 if request.kind == "back" else -1
            self._looking_at = places[min(places.index(request.item) + step, len(history))]
        return message

    def _perform(self, request: PanelRequest, change: Callable[[], Result], *items: str) -> Result:
        """The same answer to the same view is a repeat, however long it took."""
        what = request.kind, request.class_id, request.difficulty, request.note
        return self.project.perform(request.shown.about(*what, items=items), change)

    def _undo(self, request: PanelRequest, check_screen: Callable[[], object]) -> str:
        def undo() -> str | None:
            check_screen()
            item = self.project.undo(self.annotator)
            return handle(self.project, item) if item else None

        undone = self._perform(request, undo)
        self._looking_at = undone if undone in self._history() else None
        return "The correction is undone." if self._looking_at else "Undone. Answer this one again."

    def _skip(self, item: Item, request: PanelRequest) -> str:
        self.project.skip(self.annotator, item.id, note=request.note)
        return "Skipped, and the note is saved." if request.note else "Skipped."

    def _answer(self, item: Item, request: PanelRequest) -> str:
        label, rating, flagged = self._response(request)
        extras: dict[str, Any] = {"note": request.note or "", "seconds": request.seconds}
        if not self.project.answer(
            self.annotator, item.id, label, rating, flagged=flagged, **extras
        ):
            raise Outdated(_GONE)
        return f"Saved: {answer_in_words(label, rating, flagged)}."

    def _correct(self, past: Past, request: PanelRequest) -> str:
        item, note = past.item, request.note
        if request.kind not in ("answer", "flag"):
            if past.skipped:
                self.project.skip(self.annotator, item.id, note=note)
            else:
                self.project.edit(self.annotator, item.id, note=note, undoable=True)
            return "The note is saved."
        if past.skipped:
            return self._answer(item, replace(request, note=past.note if note is None else note))
        label, rating, flagged = self._response(request)
        given = "" if label is None else label
        self.project.edit(
            self.annotator, item.id, given, rating, flagged=flagged, note=note, undoable=True
        )
        return f"Changed to: {answer_in_words(label, rating, flagged)}."

    def _response(self, request: PanelRequest) -> tuple[Named | None, float | None, bool]:
        if request.kind == "flag":
            return None, None, True
        task, chosen = self.project.settings.task, request.class_id

        def name(class_id: int) -> str:
            return task.name(task.column_of_id(class_id)) or ""

        if isinstance(chosen, tuple):
            return list(map(name, chosen)), request.difficulty, False
        return None if chosen is None else name(chosen), request.difficulty, False

    def _full_picture(self, request: PanelRequest) -> dict[str, Any]:
        """Only of an item that this person holds or has seen."""
        with suppress(HardbankError):
            past = self._history().get(request.item)
            item = past.item if past else self.project.offer(self.annotator).item
            if item and item.path and handle(self.project, item) == request.item:
                return {"image": full_picture_uri(item.path)}
        return {"image": None}

    def _history(self) -> dict[str, Past]:
        """By handle, the newest first."""
        history = self.project.recent(self.annotator, _DEPTH)
        return {handle(self.project, past.item): past for past in history}
