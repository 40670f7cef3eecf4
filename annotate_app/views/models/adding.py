"""A model's labels from a file, as a new set of suggestions."""

from typing import Any

import pandas as pd
import streamlit as st

from annotate_app.evaluation.wording import counted
from annotate_app.names import matching_name
from annotate_app.project import Project
from annotate_app.views.buttons import slow_button
from annotate_app.views.drafts import Draft
from annotate_app.views.labels import empty_cells_option
from annotate_app.views.paths import source_input, without_endings
from annotate_app.views.widgets import literal

_COLUMNS = {
    "id_column": "Id",
    "text_column": "Text",
    "suggestion_column": "Label",
    "suggestion_confidence_column": "Confidence",
}


def add_section(project: Project) -> None:
    st.caption(
        "A table with each item's id or text, and a label with perhaps a confidence, or a "
        "probability for each class. Or Label Studio's tasks with their predictions."
    )
    uid = project.settings.uid
    outcome_key = f"added suggestions {uid}"
    round_key = f"{outcome_key} round"  # a new one empties the fields
    if added := st.session_state.pop(outcome_key, None):
        _outcome(added)
    key = f"suggestions-{uid}-{st.session_state.get(round_key, 0)}"
    if (path := source_input(key, "the model's labels", "Or a file")) is None:
        return
    draft = Draft(key, "fields")
    usual = without_endings(path.name)
    name = draft.input(st.text_input, "name", "The model's name", usual, width=320)
    with st.expander("Name the columns"), st.container(horizontal=True):
        reading: dict[str, Any] = {
            option: draft.input(st.text_input, option, label, placeholder="Found from the file")
            or None
            for option, label in _COLUMNS.items()
        }
    reading |= empty_cells_option(project.settings.task, key)
    earlier = matching_name(name, project.suggestion_sets())
    if earlier:
        st.warning(f"“{literal(earlier)}” is here already. Choose another name to keep both.")
    if added := slow_button(
        "Replace its labels" if earlier else "Add these labels",
        lambda _: project.add_suggestions(path, name, **reading),
        key,
        earlier,
        type="primary",
    ):
        st.session_state[outcome_key] = added
        st.session_state[round_key] = st.session_state.get(round_key, 0) + 1
        st.rerun()


def _outcome(added: Any) -> None:
    st.success(f"“{literal(added.name)}” has labels for {counted(added.added, 'item')}.")
    for note in added.notes:
        st.caption(literal(note))
    if added.left_out:
        st.warning(f"Left out: {counted(len(added.left_out), 'row')}.")
        st.dataframe(pd.DataFrame(added.left_out, columns=["Item", "Why"]), hide_index=True)
