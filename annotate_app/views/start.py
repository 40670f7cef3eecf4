"""The start page: the projects, the demos, and the way to a new project."""

from pathlib import Path

import streamlit as st

from annotate_app.errors import HardbankError
from annotate_app.home import projects_folder
from annotate_app.project import Project
from annotate_app.views.navigation import go_to, open_project
from annotate_app.views.paths import typed_path
from annotate_app.views.setup.creating import demo_cards
from annotate_app.views.widgets import explained, literal

_SHOWN_AT_FIRST = 8
_STEPS = {
    "1. Bring your items": "Texts in a table, or a folder of images. They stay on this computer.",
    "2. Label and rate": "One key for the class, one for how hard it was. The queue learns what "
    "you find hard, and looks for more of it.",
    "3. Take the results": "Your whole table comes back labelled, with your model's mistakes, "
    "figures with intervals, and a classifier for new files.",
}


def show() -> None:
    folders = Project.folders()
    with st.container(horizontal=True, vertical_alignment="center"):
        st.title("Hardbank", anchor=False)
        if st.button("New project", type="primary", icon=":material/add:"):
            go_to("new")
    st.write("When there is time for 100 labels and not 10,000, spend them on the hard examples.")
    if folders:
        _projects(folders)
    else:
        for column, (step, words) in zip(st.columns(3), _STEPS.items(), strict=True):
            column.markdown(f"**{step}**  \n{words}")
    st.subheader("Try a demo", anchor=False)
    demo_cards()
    _open_from_folder()


def _projects(folders: list[Path]) -> None:
    st.subheader("Your projects", anchor=False)
    for folder in folders[:_SHOWN_AT_FIRST]:
        _project(folder)
    if older := folders[_SHOWN_AT_FIRST:]:
        with st.expander(f"{len(older)} older"):
            for folder in older:
                _project(folder)


def _project(folder: Path) -> None:
    with st.container(border=True):
        try:
            status = Project.open(folder).status()
        except HardbankError as error:
            st.warning(literal(error))
            return
        name, progress, buttons = st.columns([4, 3, 2], vertical_alignment="center", gap="medium")
        with name, st.container(gap=None):
            st.markdown(f"**{literal(status.title)}**")
            waiting = f", {status.embedded:,} ready" if status.embedded < status.items else ""
            place = folder.name if folder.parent == projects_folder() else folder
            st.caption(f"{status.items:,} items{waiting} · {literal(place)}")
        goal = status.goal
        share = min(status.labelled / goal, 1.0) if goal else 1.0
        progress.progress(share, f"{status.labelled:,} of {goal:,} labelled")
        with buttons, st.container(horizontal=True, horizontal_alignment="right"):
            for page, words in (("label", "Label"), ("report", "Report")):
                if st.button(words, key=f"{page} {folder}"):
                    open_project(folder)
                    go_to(page)


def _open_from_folder() -> None:
    with st.expander("Open a project from a folder"), st.form("open", border=False), explained():
        typed = st.text_input(
            "The project's folder", help="For one that was moved, or sent to you."
        )
        if st.form_submit_button("Open"):
            open_project(Project.open(typed_path(typed)).folder)
            go_to("label")
