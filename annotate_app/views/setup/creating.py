"""Makes a project in the home folder and goes to its first item."""

from itertools import count
from pathlib import Path
from typing import Any, NoReturn

import streamlit as st

from annotate_app.home import projects_folder
from annotate_app.intake.known.catalogue import dataset_cards
from annotate_app.project import Project
from annotate_app.views.navigation import go_to, open_project
from annotate_app.views.paths import file_name
from annotate_app.views.widgets import explained, literal, progress_bar


def create_and_open(
    title: str, source: str | Path, starts_from_labels: bool = False, **arguments: Any
) -> NoReturn:
    name = file_name(title, "project")
    names = (name if number == 1 else f"{name}-{number}" for number in count(1))
    folder = next(path for name in names if not (path := projects_folder() / name).exists())
    with progress_bar() as progress:
        progress("Reading the items", 0, 1)
        project = Project.create(
            folder, source, title=title, wait=False, progress=progress, **arguments
        )
        if starts_from_labels:
            project.import_known_labels()
    open_project(project.folder)
    go_to("label")


def demo_cards() -> None:
    demos = sorted((card for card in dataset_cards() if card.demo), key=lambda card: card.title)
    for column, card in zip(st.columns(len(demos), border=True), demos, strict=True):
        with column, explained():
            st.markdown(f"**{literal(card.title)}**")
            st.caption(literal(card.summary))
            subject = card.title.removeprefix("Demo: ")
            if st.button(f"Label {literal(subject)}", key=f"demo-{card.name}"):
                create_and_open(card.title, card.name)
