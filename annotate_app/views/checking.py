"""The button beside each estimate: it leads to labelling random items, and from there back."""

from collections.abc import Sequence
from typing import Any

import streamlit as st

from annotate_app.evaluation.wording import counted
from annotate_app.project import Project
from annotate_app.views.buttons import action_button
from annotate_app.views.navigation import go_to, going_to
from annotate_app.views.widgets import literal

USUAL_CHECK = 50  # random items that a click adds


def check_button(project: Project, page: str, count: int = USUAL_CHECK) -> None:
    """`page` is the address of the one that draws it, whose tabs have the key "PAGE-tab"."""
    status = project.status()
    count = min(count, status.servable - status.labelled - status.imported)
    if project.simulated or count <= 0:
        return

    def check(project: Project) -> str:
        return f"The next {counted(project.check(count), 'item')} will be drawn at random."

    def leave() -> None:
        st.session_state[_origin_key(project)] = page, st.session_state.get(f"{page}-tab")
        going_to("label")

    action_button(project, f"Check {counted(count, 'random item')}", check, page, then=leave)


def way_back(project: Project, **options: Any) -> bool:
    """Draws a button to where this tab began a check, if it did. `options` go to `st.button`."""
    if _origin_key(project) not in st.session_state:
        return False
    page, tab = st.session_state[_origin_key(project)]
    if st.button(f"Back to {page.title()}", icon=":material/arrow_back:", **options):
        del st.session_state[_origin_key(project)]
        if tab:
            st.session_state[f"{page}-tab"] = tab
        go_to(page)
    return True


def interval_notes(notes: Sequence[str]) -> None:
    st.caption(literal(" ".join(["Ranges are 95% intervals.", *notes])))


def _origin_key(project: Project) -> str:
    return f"check began on {project.settings.uid}"
