"""Ticks on the bank's cards, and what can be done to all the ticked items at once."""

import pandas as pd
import streamlit as st

from annotate_app.evaluation.wording import counted
from annotate_app.project import Project
from annotate_app.views.bank.cards import Line
from annotate_app.views.bank.changes import items_button, owner_name
from annotate_app.views.drafts import Draft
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
        project, owner = self._project, owner_name()
        ids, items = [line["id"] for line in lines], counted(len(lines), "item")
        draft = Draft(project.settings.uid, "relabel")

        def done() -> None:
            self._ticked.clear()
            draft.discard()

        def relabel(project: Project) -> str:
            label = draft["class"]
            project.label_items(owner, ids, label)
            return f"Relabelled {items} as {label}."

        def remove(project: Project) -> str:
            project.remove_answers(ids)
            return f"Removed {items} from the bank."

        label = draft.choice(
            st.selectbox,
            "class",
            "New class",
            project.settings.classes,
            placeholder="New class",
            label_visibility="collapsed",
            width=240,
        )
        items_button(
            project,
            lines,
            f"Relabel {items}",
            relabel,
            then=done,
            type="primary",
            disabled=label is None,
        )
        with st.popover("Remove", key=f"remove {len(self._shown)}"):
            st.write(f"Remove everybody's answers to {items}? They return to the pool.")
            items_button(project, lines, "Remove the answers", remove, then=done, type="primary")
        st.button("Select none", on_click=self._ticked.clear)

    def _set(self, item_id: str, is_ticked: bool) -> None:
        (self._ticked.add if is_ticked else self._ticked.discard)(item_id)
