"""The buttons beside an item, and the dialogs that label it or change its answers."""

import pandas as pd
import streamlit as st

from annotate_app.project import Project
from annotate_app.views.bank.cards import Line, answer_summary, image, is_answered, with_answers
from annotate_app.views.bank.changes import items_button, owner_name
from annotate_app.views.bank.settling import settle_buttons
from annotate_app.views.buttons import action_button
from annotate_app.views.dialogs import project_dialog
from annotate_app.views.drafts import Editor, Values
from annotate_app.views.label.shortcuts import levels
from annotate_app.views.labels import (
    as_label,
    chosen_label,
    field_value,
    in_words,
    label_field,
    options,
)
from annotate_app.views.navigation import go_to
from annotate_app.views.widgets import literal

_MOST_PILLS = 12  # more classes are quicker to find by typing
_LONG_TEXT = 1_000


def like_key(project: Project) -> str:
    """Where the session keeps the item whose neighbours the Search page shows."""
    return f"like {project.settings.uid}"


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


def _as_it_stands(project: Project, line: Line) -> Line:
    """A dialog keeps the line that it was opened with, and others work on meanwhile."""
    return with_answers(pd.DataFrame([line]), project.bank()).to_dict("records")[0]


@project_dialog("Label this item", width="medium")
def _label(project: Project, line: Line) -> None:
    settings, owner, line = project.settings, owner_name(), _as_it_stands(project, line)
    _whole_item(project, line)
    if is_answered(line):
        st.warning(
            "This item has been answered meanwhile. Your label would take the place of this:"
        )
        answer_summary(line)
    label: object
    class_key, rating_key = f"class {line['id']}", f"rating {line['id']}"
    if settings.multilabel:
        label = st.multiselect(
            "Every class that applies",
            options(settings.task),
            placeholder="Type to find",
            select_all=False,
            key=class_key,
        )
    elif len(settings.classes) <= _MOST_PILLS:
        label = st.pills("Class", settings.classes, format_func=literal, wrap=True, key=class_key)
    else:
        label = st.selectbox(
            "Class", settings.classes, None, placeholder="Type to find", key=class_key
        )
    ratings = {level.name: level.value for level in levels(settings.scale)}
    if not settings.timed:
        st.segmented_control("Difficulty, from easy to hard (optional)", ratings, key=rating_key)

    def save(project: Project) -> str:
        label = chosen_label(st.session_state[class_key])
        rating = st.session_state.get(rating_key, "")
        raised = project.label_items(owner, line["id"], label, ratings.get(rating))
        return f"Saved: {in_words(label)}." + " The budget has grown by one for it." * bool(raised)

    items_button(project, [line], "Save", save, type="primary", disabled=not label)


@project_dialog("Change an answer", width="medium")
def _change(project: Project, line: Line) -> None:
    line = _as_it_stands(project, line)
    _whole_item(project, line)
    st.caption(f"Id: {literal(line['id'])}")
    answers = _answers(project, line["id"])
    if not answers:
        st.info("This item has no answer any more.")
        return
    # One answer is all there is to it, unless the bank's label was settled against it.
    is_plain = [answer["label"] for answer in answers.values()] == [as_label(line["label"])]
    if not is_plain:
        settle_buttons(project, line, [answer["label"] for answer in answers.values()])
    for who, answer in answers.items():
        whose = f"{literal(who)}’s answer"
        if is_plain:
            st.markdown(f"**{whose}**")
        said = "cannot tell" if answer["label"] is None else literal(in_words(answer["label"]))
        with st.container() if is_plain else st.expander(f"{whose}: {said}"):
            _edit(project, line["id"], who, answer)


def _answers(project: Project, item_id: str) -> dict[str, Values]:
    """The parts of each person's answer that can be edited."""
    answers = project.answers()
    return {
        answer["annotator"]: {
            "label": as_label(answer["label"]),
            "difficulty": None if pd.isna(answer["difficulty"]) else answer["difficulty"],
            "note": answer["note"],
        }
        for answer in answers[answers["id"] == item_id].to_dict("records")
    }


def _edit(project: Project, item_id: str, who: str, shown: Values) -> None:
    task = project.settings.task

    def stored(project: Project) -> Values:
        answer = _answers(project, item_id).get(who, shown)
        return {**answer, "label": field_value(task, answer["label"])}

    def save(project: Project, edited: Values) -> None:
        # Only what was edited is sent: an untouched difficulty may follow from the time taken.
        label = {"label": chosen_label(edited["label"])} if "label" in edited else {}
        project.edit(who, item_id, **{**edited, **label})

    def remove(project: Project) -> str:
        project.remove_answers(item_id, who)
        return "The answer is removed."

    editor = Editor(project, stored, "answer", item_id, who)
    left, right = st.columns([3, 1] if task.multilabel else 2)
    with left:
        label_field(editor, "label", task, shown["label"], placeholder="Cannot tell")
    editor.edit(right.number_input, "difficulty", "Difficulty", step=1.0, format="%.3g")
    editor.edit(st.text_input, "note", "Note")
    editor.save_buttons(save, [item_id])
    action_button(
        project,
        "Remove this answer",
        remove,
        item_id,
        who,
        items=[item_id],
        then=editor.discard,
        type="tertiary",
    )
