"""Which of a table's columns are the text, the id, shown beside the item, and labels."""

from dataclasses import dataclass
from typing import Any

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from annotate_app.evaluation.wording import counted
from annotate_app.intake.sources import Preview
from annotate_app.intake.tables.cells import as_number, fold, is_number
from annotate_app.intake.tables.headers import CONFIDENCE_NAMES, SUGGESTION_NAMES
from annotate_app.intake.tables.label_studio import PREDICTIONS
from annotate_app.views.widgets import literal

SHOWN_HELP = "Whoever labels sees these. The classifier reads only the item itself."
_TRUE, _IN_DOUBT = "True", "To be checked"


@dataclass(frozen=True)
class GivenLabels:
    """The table's own labels: true ones, or a model's suggestions."""

    label_column: str | None = None
    difficulty_column: str | None = None
    is_start: bool = False  # the labels go into the bank, and are not only kept to test on
    suggestion_column: str | None = None
    suggestion_confidence_column: str | None = None

    @property
    def reading(self) -> dict[str, Any]:
        return {name: column for name, column in vars(self).items() if name.endswith("_column")}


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


def given_labels(seen: Preview, key: str, texts: tuple[str, ...]) -> GivenLabels:
    others = [name for name in seen.columns if name not in texts]
    labels = [name for name in others if name in seen.labelled or name == PREDICTIONS]
    if len(seen.columns) < 2 or not labels:
        return GivenLabels()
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
        usual = seen.label_column or next((n for n in labels if fold(n) in SUGGESTION_NAMES), None)
        if usual in labels and usual in seen.labelled:
            right.button(
                f"Use the {counted(seen.labelled[usual], 'label')} in “{literal(usual)}”",
                on_click=st.session_state.update,
                args=[{f"{key} label": usual}],
            )
        return GivenLabels()
    if label == PREDICTIONS:
        st.caption("They are checked, not taken as true. If you name no classes, these give them.")
        return GivenLabels(suggestion_column=label)
    others.remove(label)
    trust = st.radio(
        "These labels are",
        [_TRUE, _IN_DOUBT],
        int(fold(label) in SUGGESTION_NAMES),
        captions=[
            "People gave them, and you trust them.",
            "A model's, or old ones that you doubt.",
        ],
        horizontal=True,
        key=f"{key} trust {label}",
        persist_state="session",
    )
    if trust == _TRUE:
        return _known(seen, key, label, others, right)
    with right:
        confidence = _confidence_column(seen, key, others)
    return GivenLabels(suggestion_column=label, suggestion_confidence_column=confidence)


def _confidence_column(seen: Preview, key: str, others: list[str]) -> str | None:
    offers = [name for name in others if _are_shares(seen.rows[name].tolist())]
    usual = (place for place, name in enumerate(offers) if fold(name) in CONFIDENCE_NAMES)
    return st.selectbox(
        "Their confidence, from 0 to 1",
        [*offers, None],
        next(usual, len(offers)),
        format_func=lambda name: name or "None",
        key=f"{key} confidence",
        persist_state="session",
    )


def _are_shares(cells: list[str]) -> bool:
    return all(is_number(cell) and 0 <= as_number(cell) <= 1 for cell in cells if cell)


def _known(
    seen: Preview, key: str, label: str, others: list[str], beside: DeltaGenerator
) -> GivenLabels:
    difficulty = beside.selectbox(
        "Their difficulties",
        others,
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
    return GivenLabels(label, difficulty, is_start)
