"""How far the search for one class has come."""

import streamlit as st

from annotate_app.project import Project
from annotate_app.views.checking import check_button
from annotate_app.views.navigation import go_to
from annotate_app.views.widgets import literal


def found_so_far(project: Project) -> None:
    status = project.status()
    if status.embedded < status.items:
        st.caption("How many are left to find is estimated once all the items are embedded.")
        return
    with st.spinner("Estimating how many are left…"):
        left = project.remaining()
    with st.container(border=True):
        with st.container(horizontal=True, vertical_alignment="center", gap="large"):
            st.metric(f"Found of “{literal(left.label)}”", f"{left.found:,}", width="content")
            st.metric("Likely still in the pool", f"{left.low:,} to {left.high:,}", width="stretch")
            check_button(project, "bank")
            if st.button("Find more", type="primary"):
                go_to("label")
        st.progress(left.found / max(left.found + left.value, 1), literal(left.summary))
