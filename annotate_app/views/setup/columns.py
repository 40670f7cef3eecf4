"""Which of a table's columns are the text, the id, shown beside the item, and known answers."""

from dataclasses import dataclass
from typing import Any

import streamlit as st

from annotate_app.evaluation.wording import counted
from annotate_app.intake.sources import Preview
from annotate_app.views.widgets import literal

SHOWN_HELP = "Whoever labels sees these. The classifier reads only the item itself."


@dataclass(frozen=True)
class KnownAnswers:
    label_column: str | None = None
    difficulty_column: str | None = None
    is_start: bool = False  # the labels go into the bank, and are not only kept to test on


def item_columns(seen: Preview, key: str) -> dict[str, Any]:
    if seen.modality != "text" or len(seen.columns) < 2:
        return {}
    texts = st.multiselect(
        "Text",
        seen.columns,
        seen.text_columns,
        key=f"{key} text",
        persist_state="session",
        placeholder="Choose a column",
        select_all=False,
        help="Choose several, such as a subject and a body, to join them in the table's order.",
    )
    texts = sorted(texts, key=seen.columns.index)  # a subject added to the body goes before it
    offers = [name for name in seen.id_offers if name not in texts]
    id_column = st.selectbox(
        "Id",
        list(dict.fromkeys([*offers, "", *seen.columns])),
        format_func=lambda name: name or "Row number",
        key=f"{key} id",
        persist_state="session",
        help="Names each item in the bank and its exports. No two rows may share one.",
    )
    return {"text_column": tuple(texts) or None, "id_column": id_column}


def shown_columns(seen: Preview, key: str, taken: list[str | None]) -> list[str]:
    if not (free := [name for name in seen.columns if name not in taken]):
        return []
    return st.multiselect(
        "Show beside the item",
        free,
        key=f"{key} shown",
        persist_state="session",
        placeholder="Nothing",
        help=SHOWN_HELP,
    )


def known_answers(seen: Preview, key: str, texts: tuple[str, ...]) -> KnownAnswers:
    others = [name for name in seen.columns if name not in texts]
    labels = [name for name in others if name in seen.labelled]
    if len(seen.columns) < 2 or not labels:
        return KnownAnswers()
    left, right = st.columns(2, vertical_alignment="bottom")
    label = left.selectbox(
        "Labels that you have already",
        labels,
        None,
        key=f"{key} label",
        persist_state="session",
        placeholder="None",
    )
    if label is None:
        if seen.label_column in labels:
            count = seen.labelled[seen.label_column]
            right.button(
                f"Use the {counted(count, 'label')} in “{literal(seen.label_column)}”",
                on_click=st.session_state.update,
                args=[{f"{key} label": seen.label_column}],
            )
        return KnownAnswers()
    difficulty = right.selectbox(
        "Their difficulties",
        [name for name in others if name != label],
        None,
        key=f"{key} difficulty",
        persist_state="session",
        placeholder="None",
        help="With both, the report can compare strategies and simulate a whole run. 30% of those "
        "items are then held out to test on.",
    )
    count = seen.labelled[label]
    is_start = st.checkbox(
        f"Start from these {counted(count, 'label')}",
        count < seen.count,  # with all of them, nothing would be left to label
        key=f"{key} start {label}",
        persist_state="session",
    )
    st.caption(
        "They teach the classifier from the start, and come on top of those that you give."
        if is_start
        else "They stay hidden while you label, and serve only to test the classifier."
    )
    return KnownAnswers(label, difficulty, is_start)
