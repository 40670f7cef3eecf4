"""Downloads of the bank, and of what follows from it."""

from functools import partial

import streamlit as st

from annotate_app.errors import InputError
from annotate_app.project import Project
from annotate_app.views.downloads import Writer, download_button, download_name
from annotate_app.views.widgets import explained, literal

_TABLES = {".csv": "CSV", ".jsonl": "JSON Lines", ".parquet": "Parquet"}


def csv_button(project: Project) -> None:
    with explained():
        _download(project, "Download CSV", "bank.csv", project.export, primary=True)


def exports_section(project: Project) -> None:
    sections = (_bank, _examples, _predictions, _head)
    columns = [*st.columns(2, border=True), *st.columns(2, border=True)]
    for column, section in zip(columns, sections, strict=True):
        with column:
            try:
                section(project)
            except InputError as error:  # mostly "label more first", which is no fault
                st.info(literal(error))


def _bank(project: Project) -> None:
    _heading("The bank", "Each item with its label, difficulty, annotator and how it was picked.")
    formats = _TABLES | {".json": "Label Studio tasks"}
    if project.settings.modality == "image":
        formats[".zip"] = "Zip of images, for Hugging Face"
    with st.container(horizontal=True, vertical_alignment="bottom"):
        suffix = st.selectbox("Format", list(formats), format_func=formats.__getitem__)
        hard_only = st.toggle("Only the hard examples")
    name = f"{'hard' if hard_only else 'bank'}{suffix}"
    _download(project, "Download the bank", name, partial(project.export, hard_only=hard_only))


def _examples(project: Project) -> None:
    _heading("Examples", "Hard, varied and balanced by class: for few-shot prompts or a test set.")
    count = st.selectbox("How many, as JSON Lines", (4, 8, 12, 20, 50, 100), 3, width=200)
    write = partial(project.export_examples, count=count)
    _download(project, "Download the examples", "examples.jsonl", write)


def _predictions(project: Project) -> None:
    _heading("Predictions", "The predicted label, margin and difficulty of every item in the pool.")
    status = project.status()
    if status.embedded < status.items:
        raise InputError("These come when the whole pool is embedded.")
    suffix = st.selectbox("Format", list(_TABLES), format_func=_TABLES.__getitem__, key="predicted")
    name = f"predictions{suffix}"
    _download(project, "Download the predictions", name, project.export_predictions)


def _head(project: Project) -> None:
    _heading("The classifier", "The linear head's weights as JSON, for the encoder's vectors.")
    _download(project, "Download the classifier", "head.json", project.export_head)


def _heading(title: str, words: str) -> None:
    with st.container(gap=None):
        st.markdown(f"**{title}**")
        st.caption(words)


def _download(
    project: Project, words: str, name: str, write: Writer, primary: bool = False
) -> None:
    download_button(words, download_name(project, name), write, primary=primary)
