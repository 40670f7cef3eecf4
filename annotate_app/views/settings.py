"""The Settings page: the task, the classes, the pool, and answers from elsewhere."""

from typing import Any

import pandas as pd
import streamlit as st

from annotate_app.project import Project
from annotate_app.strategies.registry import STRATEGIES
from annotate_app.views.label.embedding_status import embedding_line
from annotate_app.views.paths import source_input, typed_path
from annotate_app.views.setup.source import own_data
from annotate_app.views.widgets import explained, literal, progress_bar


def show(project: Project) -> None:
    st.title("Settings", anchor=False)
    if saved := st.session_state.pop("settings-saved", None):
        st.toast(saved)
    sections = {
        "Task": _task,
        "Classes": _classes,
        "Pool": _pool,
        "Add items": _add_items,
        "Import answers": _import_answers,
    }
    tabs = st.tabs(list(sections), key="settings-tab", on_change="rerun")
    for tab, section in zip(tabs, sections.values(), strict=True):
        if tab.open:
            with tab, explained():
                section(project)


def _saved(message: str = "Saved.") -> None:
    st.session_state["settings-saved"] = message
    st.rerun()


def _task(project: Project) -> None:
    settings, names = project.settings, list(STRATEGIES)
    with st.form(f"task {project.folder}", border=False):
        left, right = st.columns(2)
        changes = {
            "title": left.text_input("Project name", settings.title),
            "question": right.text_input("Question", settings.question),
            "budget": left.number_input("Budget", 1, value=settings.budget, step=10),
            "strategy": right.selectbox(
                "Strategy", names, names.index(settings.strategy), lambda n: STRATEGIES[n].title
            ),
            "guidelines": st.text_area("Guidelines for annotators", settings.guidelines, 160),
        }
        if st.form_submit_button("Save", type="primary"):
            project.configure(**changes)
            _saved()


def _classes(project: Project) -> None:
    left, right = st.columns(2)
    with left, st.form("rename", clear_on_submit=True), explained():
        old = st.selectbox("Class", project.settings.classes)
        new = st.text_input("New name", help="Its answers keep it.")
        if st.form_submit_button("Rename"):
            project.rename_class(old, new)
            _saved()
    with right, st.form("add", clear_on_submit=True), explained():
        name = st.text_input("Another class")
        if st.form_submit_button("Add"):
            project.add_class(name)
            _saved()


def _pool(project: Project) -> None:
    status, settings = project.status(), project.settings
    counts = {
        "Items": status.items,
        "Held out to test on": status.held_out,
        "Left out": status.left_out,
    }
    if settings.modality == "text":
        counts["Longer than the encoder reads"] = status.truncated
    for column, (name, count) in zip(st.columns(len(counts)), counts.items(), strict=True):
        column.metric(name, f"{count:,}", border=True)
    embedding_line(project, is_owner=True)
    for note in status.notes:
        st.info(literal(note))
    st.caption(
        f"Vectors: {literal(settings.encoder or 'given ready')}. The project is the folder "
        f"{literal(project.folder)}: move, copy or delete it like any other."
    )
    if settings.modality == "image":
        with st.form("relocate"), explained():
            folder = st.text_input("Have the images moved? Their new folder")
            if st.form_submit_button("Use this folder"):
                project.relocate_images(typed_path(folder))
                _saved("The images are found.")
    if status.left_out:
        st.subheader("Left out, and why", anchor=False)
        st.dataframe(project.left_out().rename(columns=str.capitalize), hide_index=True)


def _add_items(project: Project) -> None:
    st.caption("Items that the project has already are left out. Only the new ones are embedded.")
    source = own_data("add", known_answers=False)
    if source is None:
        return
    needs_vectors = project.settings.encoder is None
    vectors = typed_path(st.text_input("Their vectors, as a .npy file")) if needs_vectors else None
    if st.button("Add these items", type="primary"):
        with progress_bar() as progress:
            added = project.add_items(
                source.place, vectors=vectors, wait=False, progress=progress, **source.reading
            )
        st.success(f"New items: {added:,}. The Pool tab lists any that were left out.")


def _import_answers(project: Project) -> None:
    st.caption(
        "From another project's exported bank, or Label Studio's JSON. Answers are matched to this "
        "pool's items, teach the queue from the start, and cost no budget."
    )
    path = source_input("import", "the answers", "Or a file")
    if path is None:
        return
    with st.expander("Name the columns"), st.container(horizontal=True):
        columns: dict[str, Any] = {
            f"{part}_column": st.text_input(part.capitalize(), placeholder="Found from the file")
            or None
            for part in ("text", "label", "difficulty")
        }
    if st.button("Import", type="primary"):
        with st.spinner("Importing…"):
            imported = project.import_answers(path, **columns)
        st.success(f"Answers imported: {imported.added:,}. Left out: {len(imported.left_out):,}.")
        if imported.left_out:
            st.dataframe(pd.DataFrame(imported.left_out, columns=["Item", "Why"]), hide_index=True)
