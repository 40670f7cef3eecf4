"""Compares the encoders on the bank, and switches to another."""

import re
from typing import Any

import pandas as pd
import streamlit as st

from annotate_app.embedding.encoder_cards import EncoderCard, encoder_card, encoder_cards
from annotate_app.evaluation.wording import counted, percent
from annotate_app.project import Project
from annotate_app.project.status import how_to_read_whole
from annotate_app.views import background
from annotate_app.views.buttons import action_button
from annotate_app.views.drafts import Draft
from annotate_app.views.setup.encoder import needs_download, with_size
from annotate_app.views.widgets import literal


def encoder_section(project: Project) -> None:
    settings, work = project.settings, background.latest(project.folder)
    cards = {card.name: card for card in encoder_cards(settings.modality)}
    current = cards.get(settings.encoder or "")
    st.write(
        "The encoder is the pretrained model that reads the items. This project uses "
        f"**{literal(current.title if current else settings.encoder)}**."
    )
    if work and work.is_alive():
        _progress(work)
        return
    if work and work.failure:
        st.error(literal(work.failure))
    elif work and work.result is None:
        st.success("The encoder is switched, and every answer is kept.")
    if advice := how_to_read_whole(settings, project.status().truncated):
        st.info(advice)
    comparing, switching = st.columns(2, border=True)
    with comparing:
        _compare(project, [card for card in cards.values() if card != current])
        if work and isinstance(work.result, pd.DataFrame):
            _scores(work.result)
    with switching:
        _switch(project, cards)


@st.fragment(run_every=1)
def _progress(work: background.Work) -> None:
    if not work.is_alive():
        st.rerun()
    st.progress(work.share, f"{literal(work.task)}…")
    st.caption("You can leave this page, and go on labelling meanwhile.")


def _compare(project: Project, others: list[EncoderCard]) -> None:
    st.markdown("**Would another do better?**")
    st.caption("The ticked ones are tested on your own labels. This changes nothing.")
    names = []
    for card in others:
        is_absent = needs_download(card)
        words = f"Download {with_size(card)}" if is_absent else card.title
        kept: dict[str, Any] = {"key": f"compare {words}", "persist_state": "page"}
        if st.checkbox(literal(words), not is_absent, help=literal(card.summary), **kept):
            names.append(card.name)
    if st.button("Compare the encoders", disabled=not names):
        background.start(
            project.folder,
            "Comparing",
            lambda progress: project.compare_encoders(names, progress=progress),
        )
        st.rerun()


def _scores(scores: pd.DataFrame) -> None:
    titles = {name: encoder_card(name).title for name in scores["encoder"]}
    summary = re.sub(r"[\w-]+", lambda word: titles.get(word[0], word[0]), scores.attrs["summary"])
    st.write(literal(summary))
    lines = [
        {
            "Encoder": titles[line["encoder"]] + " (in use)" * line["current"],
            "Accuracy": percent(line["accuracy"]),
            "Likely range": f"{percent(line['low'])} to {percent(line['high'])}",
        }
        for line in scores.to_dict("records")
    ]
    st.dataframe(lines, hide_index=True)


def _switch(project: Project, cards: dict[str, EncoderCard]) -> None:
    st.markdown("**Switch the encoder**")
    st.caption(
        f"It reads the {counted(project.status().items, 'item')} anew. Every answer is kept, and "
        "labelling goes on meanwhile."
    )
    draft = Draft(project.settings.uid, "encoder")
    name = draft.choice(
        st.selectbox, "name", "New encoder", list(cards), format_func=lambda name: cards[name].title
    )
    if name is None:
        return
    card = cards[name]

    def switch(project: Project) -> str:
        chosen = cards[draft["name"] or name]
        background.start(
            project.folder,
            f"Switching to {chosen.title}",
            lambda progress: project.switch_encoder(chosen.name, progress=progress),
        )
        return ""

    st.caption(literal(card.summary))
    words = f"Download {with_size(card)} and switch" if needs_download(card) else "Switch"
    action_button(project, literal(words), switch, then=draft.discard, type="primary")
