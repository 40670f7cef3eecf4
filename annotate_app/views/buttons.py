"""Buttons that do what they showed, and do it once.

`if st.button(...)` does neither: its block runs with whatever the next run reads, and again for a
second click. Here the action is bound as the button is drawn, and has an id that lasts until it
has run.
"""

import secrets
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import streamlit as st

from annotate_app.progress import Progress
from annotate_app.project import Action, Project
from annotate_app.views.background import Work
from annotate_app.views.news import reporting
from annotate_app.views.tab import kept
from annotate_app.views.widgets import progress_bar

Act = Callable[[Project], str]  # makes a change, and says what it did
Result = TypeVar("Result")

_WATCH_SECONDS = 0.1


def new_key() -> str:
    """assets/buttons.js knows these buttons by the start of their key."""
    return f"hb-action-{secrets.token_hex(16)}"


def begin_showing(project: Project) -> None:
    """Comes before a page reads the project. Its buttons are refused if that has changed since."""
    st.session_state["shown"] = project.action()


def action_button(
    project: Project,
    label: str,
    act: Act,
    *about: Hashable,
    items: Sequence[str] = (),
    then: Callable[[], object] | None = None,
    **options: Any,
) -> None:
    """A button that runs `act` through `Project.perform`, and `then` once that is stored.

    `about` tells it from others with this label, and names whatever else `act` has bound, so that
    no click on an older drawing reaches it. `items` are those whose answers it rests on. `options`
    go to `st.button`.
    """
    key, on_click = _bound(project, act, (label, *about), items, then)
    st.button(label, key, on_click=on_click, **options)


def setting_switch(project: Project, name: str, label: str, **options: Any) -> None:
    """A switch for the setting `name`, which is stored as soon as it is flipped."""
    is_on = getattr(project.settings, name)

    def flip(project: Project) -> str:
        project.configure(wait=False, **{name: not is_on})
        return "Saved."

    key, on_change = _bound(project, flip, (name, is_on))
    st.toggle(label, is_on, key, on_change=on_change, **options)


def _bound(
    project: Project,
    act: Act,
    about: Hashable,
    items: Sequence[str] = (),
    then: Callable[[], object] | None = None,
) -> tuple[str, Callable[[], None]]:
    """The key and the callback of a widget that sets off `act`."""
    shown: Action = st.session_state["shown"]
    keys: dict[Hashable, str] = kept("action keys", dict)
    name = (shown.project, shown.task_version, about)
    key = keys.setdefault(name, new_key())

    def perform() -> str:
        keys.pop(name, None)  # the next drawing offers a new action
        news = project.perform(replace(shown, id=key, items=tuple(items)), lambda: act(project))
        if then:
            then()
        return news

    return key, reporting(perform)


@dataclass
class _SlowAction:
    key: str = field(default_factory=new_key)
    work: Work | None = None


def slow_button(
    label: str, act: Callable[[Progress], Result], *about: Hashable, **options: Any
) -> Result | None:
    """A button whose action runs on a thread, where a second click cannot cut it short.

    Shows its progress. Returns its result, or raises its error, in the run that sees it end.
    `about` tells it from the tab's other buttons, whatever its label.
    """
    actions: dict[Hashable, _SlowAction] = kept("slow actions", dict)
    action = actions.setdefault(about, _SlowAction())
    above, place = st.container(), st.empty()  # so that progress shows without scrolling
    # The callback brings the action back for a click that was on its way as the action ended.
    is_clicked = place.button(
        label, action.key, on_click=actions.update, args=[{about: action}], **options
    )
    if is_clicked and action.work is None:
        action.work = Work("Starting", act)
        action.work.start()
    if action.work is None:
        return None
    with above:
        _watch(action.work)
    actions[about] = following = _SlowAction()
    place.button(label, following.key, **options)
    return action.work.outcome()


def _watch(work: Work) -> None:
    with progress_bar() as progress:
        while work.is_alive():
            progress(work.task, work.done, work.total)
            work.join(_WATCH_SECONDS)
