"""The Simulate button: the pool's recorded answers spend the budget in a person's place."""

import time

import streamlit as st

from annotate_app.errors import HardbankError
from annotate_app.progress import Progress
from annotate_app.project import Project
from annotate_app.views.widgets import progress_bar

_ITEMS_A_LABEL = 5  # enough to choose from: a large pool need not be embedded to its end first


def simulate_button(label: str) -> bool:
    explanation = (
        "The answers that came with the pool spend the budget. Your own answers stay as they are."
    )
    return st.button(label, icon=":material/fast_forward:", help=explanation)


def simulate(project: Project) -> None:
    with progress_bar() as progress:
        _wait_for_items(project, progress)
        project.simulate(progress)
    st.session_state["simulated"] = True
    st.rerun()


def _wait_for_items(project: Project, progress: Progress) -> None:
    project.embed(wait=False)
    status = project.status()
    enough = _ITEMS_A_LABEL * status.budget
    while status.embedded < min(status.items, enough):
        if status.embedding_failure:
            raise HardbankError(status.embedding_failure)
        progress("Preparing items", status.embedded, min(status.items, enough))
        time.sleep(0.3)
        status = project.status()
