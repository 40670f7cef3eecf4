"""The Report page's last part: what the bank holds, who agrees, and what needs a second look."""

import streamlit as st

from annotate_app.evaluation.report import Report
from annotate_app.evaluation.wording import counted
from annotate_app.project import Project
from annotate_app.views.charts import class_chart
from annotate_app.views.navigation import go_to
from annotate_app.views.text import literal
from annotate_app.views.widgets import thumbnail_uri

_CLASSES_IN_VIEW = 12
_LISTED = 50


def bank_section(project: Project, report: Report) -> None:
    classes, agreement = st.columns(2, gap="large")
    with classes:
        st.subheader("Classes in the bank", anchor=False)
        many = len(report.counts.classes) > _CLASSES_IN_VIEW
        with st.container(height=330 if many else "content", border=False):
            st.altair_chart(class_chart(report.counts.classes))
    with agreement:
        _agreement(report)
    _second_look(project)
    with st.container(horizontal=True, vertical_alignment="center"):
        if st.button("Open the bank", icon=":material/arrow_forward:"):
            go_to("bank")
        st.caption("Edit answers there, and export the bank, the classifier and its predictions.")


def _agreement(report: Report) -> None:
    parts = [part for part in (report.recorded_agreement, report.team_agreement) if part]
    if not parts:
        return
    st.subheader("Agreement", anchor=False)
    for part in parts:
        st.markdown(literal(part.summary))
    if disputed := report.counts.disputed:
        st.warning(f"People disagree on {counted(disputed, 'item')}. Settle that on the Bank page.")


def _second_look(project: Project) -> None:
    st.subheader("Worth a second look", anchor=False)
    doubtful = project.second_look()
    if doubtful.empty:
        st.caption("Nothing is flagged, and the classifier contradicts no label.")
        return
    st.caption(
        f"{counted(len(doubtful), 'item')} that somebody flagged, or that a classifier trained on "
        "the other items labels differently. Hard items often end up here with the right label."
        + (f" These are the first {_LISTED}." if len(doubtful) > _LISTED else "")
    )
    listed = doubtful.head(_LISTED).merge(project.bank()[["id", "label"]], on="id")
    columns = {"text": st.column_config.TextColumn("Text", width="large")}
    if images := "path" in listed:
        listed["image"] = [thumbnail_uri(path) for path in listed["path"]]
        columns = {
            "image": st.column_config.ImageColumn("Image"),
            "id": st.column_config.TextColumn("Name"),
        }
    names = {"label": "Label", "suggested": "Classifier says", "reason": "Why"}
    st.dataframe(
        listed[[*columns, *names]],
        hide_index=True,
        column_config={**columns, **names},
        row_height=64 if images else 52,
        placeholder="",
    )
