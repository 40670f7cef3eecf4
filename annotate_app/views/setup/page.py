"""The New project page: the items, the question, and what the bank is for."""

from typing import Any

import streamlit as st

from annotate_app.checks import number_between
from annotate_app.errors import DownloadError, HardbankError
from annotate_app.intake.limits import MAX_CLASSES
from annotate_app.names import matching_class
from annotate_app.progress import Progress
from annotate_app.project import Project
from annotate_app.project.create import DEFAULT_BUDGET
from annotate_app.views.buttons import slow_button
from annotate_app.views.drafts import Draft
from annotate_app.views.paths import typed_path
from annotate_app.views.setup.creating import create_project, demo_cards, start_labelling
from annotate_app.views.setup.encoder import choose_encoder
from annotate_app.views.setup.goal import choose_strategy, choose_wanted, is_research
from annotate_app.views.setup.source import NEW, Source, choose_source
from annotate_app.views.widgets import explained, literal


def show() -> None:
    _, page, _ = st.columns([1, 5, 1])
    with page:
        st.title("New project", anchor=False)
        st.subheader("1. The items", anchor=False)
        draft = Draft(NEW)
        source = choose_source()
        if source is None:
            return
        st.subheader("2. The question", anchor=False)
        arguments = _question(draft, source)
        st.subheader("3. The goal", anchor=False)
        arguments |= _goal(draft, source, arguments["classes"] or [])
        encoder = st.container()
        with st.expander("Advanced"):
            arguments |= _advanced(draft)
        if arguments["vectors"] is None:
            with encoder:
                arguments["encoder"] = choose_encoder(draft, source)
        with explained():
            _create_button(draft, source, arguments)
        if draft["failed download"] == source.place:
            st.write("If you have the files, choose **From a folder** above. Or start with a demo:")
            demo_cards()


def _question(draft: Draft, source: Source) -> dict[str, Any]:
    advice = source.advice
    left, right = st.columns(2)
    title = draft.input(left.text_input, "title", "Project name", placeholder=advice.title)
    question = draft.input(right.text_input, "question", "Question (optional)", advice.question)
    if source.is_data_set:
        classes = list(advice.classes)
        if classes:
            st.caption(f"Classes: {literal(', '.join(classes))}. You can rename them later.")
    else:
        with left:
            classes = _typed_classes(draft, advice.classes)
    with st.container() if source.is_data_set else right:
        label = "Guidelines for annotators (optional)"
        guidelines = draft.input(st.text_area, "guidelines", label, advice.guidelines, height=150)
    with st.expander("Describe the classes (optional)"):
        descriptions = _descriptions(draft, classes)
    return {
        "title": title.strip() or advice.title,
        "question": question or None,
        "classes": classes or None,
        "multilabel": advice.multilabel,
        "descriptions": descriptions,
        "guidelines": guidelines,
    }


def _typed_classes(draft: Draft, known: tuple[str, ...]) -> list[str]:
    """The file's `known` labels join the list, and leave it when their column is let go."""
    before = draft["known classes"] or ()
    if known != before:
        joined = draft["joined classes"] or ()
        own = [name for name in _names(draft["classes"] or "", before) if name not in joined]
        # The file's spelling stands, since its labels must be found among the classes.
        listed = list(dict.fromkeys([*(matching_class(n, known) or n for n in own), *known]))
        draft["known classes"] = known
        draft["joined classes"] = listed[len(own) :]
        draft["classes"] = "".join(f"{name}\n" for name in listed)
    typed = draft.input(
        st.text_area,
        "classes",
        "Classes, one a line",
        height=150,
        placeholder="At least two. Names that say what they mean work best.",
    )
    return _names(typed, known)


def _names(typed: str, known: tuple[str, ...]) -> list[str]:
    """One a line. A single line is split at its commas, unless it may be a known label."""
    separator = "\n" if known or "\n" in typed.strip() else ","
    return [name.strip() for name in typed.split(separator) if name.strip()]


def _descriptions(draft: Draft, classes: list[str]) -> dict[str, str]:
    words = (
        "Whoever labels sees these. If the encoder knows words, they and the names give the "
        "classifier a start before the first label."
    )
    st.caption(words if classes else "Name the classes first.")
    return {
        name: draft.input(
            st.text_input, f"description {name}", literal(name), placeholder="What belongs here"
        )
        for name in dict.fromkeys(classes[:MAX_CLASSES])
    }


def _goal(draft: Draft, source: Source, classes: list[str]) -> dict[str, Any]:
    knows_classes = bool(classes) or not source.is_data_set  # some name them only once read
    strategy = choose_strategy(draft, source.has_suggestions, knows_classes=knows_classes)
    explore = None
    wanted = choose_wanted(draft, classes) if strategy == "find" else None
    if is_research(strategy):
        explore = draft.input(
            st.number_input,
            "explore",
            "Exploration length",
            None,
            step=1,
            placeholder="From the paper's formula",
            help="How many varied items come before the first that is predicted to be hard.",
            width=260,
        )
    budget = draft.input(
        st.number_input,
        "budget",
        "How many items is there time for?",
        source.advice.budget or DEFAULT_BUDGET,
        step=10,
        help="You can add more later.",
        width=260,
    )
    timed = draft.input(
        st.toggle,
        "timed",
        "Use the time taken as the difficulty",
        False,
        help="One key labels an item, and nobody rates it. Times are adjusted for each person and "
        "for the length of a text, and breaks are ignored.",
    )
    return {
        "strategy": strategy,
        "wanted": wanted,
        "explore": explore,
        "budget": budget,
        "timed": timed,
    }


def _advanced(draft: Draft) -> dict[str, Any]:
    left, right = st.columns(2)
    audit = draft.input(
        left.number_input,
        "audit",
        "Random test items, % of the budget",
        20,
        step=5,
        help="The audit: drawn at random to test the queue and the classifier. A pool with known "
        "labels and difficulties needs none.",
    )
    overlap = draft.input(
        right.number_input,
        "overlap",
        "Second opinions, % of the items",
        0,
        step=5,
        help="These also go to a second person, who does not see the first answer.",
    )
    same_queue = "The same seed and answers give the same queue."
    seed = draft.input(left.number_input, "seed", "Seed", 0, help=same_queue)
    vectors = draft.input(
        right.text_input,
        "vectors",
        "Ready vectors, in place of an encoder",
        help="A .npy file with a row for each of the table's.",
    )
    return {
        "audit": audit,
        "overlap": overlap,
        "seed": seed,
        "vectors": typed_path(vectors) or None,
    }


def _create_button(draft: Draft, source: Source, arguments: dict[str, Any]) -> None:
    def create(progress: Progress) -> Project:
        audit = number_between(arguments["audit"], "The share of random test items", 0, 90)
        overlap = number_between(arguments["overlap"], "The share of second opinions", 0, 100)
        shares: dict[str, Any] = {"audit": audit / 100, "overlap": overlap / 100}
        project = create_project(
            source=source.place,
            progress=progress,
            show_columns=source.show_columns,
            **arguments | shares,
            **source.reading,
        )
        if source.starts_from_labels:
            project.import_known_labels()
        return project

    try:
        project = slow_button("Create and start labelling", create, "create", type="primary")
    except HardbankError as error:
        st.toast(literal(error), icon=":material/error:", duration="long")  # wherever they scrolled
        draft["failed download"] = source.place if isinstance(error, DownloadError) else None
        raise
    if project:
        draft.discard()
        start_labelling(project)
