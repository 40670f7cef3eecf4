"""Which of a table's columns are the text, the id, shown beside the item, and labels."""

from typing import Any

import streamlit as st

from annotate_app.intake.sources import Preview

SHOWN_HELP = "Whoever labels sees these. The classifier reads only the item itself."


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
