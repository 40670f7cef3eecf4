"""The buttons beside an item, and the dialogs that label it or change its answers."""

import pandas as pd
import streamlit as st

from annotate_app.project import Project
from annotate_app.project.team import Grant
from annotate_app.views import access
from annotate_app.views.bank.cards import Line, image, is_answered
from annotate_app.views.label.shortcuts import levels
from annotate_app.views.navigation import go_to
from annotate_app.views.widgets import explained, literal, rerun_with

_MOST_PILLS = 12  # more classes are quicker to find by typing
_LONG_TEXT = 1_000


def owner_name() -> str:
    return access.annotator_name(Grant())


def like_key(project: Project) -> str:
    """Where the session keeps the item whose neighbours the Search page shows."""
    return f"like {project.folder}"


def item_buttons(project: Project, line: Line) -> None:
    if project.simulated:
        return
    if not is_answered(line):
        if st.button("Label", key=f"label {line['id']}"):
            _label(project, line)
    elif st.button("Settle" if line["disputed"] else "Edit", key=f"edit {line['id']}"):
        _change(project, line)
    if st.button("More like this", key=f"more {line['id']}", type="tertiary"):
        st.session_state[like_key(project)] = {
            part: line[part] for part in ("id", "text", "path") if part in line
        }
        go_to("search")


def _whole_item(project: Project, line: Line) -> None:
    if "text" in line:
        with st.container(height=280 if len(line["text"]) > _LONG_TEXT else "content"):
            st.text(line["text"])
    else:
        image(line["path"], height=320)
    shown = project.shown_columns(line["id"])
    st.caption(" · ".join(literal(f"{name}: {cell}") for name, cell in shown.items() if cell))


@st.dialog("Label this item", width="medium")
def _label(project: Project, line: Line) -> None:
    with explained():
        settings = project.settings
        _whole_item(project, line)
        if len(settings.classes) <= _MOST_PILLS:
            label = st.pills("Class", settings.classes, format_func=literal, wrap=True)
        else:
            label = st.selectbox("Class", settings.classes, None, placeholder="Type to find")
        difficulty = None
        if not settings.timed:
            ratings = {level.name: level.value for level in levels(settings.scale)}
            rating = st.segmented_control("Difficulty, from easy to hard (optional)", ratings)
            difficulty = ratings.get(rating or "")
        if st.button("Save", type="primary", disabled=label is None) and label:
            raised = project.label_items(owner_name(), line["id"], label, difficulty)
            rerun_with(f"Saved: {label}." + " The budget has grown by one for it." * bool(raised))


@st.dialog("Change an answer", width="medium")
def _change(project: Project, line: Line) -> None:
    with explained():
        _whole_item(project, line)
        st.caption(f"Id: {literal(line['id'])}")
        answers = project.answers()
        answers = answers[answers["id"] == line["id"]].to_dict("records")
        if len(answers) > 1:
            _settle(project, line)
        for answer in answers:
            whose = f"{literal(answer['annotator'])}’s answer"
            with st.expander(whose) if len(answers) > 1 else st.container():
                _edit(project, answer)


def _settle(project: Project, line: Line) -> None:
    st.write("Choose the label for the bank. Each person's own answer stays as it is.")
    with st.container(horizontal=True):
        for name in project.settings.classes:
            icon = ":material/check:" if name == line["label"] else None
            if st.button(literal(name), key=f"settle {name}", icon=icon):
                project.settle(line["id"], name, by=owner_name())
                st.rerun()


def _edit(project: Project, answer: Line) -> None:
    settings, who = project.settings, answer["annotator"]
    rated = None if pd.isna(answer["difficulty"]) else float(answer["difficulty"])
    with st.form(f"answer {who} {answer['id']}", border=False):
        left, right = st.columns(2)
        known = answer["label"] in settings.classes
        position = settings.classes.index(answer["label"]) if known else None
        label = left.selectbox("Class", settings.classes, position, placeholder="Cannot tell")
        difficulty = right.number_input("Difficulty", *settings.scale, rated, 1.0, "%.3g")
        note = st.text_input("Note", answer["note"])
        with st.container(horizontal=True, horizontal_alignment="distribute"):
            saved = st.form_submit_button("Save", type="primary")
            removed = st.form_submit_button("Remove this answer", type="tertiary")
    if saved:
        # An untouched difficulty is left alone: it may follow from the time taken.
        changed = None if difficulty == rated else difficulty
        project.edit(who, answer["id"], label, changed, note=note)
        st.rerun()
    if removed:
        project.remove_answers(answer["id"], who)
        rerun_with("The answer is removed.")
