"""Which of the model's rows can go unread, and the table marked or split by that."""

import streamlit as st

from annotate_app.evaluation.wording import counted
from annotate_app.project import Project
from annotate_app.project.source_files import source_format
from annotate_app.views.checking import USUAL_CHECK, check_button
from annotate_app.views.drafts import Draft
from annotate_app.views.results.formats import chosen_format, wants_class_columns
from annotate_app.views.results.memory import remembered
from annotate_app.views.results.rows import table_download
from annotate_app.views.widgets import literal

_ACCURACIES = (0.7, 0.8, 0.85, 0.9, 0.95, 0.98, 0.99)
_LONGEST_CHECK = 2 * USUAL_CHECK
# What the download has: the argument of `export_table`, and the end of the file's name.
_PARTS = {
    "All rows, marked": ("mark_confidence", "marked"),
    "Those that pass": ("min_confidence", "passed"),
    "Those to review": ("below_confidence", "doubtful"),
}


def threshold_section(project: Project) -> None:
    draft, label = Draft(project.settings.uid, "threshold"), "Unread rows must be right"
    asked = draft.choice(
        st.selectbox, "accuracy", label, _ACCURACIES, 0.9, format_func=_of_the_time, width=260
    )
    cut = remembered(project, Project.threshold, asked)
    with st.container(border=True):
        if cut.confidence is not None:
            st.subheader(f"{counted(cut.rows, 'row')} can go unread", anchor=False)
            st.progress(cut.rows / max(remembered(project, Project.accuracy).rows, 1))
        st.write(literal(cut.summary))
        if cut.notes:
            st.caption(literal(" ".join(cut.notes)))
        check_button(project, "results", min(max(cut.more_answers, USUAL_CHECK), _LONGEST_CHECK))
    if cut.confidence is None:
        return
    why = "The mark is a column, hardbank_passes. Rows that people have labelled pass too."
    with st.container(horizontal=True, vertical_alignment="bottom", gap="medium"):
        part = draft.choice(
            st.selectbox, "part", "Download", list(_PARTS), next(iter(_PARTS)), help=why, width=260
        )
        suffix, guard = chosen_format("threshold", source_format(project.settings))
        by_class = wants_class_columns(project, "threshold", suffix)
    argument, ending = _PARTS[part]
    options = {argument: cut.confidence, "guard_formulas": guard, "class_columns": by_class}
    table_download(project, "Download the rows", ending + suffix, **options)


def _of_the_time(accuracy: float) -> str:
    return f"{accuracy:.0%} of the time"
