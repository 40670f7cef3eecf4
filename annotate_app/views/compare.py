"""Compares any strategies on any project whose pool has recorded answers."""

from contextlib import suppress
from pathlib import Path

import streamlit as st

from annotate_app.errors import HardbankError
from annotate_app.evaluation.comparison import BASELINES, MAX_SEEDS
from annotate_app.evaluation.trials import REPLAY_ROWS
from annotate_app.home import projects_folder
from annotate_app.project import Project
from annotate_app.strategies.registry import STRATEGIES
from annotate_app.views.report_comparison import comparison_panel
from annotate_app.views.report_jobs import Request
from annotate_app.views.widgets import progress_bar

DEMO = "demo-digits"  # needs no download


def compare_section() -> None:
    projects = _comparable_projects()
    if not projects:
        _offer_demo()
        return
    pool, size, repeats = st.columns([3, 1, 1])
    titles = {folder: f"{one.settings.title} ({folder.name})" for folder, one in projects.items()}
    project = projects[pool.selectbox("Pool", list(projects), format_func=titles.__getitem__)]
    status = project.status()
    most = max(2, min(status.items - status.held_out, REPLAY_ROWS))
    labels = size.number_input("Labels", 2, most, max(2, min(status.budget, most)), step=10)
    seeds = repeats.number_input("Seeds", 1, MAX_SEEDS, 5, help="More seeds narrow the intervals.")
    strategies = st.multiselect(
        "Strategies",
        list(STRATEGIES),
        list(dict.fromkeys([status.strategy, *BASELINES])),
        format_func=lambda name: STRATEGIES[name].title,
    )
    if strategies:
        comparison_panel(project, Request(tuple(strategies), seeds, labels))
    else:
        st.caption("Choose at least one strategy.")


def _comparable_projects() -> dict[Path, Project]:
    projects = {}
    for folder in sorted(Project.folders()):
        with suppress(HardbankError):  # the start page says what is wrong with it
            project = Project.open(folder)
            if project.settings.thresholds is not None:
                projects[folder] = project
    return projects


def _offer_demo() -> None:
    st.info(
        "Strategies are compared on a pool whose labels and difficulties are known, and none of "
        "your projects has them. The handwritten digits do, and need no download."
    )
    if st.button("Make the digits demo", type="primary"):
        with progress_bar() as progress:
            Project.create(projects_folder() / DEMO, DEMO, progress=progress)
        st.rerun()
