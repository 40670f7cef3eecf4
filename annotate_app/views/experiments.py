"""The Experiments page: the paper's experiments in their quick form, and strategies compared."""

import io
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

import pandas as pd
import streamlit as st
from PIL import Image

from annotate_app.experiments.catalogue import EXPERIMENTS, reproduce
from annotate_app.experiments.results import Result, readable, saved_result
from annotate_app.home import home
from annotate_app.intake.catalogue import dataset_card
from annotate_app.intake.limits import in_words
from annotate_app.views.compare import compare_section
from annotate_app.views.paths import typed_path
from annotate_app.views.text import literal
from annotate_app.views.widgets import explained, progress_bar

_FIGURE_SCALE = 0.6  # two single panels then fit side by side


def show() -> None:
    st.title("Experiments")
    paper, compare = st.tabs(["Reproduce the paper", "Compare strategies"])
    with compare, explained():  # first, so that it is there while an experiment runs
        compare_section()
    with paper:
        _reproduce_section()


def _reproduce_section() -> None:
    st.caption(
        "Hardbank's bandit comes from “Sparse Linear Bandits with Blocking Constraints” "
        "(Jain and others). These are its experiments."
    )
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
            "It takes up to two minutes once the data is embedded; stay on this page. "
            f"For the full form, run `hardbank reproduce {name}`."
        )
    with st.container(), explained(), progress_bar() as progress:
        if clicked:
            progress("Preparing", 0, 1)
            reproduce(name, quick=True, out=out, data=data, progress=progress)
    if result := saved_result(name, quick=True, out=out):
        _results(name, result)


def _data_folder(card_name: str) -> Path | None:
    card = dataset_card(card_name)
    size = f" ({in_words(card.download_bytes)})" if all(one.bytes for one in card.sources) else ""
    typed = st.text_input(
        f"Folder that holds {literal(card.title)}",
        placeholder=f"Leave empty to download it{size}" if card.sources else "It has no download",
        key=f"experiment-data-{card_name}",
    )
    return Path(typed_path(typed)) if typed_path(typed) else None


def _results(name: str, result: Result) -> None:
    _table(result.table)
    st.caption(literal(" ".join(result.notes)))
    _downloads(name, result)
    with st.container(horizontal=True):
        for figure in result.files:
            if figure.suffix == ".png":
                with Image.open(figure) as image:
                    st.image(figure, width=round(image.width * _FIGURE_SCALE))
    for title, table in list(result.tables.items())[1:]:
        with st.expander(f"Table: {title}"):
            _table(table)


def _table(table: pd.DataFrame) -> None:
    st.table(readable(table), border="horizontal", hide_index=True)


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
        for label, (content, saved_as) in offers.items():
            st.download_button(
                label, content, saved_as, icon=":material/download:", on_click="ignore"
            )
