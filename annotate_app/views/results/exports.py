"""Downloads of the bank, and of what follows from it."""

from functools import partial

import streamlit as st

from annotate_app.project import Project
from annotate_app.project.source_files import source_format
from annotate_app.views.downloads import Writer, download_button, download_name
from annotate_app.views.results.formats import TABLES, chosen_format, wants_class_columns


def exports_section(project: Project, has_answers: bool, has_head: bool) -> None:
    for is_there, cards in (has_answers, (_bank, _examples)), (has_head, (_predictions, _head)):
        if is_there:
            for column, card in zip(st.columns(2, border=True), cards, strict=True):
                with column:
                    card(project)
    if has_head:
        with st.container(border=True):
            _model(project)


def _bank(project: Project) -> None:
    _heading("The bank", "Each answered item with its label, difficulty and annotator.")
    formats = TABLES | {".json": "Label Studio tasks"}
    if project.settings.modality == "image":
        formats[".zip"] = "Zip of images, for Hugging Face"
    with st.container(horizontal=True, vertical_alignment="bottom"):
        suffix, guard = chosen_format("bank", source_format(project.settings), formats)
        by_class = wants_class_columns(project, "bank", suffix)
        hard_only = st.toggle("Only the hard examples")
    name = f"{'hard' if hard_only else 'bank'}{suffix}"
    write = partial(
        project.export, hard_only=hard_only, guard_formulas=guard, class_columns=by_class
    )
    _download(project, "Download the bank", name, write)


def _examples(project: Project) -> None:
    _heading("Examples", "Hard, varied and balanced by class: for few-shot prompts or a test set.")
    count = st.selectbox("How many, as JSON Lines", (4, 8, 12, 20, 50, 100), 3, width=260)
    write = partial(project.export_examples, count=count)
    _download(project, "Download the examples", "examples.jsonl", write)


def _predictions(project: Project) -> None:
    _heading("Predictions", "What the classifier says of every item, beside any person's answer.")
    with st.container(horizontal=True, vertical_alignment="bottom"):
        suffix, guard = chosen_format("predictions", source_format(project.settings))
        by_class = wants_class_columns(project, "predictions", suffix)
    write = partial(project.export_predictions, guard_formulas=guard, class_columns=by_class)
    _download(project, "Download the predictions", f"predictions{suffix}", write)


def _head(project: Project) -> None:
    _heading("The classifier", "Its weights as JSON, to apply to the encoder's vectors yourself.")
    _download(project, "Download the classifier", "head.json", project.export_head)


def _model(project: Project) -> None:
    settings = project.settings
    items = f"{settings.modality}s" if settings.encoder else "vectors"
    _heading(
        "A model that runs without Hardbank",
        f"Labels new {items} on any computer with Python, with no network. The zip holds an ONNX "
        "graph, a script that runs it, and a README with the measured accuracy.",
    )
    _download(project, "Download the model", "model.zip", project.export_model)


def _heading(title: str, words: str) -> None:
    with st.container(gap=None):
        st.markdown(f"**{title}**")
        st.caption(words)


def _download(project: Project, words: str, name: str, write: Writer) -> None:
    download_button(words, download_name(project, name), write)
