"""Makes a project in the home folder and goes to its first item."""

import re
from contextlib import suppress
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any, NoReturn

import streamlit as st

from annotate_app.errors import HardbankError
from annotate_app.home import projects_folder
from annotate_app.intake.known.catalogue import DatasetCard, dataset_cards
from annotate_app.progress import Progress
from annotate_app.project import Project
from annotate_app.views.buttons import slow_button
from annotate_app.views.navigation import go_to, open_project
from annotate_app.views.paths import file_name
from annotate_app.views.widgets import explained, literal


def create_project(title: str, source: str | Path, progress: Progress, **arguments: Any) -> Project:
    """A namesake of another project is numbered, so that the list tells them apart."""
    progress("Reading the items", 0, 1)
    name = file_name(title, "project")
    for number in count(1):
        folder = projects_folder() / (name if number == 1 else f"{name}-{number}")
        if not folder.exists():
            break
    if number > 1:
        title = f"{title} ({number})"
    return Project.create(folder, source, title=title, wait=False, progress=progress, **arguments)


def start_labelling(project: Project) -> NoReturn:
    open_project(project.folder)
    go_to("label")


def demo_cards() -> None:
    demos = sorted((card for card in dataset_cards() if card.demo), key=lambda card: card.title)
    for column, card in zip(st.columns(len(demos), border=True), demos, strict=True):
        with column, explained():
            _demo_card(card)


def _demo_card(card: DatasetCard) -> None:
    st.markdown(f"**{literal(card.title)}**")
    st.caption(literal(card.summary))
    create = partial(create_project, card.title, card.name)
    begun, subject = _begun_demo(card), literal(card.title.removeprefix("Demo: "))
    project = slow_button(
        f"Continue with {subject}" if begun else f"Label {subject}",
        lambda progress: _begun_demo(card) or create(progress),
        "demo",
        card.name,
    )
    if begun and not project:
        project = slow_button("Start a new one", create, "new demo", card.name, type="tertiary")
    if project:
        start_labelling(project)


def _begun_demo(card: DatasetCard) -> Project | None:
    """The latest used of the projects that this card's buttons made."""
    name = re.compile(rf"{re.escape(file_name(card.title, 'project'))}(-\d+)?")
    for folder in Project.folders():
        if folder.parent == projects_folder() and name.fullmatch(folder.name):
            with suppress(HardbankError):  # the list of projects says what is wrong with it
                return Project.open(folder)
    return None
