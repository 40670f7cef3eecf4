"""Compares any strategies on any project whose pool has recorded answers."""

from contextlib import suppress
from pathlib import Path

import streamlit as st

from annotate_app.errors import HardbankError
from annotate_app.evaluation.comparison import BASELINES, MAX_SEEDS
from annotate_app.evaluation.splits import MIN_RECORDED, VALIDATION_SHARE
from annotate_app.home import projects_folder
from annotate_app.project import Project, Status
from annotate_app.strategies.registry import STRATEGIES
from annotate_app.views.navigation import shared_project
from annotate_app.views.report_comparison import comparison_panel
from annotate_app.views.report_jobs import Request
from annotate_app.views.widgets import progress_bar

DEMO = "demo-digits"  # needs no download
MAX_LABELS = 2_000  # a replay refits after every label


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
