"""Ticks on the bank's cards, and what can be done to all the ticked items at once."""

from functools import partial

import pandas as pd
import streamlit as st

from annotate_app.evaluation.wording import counted
from annotate_app.project import Project
from annotate_app.views.bank.cards import Line
from annotate_app.views.bank.changes import items_button, owner_name
from annotate_app.views.drafts import Draft
from annotate_app.views.labels import as_label
from annotate_app.views.tab import kept


class Selection:
    """Outlasts a turn of the page. An item that a filter hides is no longer selected."""

    def __init__(self, project: Project, shown: pd.DataFrame) -> None:
        self._project = project
        self._shown = shown
        self._ticked: set[str] = kept(f"ticked {project.settings.uid}", set)
        self._ticked.intersection_update(shown["id"])

    def tick(self, line: Line) -> None:
        key = f"tick {line['id']}"
        st.session_state[key] = line["id"] in self._ticked
        st.checkbox(
            "Select",
            key=key,
            label_visibility="collapsed",
            on_change=lambda: self._set(line["id"], st.session_state[key]),
        )

    def buttons(self) -> None:
        lines = self._shown[self._shown["id"].isin(self._ticked)].to_dict("records")
        if not lines:
            st.button("Select all", on_click=self._ticked.update, args=[self._shown["id"]])
            return
        project = self._project
        ids, items = [line["id"] for line in lines], counted(len(lines), "item")
        draft = Draft(project.settings.uid, "relabel")

        def done() -> None:
            self._ticked.clear()
            draft.discard()

        def remove(project: Project) -> str:
            project.remove_answers(ids)
            return f"Removed {items} from the bank."

        placeholder = "A class" if project.settings.multilabel else "New class"
        chosen = draft.choice(
            st.selectbox,
            "class",
            placeholder,
            project.settings.classes,
            placeholder=placeholder,
            label_visibility="collapsed",
            width=240,
        )
        button = partial(items_button, project, lines, then=done, disabled=chosen is None)
        if project.settings.multilabel:
            button(f"Add to {items}", partial(_add, draft, lines), type="primary")
            button(f"Rule out for {items}", partial(_rule_out, draft, lines))
        else:
            button(f"Relabel {items}", partial(_relabel, draft, lines), type="primary")
        with st.popover("Remove", key=f"remove {len(self._shown)}"):
            st.write(f"Remove everybody's answers to {items}? They return to the pool.")
            items_button(project, lines, "Remove the answers", remove, then=done, type="primary")
        st.button("Select none", on_click=self._ticked.clear)

    def _set(self, item_id: str, is_ticked: bool) -> None:
        (self._ticked.add if is_ticked else self._ticked.discard)(item_id)


def _relabel(draft: Draft, lines: list[Line], project: Project) -> str:
    project.label_items(owner_name(), [line["id"] for line in lines], draft["class"])
    return f"Relabelled {counted(len(lines), 'item')} as {draft['class']}."


def _add(draft: Draft, lines: list[Line], project: Project) -> str:
    project.label_items(owner_name(), [line["id"] for line in lines], {draft["class"]: True})
    return f"Added {draft['class']} to {counted(len(lines), 'item')}."


def _rule_out(draft: Draft, lines: list[Line], project: Project) -> str:
    """An item without a label stays so, or it would read as "none of these"."""
    ids = [line["id"] for line in lines if as_label(line["label"]) is not None]
    project.label_items(owner_name(), ids, {draft["class"]: False})
    return f"Ruled out {draft['class']} for {counted(len(ids), 'item')}."
