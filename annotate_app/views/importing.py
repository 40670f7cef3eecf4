"""Answers from elsewhere: a preview, the import, and taking it back."""

from collections import Counter
from pathlib import Path
from typing import Any

import pandas as pd
import streamlit as st

from annotate_app.errors import InputError, UnknownClassesError
from annotate_app.evaluation.wording import counted
from annotate_app.progress import Progress
from annotate_app.project import Project
from annotate_app.views.buttons import action_button, slow_button
from annotate_app.views.labels import empty_cells_option
from annotate_app.views.paths import source_input
from annotate_app.views.widgets import explained, literal

_OUTCOME, _ROUND = "import-outcome", "import-round"
_MOST_REASONS = 8
_MOST_UNKNOWN = 30  # with more, the wrong column was taken for the labels
_ADD, _LEAVE_OUT = -1, -2  # the other choices are the ids of classes


def import_section(project: Project) -> None:
    st.caption(
        "From an exported bank, Label Studio, or any table with labels. Answers are matched to "
        "this pool's items, teach the queue from the start, and cost no budget."
    )
    if outcome := st.session_state.pop(_OUTCOME, None):
        st.success(outcome)
    key = f"import-{st.session_state.get(_ROUND, 0)}"  # a new one empties the fields
    if path := source_input(key, "the answers", "Or a file"):
        reading = _reading(key) | empty_cells_option(project.settings.task, key)
        with explained():
            _preview(project, path, reading, key)
    with explained():
        _last_import(project)


def _reading(key: str) -> dict[str, Any]:
    with st.expander("Name the columns"), st.container(horizontal=True):
        typed = {
            f"{part.lower()}_column": st.text_input(
                part, placeholder="Found from the file", key=f"{key}-{part}"
            )
            for part in ("Id", "Text", "Label", "Difficulty")
        }
        typed["annotator"] = st.text_input(
            "Annotator", placeholder="imported", help="For answers that name nobody.", key=key
        )
    return {name: value for name, value in typed.items() if value}


def _preview(project: Project, path: Path, reading: dict[str, Any], key: str) -> None:
    def tried() -> Any:
        with st.spinner("Reading the file…"):
            return project.import_answers(path, dry_run=True, **reading)

    try:
        preview = tried()
    except UnknownClassesError as unknown:
        if len(unknown.counts) > _MOST_UNKNOWN:
            raise
        if (choices := _class_choices(project, unknown.counts, key)) is None:
            return
        reading = reading | choices
        preview = tried()
    for note in preview.notes:
        st.info(literal(note))
    left, right = st.columns(2, border=True)
    left.metric("Answers to import", f"{preview.added:,}")
    for title, counts in ("Classes", preview.classes), ("By", preview.annotators):
        if counts:
            listed = " · ".join(f"{name} ({count:,})" for name, count in counts.items())
            left.caption(f"{title}: {literal(listed)}")
    right.metric("Left out", f"{len(preview.left_out):,}")
    for reason, count in Counter(why for _, why in preview.left_out).most_common(_MOST_REASONS):
        right.caption(literal(f"{reason} ({count:,})"))
    if preview.left_out:
        with st.expander("Everything that is left out, and why"):
            st.dataframe(pd.DataFrame(preview.left_out, columns=["Item", "Why"]), hide_index=True)

    def run(progress: Progress) -> str:
        project.embed(progress=progress)
        imported = project.import_answers(path, **reading)
        return f"Answers imported: {imported.added:,}. Left out: {len(imported.left_out):,}."

    about = project.settings.uid, key
    if outcome := slow_button(
        "Import these answers", run, *about, type="primary", disabled=not preview.added
    ):
        st.session_state[_OUTCOME] = outcome
        st.session_state[_ROUND] = st.session_state.get(_ROUND, 0) + 1
        st.rerun()


def _class_choices(project: Project, counts: dict[str, int], key: str) -> dict[str, Any] | None:
    """The arguments of the import, once there is a choice for each unknown label."""
    names = {one.id: one.name for one in project.settings.task.classes}
    words = {number: f"Read as {name}" for number, name in names.items()}
    words |= {_ADD: "Add as a new class", _LEAVE_OUT: "Leave out"}
    with st.container(border=True):
        st.markdown("**Some labels in the file are not classes of this project.** Choose for each.")
        with st.container(horizontal=True):
            chosen: dict[str, Any] = {
                label: st.selectbox(
                    f"“{literal(label)}” ({counted(count, 'answer')})",
                    words,
                    None,
                    words.__getitem__,
                    key=f"{key}-class-{label}",
                    placeholder="Map, add or leave out",
                    width=260,
                )
                for label, count in counts.items()
            }
    if None in chosen.values():
        return None
    return {
        "add_classes": [label for label, choice in chosen.items() if choice == _ADD],
        "map_classes": {
            label: names.get(choice) for label, choice in chosen.items() if choice != _ADD
        },
    }


def _last_import(project: Project) -> None:
    if (last := project.last_import()) is None:
        return

    def take_back(project: Project) -> str:
        if project.last_import() != last:
            raise InputError("The latest import has changed since this page was drawn. Look again.")
        return f"Answers taken back: {project.undo_import():,}."

    with st.container(border=True, horizontal=True, vertical_alignment="center"):
        when = last.time.astimezone().strftime("%Y-%m-%d %H:%M")
        st.markdown(f"Answers from the latest import ({when}): {last.answers:,}", width="stretch")
        with st.popover("Take it back", key=f"undo-import-{last.time.timestamp()}"):
            st.write("Its answers leave the bank, also those that were corrected since.")
            action_button(project, "Take back these answers", take_back, last, type="primary")
