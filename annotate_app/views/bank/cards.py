"""Items as pages of cards."""

import html
import math
from collections.abc import Callable, Hashable
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd
import streamlit as st

from annotate_app.evaluation.thresholds import rating_text
from annotate_app.views.labels import as_label, in_words
from annotate_app.views.pictures import thumbnail_uri
from annotate_app.views.widgets import literal

Line: TypeAlias = dict[Hashable, Any]
Part: TypeAlias = Callable[[Line], object]

_PAGE = 20
_IMAGES_ACROSS = 4
_SHOWN_CHARACTERS = 400


def item_list(items: pd.DataFrame, key: str, buttons: Part, tick: Part | None = None) -> None:
    """`items` have the bank's columns, empty where unanswered, and may have a `remark` each."""
    cards, pages = st.container(), math.ceil(len(items) / _PAGE)
    page = 1
    if pages > 1:
        page = st.pagination(pages, key=f"{key}-page-{pages}", persist_state="session")
    lines = items.iloc[(page - 1) * _PAGE : page * _PAGE].to_dict("records")
    with cards:
        if "text" in items:
            for line in lines:
                _text_card(line, buttons, tick)
            return
        for start in range(0, len(lines), _IMAGES_ACROSS):
            for column, line in zip(st.columns(_IMAGES_ACROSS), lines[start:], strict=False):
                with column:
                    _image_card(line, buttons, tick)


def _text_card(line: Line, buttons: Part, tick: Part | None) -> None:
    with st.container(border=True):
        text, answer, actions = st.columns([7, 3, 3], gap="medium", vertical_alignment="center")
        with text, st.container(horizontal=True, vertical_alignment="center", wrap=False):
            if tick:
                tick(line)
            excerpt(line)
        with answer:
            answer_summary(line)
        with actions, st.container(horizontal=True, horizontal_alignment="right"):
            buttons(line)


def _image_card(line: Line, buttons: Part, tick: Part | None) -> None:
    with st.container(border=True, height="stretch"):
        excerpt(line)
        with st.container(horizontal=True):
            if tick:
                tick(line)
            answer_summary(line)
        with st.container(horizontal=True):
            buttons(line)


def excerpt(line: Line) -> None:
    if "text" in line:
        st.text(shortened(line["text"]), width="stretch")
    else:
        with st.container(gap="xsmall"):
            image(line["path"], height=150)
            st.caption(literal(Path(line["path"]).name), text_alignment="center")


def shortened(text: str) -> str:
    return text if len(text) <= _SHOWN_CHARACTERS else f"{text[:_SHOWN_CHARACTERS]}…"


def image(path: str, height: int) -> None:
    if uri := thumbnail_uri(path, 2 * height):
        style = f"width: 100%; height: {height}px; object-fit: contain"
        st.html(f'<img src="{html.escape(uri)}" alt="An image of the pool" style="{style}">')
    else:
        st.caption("This image is missing. Point to its new place in Settings.")


def is_answered(line: Line) -> bool:
    return bool(pd.notna(line["annotator"]))


def answer_summary(line: Line) -> None:
    if not is_answered(line):
        st.caption("Not labelled")
        return
    unlabelled = "Disputed" if line["disputed"] else "Cannot tell"
    given = as_label(line["label"])
    label = f"*{unlabelled}*" if given is None else f"**{literal(in_words(given))}**"
    rated = pd.notna(line["difficulty"])
    with st.container(gap=None):
        st.markdown(f"{label} · difficulty {rating_text(line['difficulty'])}" if rated else label)
        details = (*(line.get("remark") or line["annotator"]).splitlines(), shortened(line["note"]))
        st.caption("  \n".join(literal(detail) for detail in details if detail))


def with_answers(items: pd.DataFrame, bank: pd.DataFrame) -> pd.DataFrame:
    """The id and the text or path of `items`, and the bank's other columns."""
    return items.filter(["id", "text", "path"]).merge(bank, how="left")
