"""The Classes section of Settings."""

from dataclasses import asdict
from functools import partial

import streamlit as st

from annotate_app.embedding.words import takes_words
from annotate_app.project import Project
from annotate_app.task.keys import NO_KEY
from annotate_app.task.task import Class, Task
from annotate_app.views.buttons import action_button, setting_switch
from annotate_app.views.drafts import Draft, Editor, Values, one_line
from annotate_app.views.widgets import literal

_HEADINGS = {"name": "Class", "key": "Key", "count": "Labelled", "description": "Description"}


def classes_section(project: Project) -> None:
    settings, table = project.settings, project.classes()
    task = settings.task
    left, right = st.columns([3, 2], gap="large")
    with left:
        shown = table.assign(key=table["key"].str.upper())[list(_HEADINGS)]
        st.dataframe(shown, hide_index=True, column_config=_HEADINGS)
        one_line(project, "Another class", "Add", _add)
        if takes_words(settings):
            setting_switch(
                project,
                "use_names",
                "Let the names and descriptions give the classifier a start",
                help="It then predicts before the first answer. Your answers decide how far the "
                "names are trusted.",
            )
    with right, st.container(border=True):
        chosen = _chosen_class(Draft(settings.uid, "classes"), task)
        _change(project, task, chosen)
        with st.container(horizontal=True):
            _merge(project, task, chosen)
            action_button(
                project,
                "Remove",
                partial(_remove, chosen.name),
                chosen.id,
                help="Only a class that no answer uses",
            )


def _chosen_class(draft: Draft, task: Task) -> Class:
    """Chosen by its id, so that it stays chosen under a new name."""
    classes = {one.id: one for one in task.classes}
    if draft["version"] != task.version:  # a select box keeps the text of a renamed choice
        draft["version"] = task.version
        draft["class"] = draft["class"]
    chosen = draft.choice(
        st.selectbox,
        "class",
        "Change a class",
        task.ids,
        task.ids[0],
        format_func=lambda class_id: classes[class_id].name,
    )
    return classes[chosen]


def _change(project: Project, task: Task, chosen: Class) -> None:
    def stored(project: Project) -> Values:
        classes = project.settings.task.classes
        return asdict(next((one for one in classes if one.id == chosen.id), chosen))

    def save(project: Project, edited: Values) -> None:
        if "name" in edited:
            project.rename_class(chosen.name, edited["name"], wait=False)
        name = edited.get("name", chosen.name).strip()
        if "key" in edited:
            project.set_class_key(name, edited["key"])
        if "description" in edited:
            project.describe_class(name, edited["description"], wait=False)

    editor = Editor(project, stored, "class", chosen.id)
    taken = {one.key for one in task.classes if one != chosen}
    with st.container(horizontal=True):
        editor.edit(st.text_input, "name", "Name", help="Its answers keep it.")
        editor.choice(
            st.selectbox,
            "key",
            "Key",
            [NO_KEY, *(key for key in task.kind.keys if key not in taken)],
            chosen.key,
            format_func=lambda key: key.upper() or "None",
            width=110,
        )
    editor.edit(st.text_area, "description", "Description", placeholder="Shown to whoever labels")
    editor.save_buttons(save)


def _merge(project: Project, task: Task, chosen: Class) -> None:
    draft = Draft(project.settings.uid, "merge", chosen.id)
    others = [name for name in task.names if name != chosen.name]

    def merge(project: Project) -> str:
        project.merge_classes(chosen.name, draft["into"], wait=False)
        return f"Merged “{chosen.name}” into “{draft['into']}”."

    # The key changes with the class, so that the popover closes after a merge.
    with st.popover("Merge into…", key=f"merge {chosen.id}"):
        into = draft.choice(
            st.selectbox, "into", "Merge into", others, placeholder="Choose a class"
        )
        st.caption(
            f"Every “{literal(chosen.name)}” answer moves to that class. This cannot be undone."
        )
        action_button(
            project, "Merge the classes", merge, chosen.id, type="primary", disabled=into is None
        )


def _add(project: Project, name: str) -> str:
    project.add_class(name, wait=False)
    earlier = " Earlier answers say nothing about it." * project.settings.multilabel
    return f"Added “{name}”. The other classes keep their keys.{earlier}"


def _remove(name: str, project: Project) -> str:
    project.remove_class(name, wait=False)
    return f"Removed “{name}”."
