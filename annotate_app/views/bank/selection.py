"""Ticks on the bank's cards, and what can be done to all the ticked items at once."""

import streamlit as st

from annotate_app.evaluation.wording import counted
from annotate_app.project import Project
from annotate_app.views.bank.cards import Line
from annotate_app.views.bank.dialogs import owner_name
from annotate_app.views.widgets import explained, rerun_with


class Selection:
    """Outlasts a turn of the page. An item that a filter hides is no longer selected."""

    def __init__(self, project: Project, shown: list[str]) -> None:
        self._project = project
        self._shown = shown
        self._ticked: set[str] = st.session_state.setdefault(f"ticked {project.folder}", set())
        self._ticked.intersection_update(shown)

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
        ids = [item_id for item_id in self._shown if item_id in self._ticked]
        if not ids:
            st.button("Select all", on_click=self._ticked.update, args=[self._shown])
            return
        items, classes = counted(len(ids), "item"), self._project.settings.classes
        label = st.selectbox(
            "New class",
            classes,
            None,
            placeholder="New class",
            label_visibility="collapsed",
            width=240,
        )
        relabel = st.button(f"Relabel {items}", type="primary", disabled=label is None)
        with st.popover("Remove", key=f"remove {len(self._shown)}"):
            st.write(f"Remove everybody's answers to {items}? They return to the pool.")
            remove = st.button("Remove the answers", type="primary")
        st.button("Select none", on_click=self._ticked.clear)
        with explained():
            if relabel and label:
                self._project.label_items(owner_name(), ids, label)
                self._ticked.clear()
                rerun_with(f"Relabelled {items} as {label}.")
            if remove:
                self._project.remove_answers(ids)
                self._ticked.clear()
                rerun_with(f"Removed {items} from the bank.")

    def _set(self, item_id: str, is_ticked: bool) -> None:
        (self._ticked.add if is_ticked else self._ticked.discard)(item_id)
