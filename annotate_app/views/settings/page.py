"""The Settings page: the task, the classes, the pool, the encoder, and answers from elsewhere."""

from dataclasses import replace
from typing import Any

import streamlit as st

from annotate_app.evaluation.wording import counted
from annotate_app.intake.sources import Preview
from annotate_app.project import Project
from annotate_app.views.classes import classes_section
from annotate_app.views.importing import import_section
from annotate_app.views.label.embedding_status import embedding_line
from annotate_app.views.navigation import close_project, go_to
from annotate_app.views.paths import typed_path
from annotate_app.views.settings import background
from annotate_app.views.settings.encoder import encoder_section
from annotate_app.views.setup.columns import SHOWN_HELP, item_columns
from annotate_app.views.setup.goal import choose_strategy
from annotate_app.views.setup.source import previewed
from annotate_app.views.widgets import (
    explained,
    literal,
    progress_bar,
    rerun_with,
    show_news,
    show_tabs,
)


def show(project: Project) -> None:
    st.title("Settings", anchor=False)
    show_news()
    sections = {
        "Task": _task,
        "Classes": classes_section,
        "Pool": _pool,
        "Add items": _add_items,
        "Import answers": import_section,
        **({"Encoder": encoder_section} if project.settings.encoder else {}),
        "Delete": _delete,
    }
    show_tabs(sections, "settings-tab", project)


def _task(project: Project) -> None:
    settings = project.settings
    left, right = st.columns(2, gap="large")
    with left:
        changes: dict[str, Any] = {
            "title": st.text_input("Project name", settings.title),
            "question": st.text_input("Question", settings.question),
            "guidelines": st.text_area("Guidelines for annotators", settings.guidelines, 160),
        }
    with right:
        changes["budget"] = st.number_input(
            "Budget: how many items to label", 1, value=settings.budget, step=10
        )
        if columns := list(dict.fromkeys([*project.columns(), *settings.show_columns])):
            changes["show_columns"] = st.multiselect(
                "Show beside the item",
                columns,
                settings.show_columns,
                placeholder="Nothing",
                help=SHOWN_HELP,
            )
        changes["strategy"] = choose_strategy(settings.strategy)
    if st.button("Save", type="primary"):
        project.configure(**changes)
        rerun_with()


def _pool(project: Project) -> None:
    status, settings = project.status(), project.settings
    counts = {
        "Items": status.items,
        "Held out to test on": status.held_out,
        "Left out": status.left_out,
    }
    if settings.modality == "text":
        counts["Longer than the encoder reads"] = status.truncated
    counts = {name: count for name, count in counts.items() if count}
    for column, (name, count) in zip(st.columns(4), counts.items(), strict=False):
        column.metric(name, f"{count:,}", border=True)
    embedding_line(project, is_owner=True)
    for note in status.notes:
        st.info(literal(note))
    st.caption(f"The project is the folder {literal(project.folder)}. Copy it for a backup.")
    if settings.modality == "image":
        with st.form("relocate"), explained():
            folder = st.text_input("Have the images moved? Their new folder")
            if st.form_submit_button("Use this folder"):
                project.relocate_images(typed_path(folder))
                rerun_with("The images are found.")
    if status.left_out:
        st.subheader("Left out, and why", anchor=False)
        st.dataframe(project.left_out().rename(columns=str.capitalize), hide_index=True)


def _add_items(project: Project) -> None:
    st.caption("More items to label. Those that the project has already are left out.")
    if (found := previewed("add")) is None:
        return
    path, seen, reading = found
    with st.container(horizontal=True):
        reading |= item_columns(_like_the_first(seen, project), f"add {path} {seen.columns}")
    needs_vectors = project.settings.encoder is None
    vectors = typed_path(st.text_input("Their vectors, as a .npy file")) if needs_vectors else None
    if st.button("Add these items", type="primary"):
        with progress_bar() as progress:
            added = project.add_items(
                path, vectors=vectors, wait=False, progress=progress, **reading
            )
        st.success(f"New items: {added:,}. The Pool tab lists any that were left out.")


def _like_the_first(seen: Preview, project: Project) -> Preview:
    """With the columns of the project's first source preselected, where this one has them."""
    texts, id_column = project.settings.text_columns, project.settings.id_column
    if texts and set(texts) <= set(seen.columns):
        seen = replace(seen, text_columns=texts)
    if id_column in ("", *seen.columns):
        seen = replace(seen, id_offers=[id_column or "", *seen.id_offers])
    return seen


def _delete(project: Project) -> None:
    st.write("Deletes the project and its answers. The files that you made it from stay.")
    if (work := background.latest(project.folder)) and work.is_alive():
        st.info("Wait until the work on the Encoder tab has ended.")
    elif st.button("Delete this project", icon=":material/delete:"):
        _confirm_deletion(project)


@st.dialog("Delete this project?")
def _confirm_deletion(project: Project) -> None:
    with explained():
        status = project.status()
        answers = counted(sum(status.annotators.values()), "answer")
        st.write(f"**{literal(status.title)}** has {answers}. This cannot be undone.")
        st.caption(literal(project.folder))
        with st.container(horizontal=True):
            kept, deleted = st.button("Keep it", type="primary"), st.button("Delete for good")
        if kept:
            st.rerun()
        if deleted:
            project.delete()
            background.forget(project.folder)
            close_project()
            go_to("projects")
