"""The New project page: the items, the question, and what the bank is for."""

from typing import Any

import streamlit as st

from annotate_app.embedding.encoder_cards import encoder_cards
from annotate_app.errors import DownloadError, HardbankError
from annotate_app.project.create import DEFAULT_BUDGET
from annotate_app.strategies.registry import STRATEGIES
from annotate_app.views.paths import typed_path
from annotate_app.views.setup.creating import create_and_open, demo_cards
from annotate_app.views.setup.source import Source, choose_source
from annotate_app.views.widgets import explained, literal

_PURPOSES = {
    "bslb-balanced": (
        "Training a classifier that copes with hard cases",
        "Seeks hard items, keeps every class supplied, and works the boundary between classes.",
    ),
    "bslb-live": (
        "Collecting the hardest examples",
        "For a test set, few-shot prompts or guidelines. A classifier learns less from these.",
    ),
    "bslb": (
        "Following the BSLB paper",
        "Explores for a fixed time, learns once, then takes the hardest that it predicts.",
    ),
}


def show() -> None:
    _, page, _ = st.columns([1, 5, 1])
    with page:
        st.title("New project", anchor=False)
        st.subheader("1. The items", anchor=False)
        source = choose_source()
        if source is None:
            return
        st.subheader("2. The question", anchor=False)
        arguments = _question(source)
        st.subheader("3. The goal", anchor=False)
        arguments |= _goal(source)
        with st.expander("Advanced"):
            arguments |= _advanced(source)
        outcome = st.container()  # above the button, so that progress shows without scrolling
        if st.button("Create and start labelling", type="primary"):
            with outcome, explained():
                _create(source, arguments)
        if st.session_state.get("download-failed") == source.place:
            st.write("If you have the files, choose **From a folder** above. Or start with a demo:")
            demo_cards()


def _question(source: Source) -> dict[str, Any]:
    advice = source.advice

    def kept(name: str) -> dict[str, Any]:
        """What was typed outlasts a mistyped path, and a look at another source."""
        return {"key": f"{name} {advice.title * source.is_data_set}", "persist_state": "page"}

    left, right = st.columns(2)
    title = left.text_input("Project name", placeholder=advice.title, **kept("title"))
    question = right.text_input("Question (optional)", advice.question, **kept("question"))
    classes = list(advice.classes) or None
    if classes:
        st.caption(f"Classes: {literal(', '.join(classes))}. You can rename them later.")
    asks_classes = not classes and not source.is_data_set
    if asks_classes:
        typed = left.text_area("Classes, one a line", placeholder="At least two", **kept("classes"))
        separator = "\n" if "\n" in typed.strip() else ","
        classes = [name.strip() for name in typed.split(separator) if name.strip()] or None
    with right if asks_classes else st.container():
        guidelines = st.text_area(
            "Guidelines for annotators (optional)", advice.guidelines, **kept("guidelines")
        )
    return {
        "title": title.strip() or advice.title,
        "question": question or None,
        "classes": classes,
        "guidelines": guidelines,
    }


def _goal(source: Source) -> dict[str, Any]:
    strategy = st.radio(
        "What is the bank for?",
        list(_PURPOSES),
        format_func=lambda name: _PURPOSES[name][0],
        captions=[caption for _, caption in _PURPOSES.values()],
    )
    budget = st.number_input(
        "How many items is there time for?",
        1,
        value=source.advice.budget or DEFAULT_BUDGET,
        step=10,
        help="You can add more later.",
        width=260,
    )
    timed = st.toggle(
        "Use the time taken as the difficulty",
        help="One key labels an item, and nobody rates it. Times are adjusted for each person and "
        "for the length of a text, and breaks are ignored.",
    )
    return {"strategy": strategy, "budget": budget, "timed": timed}


def _advanced(source: Source) -> dict[str, Any]:
    left, right = st.columns(2)
    cards = {card.name: card for card in encoder_cards(source.modality)}
    encoder = left.selectbox("Encoder", list(cards), format_func=lambda name: cards[name].title)
    left.caption(literal(cards[encoder].summary))
    vectors = typed_path(
        right.text_input("Or ready vectors", help="A .npy file with a row for each of the table's.")
    )
    left, right = st.columns(2)
    other = left.selectbox(
        "Another strategy",
        [name for name in STRATEGIES if name not in _PURPOSES],
        index=None,
        format_func=lambda name: STRATEGIES[name].title,
        placeholder="As chosen above",
    )
    explore = right.number_input(
        "Exploration length",
        1,
        value=None,
        placeholder="From the paper's formula",
        help="For the paper's BSLB and its baselines. The first two goals do not use it.",
    )
    audit = left.number_input(
        "Audit items, % of the budget",
        *(0, 90, 20, 5),
        help="Drawn at random to test the queue and the classifier. A pool with known labels and "
        "difficulties needs none.",
    )
    overlap = right.number_input(
        "Overlap, % of the items", 0, 100, 0, 5, help="These also go to a second person, blind."
    )
    seed = left.number_input("Seed", 0, help="The same seed and answers give the same queue.")
    return {
        **({"vectors": vectors} if vectors else {"encoder": encoder}),
        **({"strategy": other} if other else {}),
        **{"explore": explore, "audit": audit / 100, "overlap": overlap / 100, "seed": seed},
    }


def _create(source: Source, arguments: dict[str, Any]) -> None:
    st.session_state["download-failed"] = None
    try:
        create_and_open(source=source.place, **arguments, **source.reading)
    except HardbankError as error:
        st.toast(literal(error), icon=":material/error:", duration="long")  # wherever they scrolled
        if isinstance(error, DownloadError):
            st.session_state["download-failed"] = source.place
        raise
