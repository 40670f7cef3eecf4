"""Answered items as pages of cards, and the dialog that changes one."""

import html
import math
from collections.abc import Callable, Hashable
from functools import partial
from typing import Any, TypeAlias

import pandas as pd
import streamlit as st

from annotate_app.project import Project
from annotate_app.project.team import Grant
from annotate_app.views import access
from annotate_app.views.pictures import thumbnail_uri
from annotate_app.views.widgets import explained, literal

Line: TypeAlias = dict[Hashable, Any]

_PAGE = 20
_IMAGES_ACROSS = 5
_SHOWN_CHARACTERS = 400


def item_list(project: Project, items: pd.DataFrame, key: str, can_confirm: bool = False) -> None:
    """`items` are lines of the bank, and may have a `remark` each."""
    cards, pages = st.container(), math.ceil(len(items) / _PAGE)
    page = st.pagination(pages, key=f"{key}-page-{pages}") if pages > 1 else 1
    lines = items.iloc[(page - 1) * _PAGE : page * _PAGE].to_dict("records")
    buttons = partial(_buttons, project, key=key, can_confirm=can_confirm)
    with cards:
        if "text" in items:
            for line in lines:
                _text_card(line, buttons)
            return
        for start in range(0, len(lines), _IMAGES_ACROSS):
            for column, line in zip(st.columns(_IMAGES_ACROSS), lines[start:], strict=False):
                with column, st.container(border=True, height="stretch"):
                    _image(line["path"], height=140)
                    _answer(line)
                    buttons(line)


def _text_card(line: Line, buttons: Callable[[Line], None]) -> None:
    with st.container(border=True, horizontal=True, vertical_alignment="center", gap="medium"):
        cut = len(line["text"]) > _SHOWN_CHARACTERS
        st.text(line["text"][:_SHOWN_CHARACTERS] + "…" * cut, width="stretch")
        with st.container(width=280):
            _answer(line)
        buttons(line)


def _image(path: str, height: int) -> None:
    if uri := thumbnail_uri(path, 2 * height):
        style = f"width: 100%; height: {height}px; object-fit: contain"
        st.html(f'<img src="{html.escape(uri)}" alt="A labelled image" style="{style}">')
    else:
        st.caption("This image is missing. Point to its new place in Settings.")


def _answer(line: Line) -> None:
    unlabelled = "Disputed" if line["disputed"] else "Cannot tell"
    label = f"*{unlabelled}*" if pd.isna(line["label"]) else f"**{literal(line['label'])}**"
    rating = "" if pd.isna(line["difficulty"]) else f" · difficulty {line['difficulty']:.3g}"
    with st.container(gap=None):
        st.markdown(label + rating)
        details = (line.get("remark") or line["annotator"], line["note"][:_SHOWN_CHARACTERS])
        st.caption("  \n".join(literal(detail) for detail in details if detail))


def _buttons(project: Project, line: Line, key: str, can_confirm: bool) -> None:
    if project.simulated:
        return
    with st.container(horizontal=True, width="content"):
        edit = st.button("Settle" if line["disputed"] else "Edit", key=f"{key} {line['id']}")
        if can_confirm and pd.notna(line["label"]) and st.button("Keep", key=f"keep {line['id']}"):
            project.settle(line["id"], line["label"], by=access.annotator_name(Grant()))
            st.rerun()
    if edit:
        _change(project, line)


@st.dialog("Change an answer", width="medium")
def _change(project: Project, line: Line) -> None:
    if "text" in line:
        st.text(line["text"])
    else:
        _image(line["path"], height=320)
    st.caption(f"Id: {literal(line['id'])}")
    with explained():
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
                project.settle(line["id"], name, by=access.annotator_name(Grant()))
                st.rerun()


def _edit(project: Project, answer: Line) -> None:
    settings, who = project.settings, answer["annotator"]
    rated = None if pd.isna(answer["difficulty"]) else float(answer["difficulty"])
    with st.form(f"edit {who} {answer['id']}", border=False):
        left, right = st.columns(2)
        known = answer["label"] in settings.classes
        position = settings.classes.index(answer["label"]) if known else None
        label = left.selectbox("Class", settings.classes, position, placeholder="Cannot tell")
        difficulty = right.number_input("Difficulty", *settings.scale, rated, 1.0, "%.3g")
        note = st.text_input("Note", answer["note"])
        if st.form_submit_button("Save", type="primary"):
            # An untouched difficulty is left alone: it may follow from the time taken.
            changed = None if difficulty == rated else difficulty
            project.edit(who, answer["id"], label, changed, note=note)
            st.rerun()
