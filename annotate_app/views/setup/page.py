"""The New project page: the items, the question, and what the bank is for."""

from typing import Any

import streamlit as st

from annotate_app.errors import DownloadError, HardbankError
from annotate_app.intake.limits import MAX_CLASSES
from annotate_app.project.create import DEFAULT_BUDGET
from annotate_app.views.paths import typed_path
from annotate_app.views.setup.creating import create_and_open, demo_cards
from annotate_app.views.setup.encoder import choose_encoder
from annotate_app.views.setup.goal import choose_strategy, is_research
from annotate_app.views.setup.source import Source, choose_source
from annotate_app.views.widgets import explained, literal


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
        encoder = st.container()
        with st.expander("Advanced"):
            arguments |= _advanced()
        if arguments["vectors"] is None:
            with encoder:
                arguments["encoder"] = choose_encoder(source)
        outcome = st.container()  # above the button, so that progress shows without scrolling
        if st.button("Create and start labelling", type="primary"):
            with outcome, explained():
                _create(source, arguments)
        if st.session_state.get("download-failed") == source.place:
            st.write("If you have the files, choose **From a folder** above. Or start with a demo:")
            demo_cards()


def _kept(source: Source, name: str) -> dict[str, Any]:
    """What was typed outlasts a mistyped path, and a look at another source."""
    return {"key": f"{name} {source.advice.title * source.is_data_set}", "persist_state": "page"}


def _question(source: Source) -> dict[str, Any]:
    advice = source.advice
    left, right = st.columns(2)
    title = left.text_input("Project name", placeholder=advice.title, **_kept(source, "title"))
    question = right.text_input("Question (optional)", advice.question, **_kept(source, "question"))
    if source.is_data_set:
        classes = list(advice.classes)
        if classes:
            st.caption(f"Classes: {literal(', '.join(classes))}. You can rename them later.")
    else:
        with left:
            classes = _typed_classes(source)
    with st.container() if source.is_data_set else right:
        guidelines = st.text_area(
            "Guidelines for annotators (optional)",
            advice.guidelines,
            150,
            **_kept(source, "guidelines"),
        )
    with st.expander("Describe the classes (optional)"):
        descriptions = _descriptions(source, classes)
    return {
        "title": title.strip() or advice.title,
        "question": question or None,
        "classes": classes or None,
        "descriptions": descriptions,
        "guidelines": guidelines,
    }


def _typed_classes(source: Source) -> list[str]:
    """The file's own labels start the list: it may lack a class that is yet to be found."""
    known = source.advice.classes
    typed = st.text_area(
        "Classes, one a line",
        "".join(f"{name}\n" for name in known),
        height=150,
        placeholder="At least two. Names that say what they mean work best.",
        **_kept(source, f"classes {known}"),
    )
    separator = "\n" if known or "\n" in typed.strip() else ","
    return [name.strip() for name in typed.split(separator) if name.strip()]


def _descriptions(source: Source, classes: list[str]) -> dict[str, str]:
    words = "Whoever labels sees these."
    if source.modality == "text":
        words += " With the names, they give the classifier a start before the first label."
    st.caption(words if classes else "Name the classes first.")
    return {
        name: st.text_input(
            literal(name), placeholder="What belongs here", **_kept(source, f"description {name}")
        )
        for name in dict.fromkeys(classes[:MAX_CLASSES])
    }


def _goal(source: Source) -> dict[str, Any]:
    strategy, explore = choose_strategy(), None
    if is_research(strategy):
        explore = st.number_input(
            "Exploration length",
            1,
            value=None,
            placeholder="From the paper's formula",
            help="How many varied items come before the first that is predicted to be hard.",
            width=260,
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
    return {"strategy": strategy, "explore": explore, "budget": budget, "timed": timed}


def _advanced() -> dict[str, Any]:
    left, right = st.columns(2)
    audit = left.number_input(
        "Random test items, % of the budget",
        *(0, 90, 20, 5),
        help="The audit: drawn at random to test the queue and the classifier. A pool with known "
        "labels and difficulties needs none.",
    )
    overlap = right.number_input(
        "Second opinions, % of the items",
        *(0, 100, 0, 5),
        help="These also go to a second person, who does not see the first answer.",
    )
    seed = left.number_input("Seed", 0, help="The same seed and answers give the same queue.")
    vectors = right.text_input(
        "Ready vectors, in place of an encoder",
        help="A .npy file with a row for each of the table's.",
    )
    return {
        "audit": audit / 100,
        "overlap": overlap / 100,
        "seed": seed,
        "vectors": typed_path(vectors) or None,
    }


def _create(source: Source, arguments: dict[str, Any]) -> None:
    st.session_state["download-failed"] = None
    try:
        create_and_open(
            source=source.place,
            starts_from_labels=source.starts_from_labels,
            show_columns=source.show_columns,
            **arguments,
            **source.reading,
        )
    except HardbankError as error:
        st.toast(literal(error), icon=":material/error:", duration="long")  # wherever they scrolled
        if isinstance(error, DownloadError):
            st.session_state["download-failed"] = source.place
        raise
