"""The Classes section of Settings."""

from typing import Any

import streamlit as st

from annotate_app.project import Project
from annotate_app.task.keys import KEYS, NO_KEY
from annotate_app.views.widgets import explained, literal, rerun_with

_HEADINGS = {"name": "Class", "key": "Key", "count": "Labelled", "description": "Description"}


def classes_section(project: Project) -> None:
    table = project.classes()
    classes = {one["name"]: one for one in table.to_dict("records")}
    left, right = st.columns([3, 2], gap="large")
    with left:
        shown = table.assign(key=table["key"].str.upper())[list(_HEADINGS)]
        st.dataframe(shown, hide_index=True, column_config=_HEADINGS)
        _add(project)
        _use_names(project)
    with right, st.container(border=True):
        name = st.selectbox("Change a class", list(classes))
        chosen = classes.pop(name)
        _change(project, chosen, taken={one["key"] for one in classes.values()})
        with st.container(horizontal=True):
            _merge(project, name, list(classes))
            # Keyed by name: a click on a page that is out of date must not reach another class.
            is_removing = st.button("Remove", f"remove {name}", "Only a class that no answer uses")
        if is_removing:
            with explained():
                project.remove_class(name, wait=False)
                rerun_with(f"Removed “{name}”.")


def _add(project: Project) -> None:
    with st.form("add-class", clear_on_submit=True, border=False), explained():
        with st.container(horizontal=True, vertical_alignment="bottom"):
            name = st.text_input("Another class")
            is_adding = st.form_submit_button("Add")
        if is_adding:
            project.add_class(name, wait=False)
            rerun_with(f"Added “{name.strip()}”. The other classes keep their keys.")


def _use_names(project: Project) -> None:
    settings = project.settings
    if settings.modality != "text" or settings.encoder is None:
        return
    use_names = st.toggle(
        "Let the names and descriptions give the classifier a start",
        settings.use_names,
        help="It then predicts before the first answer. Your answers decide how far the names "
        "are trusted.",
    )
    if use_names != settings.use_names:
        project.configure(use_names=use_names, wait=False)
        rerun_with()


def _change(project: Project, chosen: dict[Any, Any], taken: set[str]) -> None:
    old, keys = chosen["name"], [NO_KEY, *(key for key in KEYS if key not in taken)]
    with st.form(f"class {project.folder} {old}", border=False), explained():
        with st.container(horizontal=True):
            name = st.text_input("Name", old, help="Its answers keep it.").strip()
            key = st.selectbox(
                "Key", keys, keys.index(chosen["key"]), lambda key: key.upper() or "None", width=110
            )
        description = st.text_area(
            "Description", chosen["description"], placeholder="Shown to whoever labels"
        )
        if st.form_submit_button("Save", type="primary"):
            if name != old:
                project.rename_class(old, name, wait=False)
            if key != chosen["key"]:
                project.set_class_key(name, key)
            if description != chosen["description"]:
                project.describe_class(name, description, wait=False)
            rerun_with()


def _merge(project: Project, name: str, others: list[str]) -> None:
    # The key changes with the classes, so that the popover closes after a merge.
    with st.popover("Merge into…", key=f"merge {name} {len(others)}"), explained():
        into = st.selectbox("Merge into", others, index=None, placeholder="Choose a class")
        st.caption(f"Every “{literal(name)}” answer moves to that class. This cannot be undone.")
        key = f"merge {(name, into)}"
        if st.button("Merge the classes", key, type="primary", disabled=into is None) and into:
            project.merge_classes(name, into, wait=False)
            rerun_with(f"Merged “{name}” into “{into}”.")
