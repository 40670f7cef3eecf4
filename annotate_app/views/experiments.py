"""The Experiments page: the paper's experiments in their quick form, and strategies compared."""

import shutil
from contextlib import suppress
from functools import partial
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

import pandas as pd
import streamlit as st
from PIL import Image

from annotate_app.errors import HardbankError
from annotate_app.evaluation.comparison.comparison import BASELINES, MAX_SEEDS
from annotate_app.evaluation.study import MIN_RECORDED, VALIDATION_SHARE
from annotate_app.experiments.catalogue import EXPERIMENTS, reproduce
from annotate_app.experiments.results import Result, readable, saved_result
from annotate_app.home import home, projects_folder
from annotate_app.intake.known.catalogue import dataset_card
from annotate_app.intake.limits import in_words
from annotate_app.project import Project, Status
from annotate_app.strategies.registry import STRATEGIES
from annotate_app.views.downloads import download_button
from annotate_app.views.navigation import shared_project
from annotate_app.views.paths import typed_path
from annotate_app.views.report.comparison import Request, comparison_panel
from annotate_app.views.widgets import explained, literal, progress_bar

_FIGURE_SCALE = 0.6  # two single panels then fit side by side
DEMO = "demo-digits"  # needs no download
MAX_LABELS = 2_000  # a replay refits after every label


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
    def pack(path: Path) -> None:
        with ZipFile(path, "w", ZIP_DEFLATED) as bundle:
            for file in result.files:
                bundle.write(file, file.name)

    table = result.files[0]
    with st.container(horizontal=True):
        download_button("Download the table", table.name, partial(shutil.copyfile, table))
        download_button("Download all tables and figures", f"{name}-quick.zip", pack)


def compare_section() -> None:
    projects = _comparable_projects()
    if not projects:
        _offer_demo()
        return
    st.caption(
        "Each strategy labels the same pool, with its known answers in a person's place. The "
        "classifiers that they train are tested on items that none of them saw."
    )
    pool, size, repeats = st.columns([3, 1, 1])
    folder = pool.selectbox(
        "Pool", sorted(projects), format_func=lambda one: f"{projects[one].title} ({one.name})"
    )
    status = projects[folder]
    most = max(2, min(int(status.known_labels * (1 - VALIDATION_SHARE)), MAX_LABELS))
    labels = size.number_input("Labels", 2, most, max(2, min(status.budget, most)), step=10)
    explanation = "How often each strategy is replayed. More runs narrow the intervals."
    seeds = repeats.number_input("Seeds", 1, MAX_SEEDS, 5, help=explanation)
    strategies = st.multiselect(
        "Strategies",
        list(STRATEGIES),
        list(dict.fromkeys([status.strategy, *BASELINES])),
        format_func=lambda name: STRATEGIES[name].title,
    )
    if strategies:
        comparison_panel(shared_project(folder), Request(tuple(strategies), seeds, labels))
    else:
        st.caption("Choose at least one strategy.")


def _comparable_projects() -> dict[Path, Status]:
    projects = {}
    for folder in Project.folders():
        with suppress(HardbankError):  # the start page says what is wrong with it
            status = Project.open(folder).status()
            if status.known_labels >= MIN_RECORDED:
                projects[folder] = status
    return projects


def _offer_demo() -> None:
    st.info(
        "Strategies are compared on a pool whose labels are known, and none of your projects has "
        "them. The handwritten digits do, and need no download."
    )
    if st.button("Make the digits demo", type="primary"):
        with progress_bar() as progress:
            Project.create(projects_folder() / DEMO, DEMO, progress=progress)
        st.rerun()
