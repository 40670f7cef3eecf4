"""The Experiments page: the paper's experiments in their quick form, and strategies compared."""

import io
import os
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

import pandas as pd
import streamlit as st

from annotate_app.errors import HardbankError
from annotate_app.experiments.catalogue import EXPERIMENTS, reproduce
from annotate_app.experiments.results import Result, readable, saved_result
from annotate_app.home import home
from annotate_app.intake.catalogue import dataset_card
from annotate_app.views.compare import compare_section
from annotate_app.views.text import literal
from annotate_app.views.widgets import progress_bar


def show() -> None:
    st.title("Experiments")
    paper, compare = st.tabs(["Reproduce the paper", "Compare strategies"])
    with compare:  # first, so that it is there while an experiment runs
        compare_section()
    with paper:
        _reproduce_section()


def _reproduce_section() -> None:
    name = st.segmented_control(
        "Experiment",
        list(EXPERIMENTS),
        default=next(iter(EXPERIMENTS)),
        required=True,
        format_func=lambda name: EXPERIMENTS[name].title,
        label_visibility="collapsed",
    )
    experiment, out = EXPERIMENTS[name], home() / "experiments"
    st.markdown(experiment.summary)
    data = _data_folder(experiment.card) if experiment.card else None
    with st.container(horizontal=True, vertical_alignment="center"):
        clicked = st.button("Run the quick form", type="primary", icon=":material/play_arrow:")
        st.caption(
            "It takes up to two minutes once the data is there; stay on this page. "
            f"For the full form, run `hardbank reproduce {name}`."
        )
    with st.container():
        if clicked:
            _run(name, out, data)
    if result := saved_result(name, quick=True, out=out):
        _results(name, result)


def _data_folder(card_name: str) -> Path | None:
    card = dataset_card(card_name)
    typed = st.text_input(
        f"Folder that holds {literal(card.title)}",
        placeholder="Leave empty to download it" if card.sources else "It has no download",
        key=f"experiment-data-{card_name}",
    )
    typed = typed.strip().strip('"')  # Windows copies a path with quotes
    return Path(os.path.expanduser(typed)) if typed else None  # noqa: PTH111 (Path's can raise)


def _run(name: str, out: Path, data: Path | None) -> None:
    try:
        with progress_bar() as progress:
            progress("Preparing", 0, 1)
            reproduce(name, quick=True, out=out, data=data, progress=progress)
    except HardbankError as error:
        st.error(literal(error))


def _results(name: str, result: Result) -> None:
    _table(result.table)
    st.caption(literal(" ".join(result.notes)))
    _downloads(name, result)
    for figure in result.files:
        if figure.suffix == ".png":
            st.image(figure, width=900)
    for title, table in list(result.tables.items())[1:]:
        with st.expander(f"Table: {title}"):
            _table(table)


def _table(table: pd.DataFrame) -> None:
    st.dataframe(readable(table), hide_index=True, height="content")


def _downloads(name: str, result: Result) -> None:
    archive = io.BytesIO()
    with ZipFile(archive, "w", ZIP_DEFLATED) as bundle:
        for file in result.files:
            bundle.write(file, file.name)
    offers = {
        "Download the table": (result.files[0].read_bytes(), result.files[0].name),
        "Download all tables and figures": (archive.getvalue(), f"{name}-quick.zip"),
    }
    with st.container(horizontal=True):
        for label, (content, file) in offers.items():
            st.download_button(label, content, file, icon=":material/download:", on_click="ignore")
