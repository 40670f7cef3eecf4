"""What a person has entered, kept apart from the widgets until it is saved or discarded.

Streamlit forgets a widget's value as soon as the widget is not drawn, and replaces it when its
default changes.
"""

import secrets
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import streamlit as st

from annotate_app.errors import InputError
from annotate_app.project import Project
from annotate_app.views.buttons import action_button
from annotate_app.views.tab import kept
from annotate_app.views.widgets import literal

Values = Mapping[str, Any]
Save = Callable[[Project, Values], object]

_QUOTED_CHARACTERS = 300
_UNKNOWN = object()


@dataclass
class _Field:
    start: Any  # what it showed before the person changed it
    value: Any
    label: str = ""
    key: str = field(default_factory=lambda: secrets.token_hex(8))  # a new field is a new widget

    @property
    def is_edited(self) -> bool:
        return bool(self.value != self.start)


class Draft:
    """Some fields, by name. One that nobody has edited follows its starting value.

    Give numbers no `min_value` or `max_value`: the browser would hold back one that is out of
    range, and a click would act on the old one.
    """

    def __init__(self, *name: Hashable) -> None:
        self._name = name
        drafts: dict[Hashable, dict[str, _Field]] = kept("drafts", dict)
        self._fields = drafts.setdefault(name, {})

    def __getitem__(self, name: str) -> Any:
        """What the field holds now. An action asks for this, since a click may bring new text."""
        if one := self._fields.get(name):
            _read_widget(one)
        return one.value if one else None

    def __setitem__(self, name: str, value: Any) -> None:
        """Puts a value into a field, in a new widget, as if the person had entered it."""
        self._fields[name] = _Field(_UNKNOWN, value)

    def discard(self) -> None:
        self._fields.clear()

    def input(
        self, widget: Callable[..., Any], name: str, label: str, start: Any = "", **options: Any
    ) -> Any:
        """Draws a widget that takes a `value`: a text, a number or a switch."""
        one = self._field(name, label, start)
        default = None if start is None else one.value  # only then can a number be emptied
        return widget(label, value=default, **_bound(one), **options)

    def choice(
        self,
        widget: Callable[..., Any],
        name: str,
        label: str,
        choices: Sequence[Any],
        start: Any = None,
        **options: Any,
    ) -> Any:
        """Draws a widget that takes an `index`: a select box or radio buttons."""
        one = self._field(name, label, start)
        if one.value not in (start, *choices):  # such as a class that has gone
            one = self._fields[name] = _Field(start, start, label)
        index = choices.index(one.value) if one.value in choices else None
        return widget(label, choices, index, **_bound(one), **options)

    def choices(
        self,
        name: str,
        label: str,
        choices: Sequence[Any],
        start: Sequence[Any] = (),
        **options: Any,
    ) -> list[Any]:
        one = self._field(name, label, list(start))
        if len(left := [value for value in one.value if value in choices]) < len(one.value):
            one = self._fields[name] = _Field(one.start, left, label)
        return st.multiselect(label, choices, one.value, **_bound(one), **options)

    def _field(self, name: str, label: str, start: Any) -> _Field:
        one = self._fields.get(name)
        if one is None or (one.start != start and not one.is_edited):
            one = self._fields[name] = _Field(start, start)
        if one.value == start:
            one.start = start
        one.label = label
        return one


class Editor(Draft):
    """A draft of values that a project stores, which `read` gives by name."""

    def __init__(
        self, project: Project, read: Callable[[Project], Values], *name: Hashable
    ) -> None:
        super().__init__(project.settings.uid, *name)
        self._project, self._read = project, read
        self.stored = read(project)
        _editors()[self._name] = self

    def edit(self, widget: Callable[..., Any], name: str, label: str, **options: Any) -> Any:
        """Like `input`, starting from the stored value."""
        return self.input(widget, name, label, self.stored[name], **options)

    def save_buttons(self, save: Save, items: Sequence[str] = ()) -> None:
        """`save` gets only the edited values, and none if one of them has changed in the store."""
        button = partial(action_button, self._project, items=items, then=self.discard)
        with st.container(horizontal=True, vertical_alignment="center"):
            button("Save", partial(self._save, save, {}), self._name, type="primary")
            if self.edited():
                st.button("Discard", f"discard {self._name}", on_click=self.discard)
                st.caption("Not saved yet", width="content")
        if clashes := self._clashes(self.stored):
            for name, value in clashes.items():
                label = self._fields[name].label
                st.warning(literal(f"“{label}” was changed elsewhere. It is now {_quoted(value)}."))
            replace = partial(self._save, save, clashes)
            button("Replace it with mine", replace, self._name, repr(clashes))

    def _save(self, save: Save, seen: Values, project: Project) -> str:
        """`seen` are the changes from elsewhere that the person has chosen to overwrite."""
        for name, value in self._clashes(self._read(project)).items():
            if (name, value) not in seen.items():
                label = self._fields[name].label
                raise InputError(f"Not saved: “{label}” was changed elsewhere meanwhile.")
        if not (edited := self.edited()):
            return "There is no change to save."
        save(project, edited)
        return "Saved."

    def edited(self) -> dict[str, Any]:
        return {name: self[name] for name, one in self._fields.items() if self[name] != one.start}

    def _clashes(self, stored: Values) -> dict[str, Any]:
        """The stored values of edited fields that somebody else has changed too."""
        return {
            name: stored[name]
            for name, value in self.edited().items()
            if stored[name] not in (self._fields[name].start, value)
        }


def has_unsaved_edits() -> bool:
    """On any page of this tab."""
    return any(editor.edited() for editor in _editors().values())


def _editors() -> dict[Hashable, Editor]:
    return kept("editors", dict)


def one_line(
    project: Project,
    label: str,
    button: str,
    act: Callable[[Project, str], str],
    *about: Hashable,
    **options: Any,
) -> None:
    """A text with a button, which Enter presses too. The text stays until `act` has taken it."""
    draft = Draft(project.settings.uid, label, *about)

    def submit(project: Project) -> str:
        text = (draft["text"] or "").strip()
        return act(project, text) if text else ""  # empty, as after a first click that worked

    key = f"hb-line-{label} {about}"  # for assets/buttons.js
    with st.container(key=key, horizontal=True, vertical_alignment="bottom"):
        draft.input(st.text_input, "text", label)
        action_button(project, button, submit, *about, then=draft.discard, **options)


def _bound(one: _Field) -> dict[str, Any]:
    return {"key": one.key, "on_change": partial(_read_widget, one), "persist_state": "session"}


def _read_widget(one: _Field) -> None:
    one.value = st.session_state.get(one.key, one.value)


def _quoted(value: object) -> str:
    text = ", ".join(value) if isinstance(value, list) else "" if value is None else str(value)
    cut = "…" * (len(text) > _QUOTED_CHARACTERS)
    return f"“{text[:_QUOTED_CHARACTERS]}{cut}”" if text else "empty"
