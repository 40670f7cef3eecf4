"""The Search page: any item of the pool, by words, by meaning or by likeness to another."""

from functools import partial

import pandas as pd
import streamlit as st

from annotate_app.embedding.words import takes_words
from annotate_app.evaluation.wording import counted
from annotate_app.project import Project
from annotate_app.project.search import MAX_QUERY_LENGTH
from annotate_app.views.bank.cards import Line, excerpt, item_list, with_answers
from annotate_app.views.bank.dialogs import item_buttons, like_key

_LIMIT = 100


def show(project: Project) -> None:
    st.title("Search", anchor=False)
    if like := st.session_state.get(like_key(project)):
        asked, found = like["id"], _more_like(project, like)
    else:
        asked, found = _by_query(project)
    status = project.status()
    if status.embedded < status.items:
        st.caption(f"So far {status.embedded:,} of the {status.items:,} items can be searched.")
    if found is not None:
        lines = with_answers(found, project.bank())
        item_list(lines, f"found {asked}", partial(item_buttons, project))


def _more_like(project: Project, like: Line) -> pd.DataFrame:
    with st.container(horizontal=True, vertical_alignment="center", key="like"):
        st.markdown("**More like**", width="content")
        excerpt(like)
        if st.button("Search by words", icon=":material/close:"):
            del st.session_state[like_key(project)]
            st.rerun()
    return project.search(like=like["id"], limit=_LIMIT)


def _by_query(project: Project) -> tuple[str, pd.DataFrame | None]:
    settings = project.settings
    by_meaning = takes_words(settings)
    of_texts = settings.modality == "text"
    if by_meaning:
        wanted = "Words, or a description of what you look for" if of_texts else "Describe an image"
    else:
        wanted = "Words of the text" if of_texts else "Part of an image's name"
    with st.container(horizontal=True, vertical_alignment="center"):
        query = st.text_input(
            "Search the pool",
            key=f"query {settings.uid}",
            persist_state="session",
            max_chars=MAX_QUERY_LENGTH,
            placeholder=wanted,
            label_visibility="collapsed",
            icon=":material/search:",
        )
        words_only = not by_meaning or st.toggle(
            "Only these words" if of_texts else "By file name",
            key=f"words {settings.uid}",
            persist_state="session",
        )
    if not query.strip():
        st.caption(
            "Find examples of a rare class, and label them here. “More like this”, here, in the "
            "bank or on the map, shows an item's nearest neighbours."
        )
        return query, None
    with st.spinner("Searching…"):
        found = project.search(query, _LIMIT, words_only=words_only)
    by_picture = not (of_texts or words_only)
    st.caption("The best matches come first." if by_picture else _described(found, words_only))
    return query, found


def _described(found: pd.DataFrame, words_only: bool) -> str:
    holding = len(found) if words_only else int((found["score"] > 1).sum())
    if not holding:
        return "No item has all these words." + " These are the nearest in meaning." * (
            len(found) > 0
        )
    if holding == _LIMIT:
        return f"The first {_LIMIT} items with all these words."
    rest = "" if holding == len(found) else ", then the nearest in meaning"
    return f"{counted(holding, 'item')} with all these words{rest}."
