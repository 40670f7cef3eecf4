"""The Results page: the user's table labelled, what it shows, new files, and the exports."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from annotate_app.errors import InputError
from annotate_app.project import Project
from annotate_app.views.buttons import setting_switch
from annotate_app.views.navigation import go_to
from annotate_app.views.results.exports import exports_section
from annotate_app.views.results.rows import new_file_section, table_section
from annotate_app.views.results.shares import shares_section
from annotate_app.views.results.threshold import threshold_section
from annotate_app.views.widgets import show_tabs


def show(project: Project) -> None:
    st.title("Results", anchor=False)
    has_answers, has_head = not project.bank().empty, _has_head(project)
    if not has_answers and not has_head:
        st.info("Label a few items, and your own table comes back here with a label on every row.")
        if st.button("Label items", type="primary"):
            go_to("label")
        return
    if has_head and not has_answers:
        st.info("Nothing is labelled yet, so the classifier goes by the classes' names alone.")
    if has_head:
        usual = "each row gets its likeliest class, so that as many rows as possible are right"
        if project.settings.multilabel:
            usual = "every class applies from the same probability"
        setting_switch(
            project,
            "favour_rare",
            "Give rare classes the benefit of the doubt",
            help=f"Off, {usual}. On, more items of the rare classes are found, and more rows are "
            "wrongly given those classes.",
        )
    sections: dict[str, Callable[[Project], None]] = {
        "Your table": partial(table_section, has_head=has_head)
    }
    status = project.status()
    if has_head and status.embedded == status.items:  # or else they would wait for the embedding
        sections |= {"Shares": shares_section, "Rows to trust": threshold_section}
    if has_head and project.settings.encoder is not None:
        sections["Classify a new file"] = new_file_section
    sections["Exports"] = partial(exports_section, has_answers=has_answers, has_head=has_head)
    show_tabs(sections, "results-tab", project)


def _has_head(project: Project) -> bool:
    try:
        project.head()
    except InputError:
        return False
    return True
