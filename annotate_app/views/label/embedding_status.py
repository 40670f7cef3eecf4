"""How far the background embedding is."""

import streamlit as st

from annotate_app.embedding.encoder_cards import encoder_card
from annotate_app.embedding.model_files import model_on_disk
from annotate_app.project import Project, Status
from annotate_app.views.navigation import go_to
from annotate_app.views.widgets import duration, explained, literal


def embedding_line(project: Project, is_owner: bool) -> None:
    """Nothing once the pool is embedded."""
    status = project.status()
    if status.embedded < status.items:
        with st.container(width="content"):
            _live_line(project, is_owner)


def embedding_wait(project: Project, is_owner: bool) -> None:
    status = project.status()
    if status.embedding_failure:
        st.subheader("The items could not be prepared", anchor=False)
        _failure(project, status, is_owner)
        if is_owner and st.button("Back to the start page and the demos", type="tertiary"):
            go_to("projects")
        return
    if status.embedded:
        st.subheader("Waiting for more items", anchor=False)
        st.progress(status.embedded / status.items, _in_words(status))
        return
    st.subheader("Preparing the first items", anchor=False)
    card = encoder_card(str(project.settings.encoder))
    if model_on_disk(card):
        st.write("You can start as soon as a few are embedded. The rest follow while you label.")
    else:
        size = f" ({card.download_mb:,} MB)" if card.download_mb else ""
        st.write(f"Downloading the encoder {literal(card.title)}{size}. This happens only once.")
    st.markdown(":shimmer[Loading the encoder…]")


@st.fragment(run_every=3)
def _live_line(project: Project, is_owner: bool) -> None:
    with explained():
        status = project.status()
        if not status.embedding_failure:
            if status.embedded:
                st.caption(_in_words(status), width="content")
        elif status.embedded:
            with st.popover("Embedding stopped", icon=":material/warning:"):
                _failure(project, status, is_owner)


def _failure(project: Project, status: Status, is_owner: bool) -> None:
    if not is_owner:
        st.write("Please tell the project's owner.")
        return
    st.error(literal(status.embedding_failure))
    st.button("Try again", type="primary", on_click=project.embed, kwargs={"wait": False})


def _in_words(status: Status) -> str:
    if status.embedded == status.items:
        return f"All {status.items:,} items are embedded"
    left = status.embedding_seconds_left
    eta = f", {duration(left)} left" if left else ""
    return f"Embedded {status.embedded:,} of {status.items:,}{eta}"
