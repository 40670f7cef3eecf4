"""The Settings page: the task, the classes, the pool, the encoder, and answers from elsewhere."""

from dataclasses import replace

import streamlit as st

from annotate_app.errors import InputError
from annotate_app.evaluation.wording import counted
from annotate_app.intake.sources import Preview
from annotate_app.progress import Progress
from annotate_app.project import Project
from annotate_app.views import background
from annotate_app.views.buttons import slow_button
from annotate_app.views.classes import classes_section
from annotate_app.views.dialogs import project_dialog
from annotate_app.views.drafts import Draft, Editor, Values, one_line
from annotate_app.views.importing import import_section
from annotate_app.views.label.embedding_status import embedding_line
from annotate_app.views.navigation import close_project
from annotate_app.views.news import reporting
from annotate_app.views.paths import typed_path
from annotate_app.views.settings.encoder import encoder_section
from annotate_app.views.setup.columns import SHOWN_HELP, item_columns
from annotate_app.views.setup.goal import (
    STRATEGY_FIELDS,
    choose_strategy,
    choose_wanted,
    strategy_fields,
    strategy_of,
)
from annotate_app.views.setup.source import previewed
from annotate_app.views.widgets import literal, show_tabs


def show(project: Project) -> None:
    st.title("Settings", anchor=False)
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
    editor = Editor(project, _stored_task, "task")
    shown, sets = editor.stored["show_columns"], list(project.suggestion_sets())
    left, right = st.columns(2, gap="large")
    with left:
        editor.edit(st.text_input, "title", "Project name")
        editor.edit(st.text_input, "question", "Question")
        editor.edit(st.text_area, "guidelines", "Guidelines for annotators", height=160)
        if sets:
            editor.edit(
                st.toggle,
                "show_suggestions",
                "Show the suggestion to whoever labels",
                help="Quicker, but people tend to agree with what they see. Audit items come "
                "without one, and so do as many others, so that those do not stand out.",
            )
    with right:
        editor.edit(st.number_input, "budget", "Budget: how many items to label", step=10)
        if columns := list(dict.fromkeys([*project.columns(), *shown])):
            label = "Show beside the item"
            editor.choices(
                "show_columns", label, columns, shown, placeholder="Nothing", help=SHOWN_HELP
            )
        _queue(project, editor, sets)
    editor.save_buttons(_save_task)


def _queue(project: Project, editor: Editor, sets: list[str]) -> None:
    strategy = choose_strategy(editor, bool(sets), strategy_of(editor.stored))
    if strategy == "find":
        choose_wanted(editor, project.settings.classes, editor.stored["wanted"])
    if len(sets) > 1:
        label, suspect = "The model to check", editor.stored["suspect"]
        editor.choice(
            st.selectbox, "suspect", label, sets, suspect, placeholder="The newest", width=260
        )


def _stored_task(project: Project) -> Values:
    settings = project.settings
    return {
        "title": settings.title,
        "question": settings.question,
        "guidelines": settings.guidelines,
        "budget": settings.budget,
        "show_columns": list(settings.show_columns),
        "show_suggestions": settings.show_suggestions,
        "wanted": settings.wanted_class,
        "suspect": settings.suspect,
        **strategy_fields(settings.strategy),
    }


def _save_task(project: Project, edited: Values) -> None:
    changes = {name: value for name, value in edited.items() if name not in STRATEGY_FIELDS}
    if len(changes) < len(edited):
        changes["strategy"] = strategy_of({**_stored_task(project), **edited})
    project.configure(**changes)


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
        one_line(project, "Have the images moved? Their new folder", "Use this folder", _relocate)
    if status.left_out:
        st.subheader("Left out, and why", anchor=False)
        st.dataframe(project.left_out().rename(columns=str.capitalize), hide_index=True)


def _relocate(project: Project, folder: str) -> str:
    project.relocate_images(typed_path(folder))
    return "The images are found."


def _add_items(project: Project) -> None:
    st.caption("More items to label. Rows that the project has already take the file's cells.")
    if (found := previewed("add", project)) is None:
        return
    path, seen, reading = found
    with st.container(horizontal=True):
        reading |= item_columns(_like_the_first(seen, project), f"add {path} {seen.columns}")
    uid, vectors = project.settings.uid, None
    if project.settings.encoder is None:
        label = "Their vectors, as a .npy file"
        vectors = typed_path(Draft(uid, "add").input(st.text_input, "vectors", label))

    def add(progress: Progress) -> tuple[int, list[str]]:
        told = {*project.settings.notes, *seen.notes}
        added = project.add_items(path, vectors=vectors, wait=False, progress=progress, **reading)
        return added, [note for note in project.settings.notes if note not in told]

    if done := slow_button("Add these items", add, uid, "add", type="primary"):
        added, notes = done
        st.success(f"New items: {added:,}. The Pool tab lists any that were left out.")
        for note in notes:
            st.info(literal(note))


def _like_the_first(seen: Preview, project: Project) -> Preview:
    """With the id column of the project's first source preselected, where this one has it."""
    id_column = project.settings.id_column
    if id_column in ("", *seen.columns):
        seen = replace(seen, id_offers=[id_column or "", *seen.id_offers])
    return seen


def _delete(project: Project) -> None:
    st.write("Deletes the project and its answers. The files that you made it from stay.")
    if (work := background.latest(project.folder)) and work.is_alive():
        st.info("Wait until the work on the Encoder tab has ended.")
    elif st.button("Delete this project", icon=":material/delete:"):
        _confirm_deletion(project)


@project_dialog("Delete this project?")
def _confirm_deletion(project: Project) -> None:
    status = project.status()
    answers = counted(sum(status.annotators.values()), "answer")
    st.write(f"**{literal(status.title)}** has {answers}. This cannot be undone.")
    st.caption(literal(project.folder))

    def delete() -> str:
        if project.status().annotators != status.annotators:
            raise InputError("Nothing was deleted: the project's answers have changed meanwhile.")
        project.delete()
        background.forget(project.folder)
        close_project()
        return f"Deleted “{status.title}”."

    with st.container(horizontal=True):
        if st.button("Keep it", type="primary"):
            st.rerun()
        # No `action_button`: a project that has gone can keep no note of the action.
        st.button("Delete for good", f"delete {answers}", on_click=reporting(delete))
