"""The choice of an encoder, with the likely best one preselected."""

import streamlit as st

from annotate_app.embedding.encoder_cards import EncoderCard, default_encoder, encoder_cards
from annotate_app.embedding.model_files import model_on_disk
from annotate_app.embedding.recommend import recommended_encoder
from annotate_app.views.drafts import Draft
from annotate_app.views.setup.source import Source
from annotate_app.views.widgets import explained, literal


def choose_encoder(draft: Draft, source: Source) -> str:
    cards = {card.name: card for card in encoder_cards(source.modality)}
    best, reason = recommended_encoder(source.modality, source.sample_texts)
    is_unusual = best != recommended_encoder(source.modality)[0]
    if source.is_data_set and not source.advice.multilabel:  # the paper has no such task
        best = default_encoder(source.modality).name
        reason = "With it, results can be compared with the paper's."
    names = sorted(cards, key=lambda name: name != best)
    name = draft.choice(
        st.selectbox,
        f"encoder {best}",
        "Encoder: the pretrained model that reads the items",
        names,
        names[0],
        format_func=lambda name: described(cards[name]),
    )
    why = f"We suggest {literal(cards[best].title)}. {literal(reason)}" if best in cards else ""
    if is_unusual:
        st.info(why, icon=":material/translate:")
    notes = [] if is_unusual else [why]
    with explained():
        if needs_download(cards[name]):
            notes.append(f"{literal(with_size(cards[name]))} is downloaded once.")
    st.caption(" ".join([*notes, "You can change the encoder later."]))
    return name


def described(card: EncoderCard) -> str:
    return f"{card.title} · {card.summary}" if card.summary else card.title


def needs_download(card: EncoderCard) -> bool:
    return not card.folder and model_on_disk(card) is None


def with_size(card: EncoderCard) -> str:
    return f"{card.title} ({card.download_mb:,} MB)" if card.download_mb else card.title
