"""The frame around the pages, and which of them each visitor gets."""

from collections.abc import Callable
from functools import partial
from importlib import import_module
from pathlib import Path

import streamlit as st

from annotate_app.errors import HardbankError, InputError
from annotate_app.project import Project
from annotate_app.project.team import Grant
from annotate_app.views.buttons import begin_showing
from annotate_app.views.drafts import has_unsaved_edits
from annotate_app.views.frontend import ASSETS, run_script
from annotate_app.views.navigation import (
    go_to,
    keep_in_address,
    open_folder,
    parameters_of,
    shared_project,
)
from annotate_app.views.news import show_news
from annotate_app.views.widgets import explained, literal

# Address: title, and the module whose `show(project)` draws it.
_PROJECT_PAGES = {
    "label": ("Label", "label.page"),
    "bank": ("Bank", "bank.page"),
    "search": ("Search", "search"),
    "map": ("Map", "pool_map"),
    "report": ("Report", "report.page"),
    "models": ("Models", "models.page"),
    "results": ("Results", "results.page"),
    "team": ("Team", "team"),
    "settings": ("Settings", "settings.page"),
}
# In the order of the work: label, look through the items, read the report, take the results away.
_MENU = (
    ("label",),
    ("bank", "search", "map"),
    ("report", "models"),
    ("results",),
    ("team", "settings"),
)
_SHOW_SIMULATION = ("bank", "map", "report", "results")


def set_up_page() -> None:
    st.set_page_config("Hardbank", str(ASSETS / "icon.svg"), layout="wide")
    st.html(ASSETS / "app.css")
    st.html(ASSETS / "shell.css")
    run_script("history", "history")
    run_script("buttons", "buttons")
    run_script("unsaved", "unsaved", has_edits=has_unsaved_edits())


def show(visitor: Grant) -> None:
    st.logo(str(ASSETS / "icon.svg"), size="large")
    if visitor.project is not None:  # an annotator has one page, and no other is even registered
        with explained():
            _view("label.page")(shared_project(visitor.project))
        return
    pages, folder = _owner_pages(), open_folder()
    current = st.navigation(list(pages.values()), position="hidden")
    if target := st.session_state.pop("going_to", None):
        st.switch_page(pages[target], query_params=_parameters(target, folder))
    _menu(pages if current.url_path else pages | {"projects": current}, folder)
    show_news()
    with explained():
        current.run()


def _owner_pages() -> dict[str, st.Page]:
    return {
        "": st.Page(lambda: _view("start")(), title="Projects", default=True),
        # Once more, since a link to the default page has no address to open in a new tab.
        "projects": st.Page(lambda: _view("start")(), title="Projects", url_path="projects"),
        "new": st.Page(lambda: _view("setup.page")(), title="New project", url_path="new"),
        **{
            address: st.Page(partial(_project_page, address), title=title, url_path=address)
            for address, (title, _) in _PROJECT_PAGES.items()
        },
        "experiments": st.Page(
            lambda: _view("experiments")(), title="Experiments", url_path="experiments"
        ),
    }


def _menu(pages: dict[str, st.Page], folder: Path | None) -> None:
    """In place of Streamlit's, whose links cannot carry the project."""
    with st.container(key="menu", horizontal=True, gap=None):
        for group in ("projects",), *(_MENU if folder else ()), ("experiments",):
            with st.container(key=f"menu-{group[0]}", horizontal=True, width="content", gap=None):
                for address in group:
                    st.page_link(pages[address], query_params=_parameters(address, folder))


def _parameters(address: str, folder: Path | None) -> dict[str, str]:
    simulated = address in _SHOW_SIMULATION and st.session_state.get("simulated", False)
    return parameters_of(folder, simulated) if folder else {}


def _view(module: str) -> Callable[..., None]:
    """Imported when first shown: labelling need not wait for the charting libraries."""
    return import_module(f"{__package__}.{module}").show


def _project_page(address: str) -> None:
    folder = open_folder()
    try:
        if folder is None:
            raise InputError("There is no such project here. It may have been moved or deleted.")
        project = shared_project(folder)
        title = project.settings.title
    except HardbankError as error:
        st.error(literal(error))
        if st.button("Go to the projects"):
            go_to("projects")
        return
    if address not in _SHOW_SIMULATION:
        st.session_state["simulated"] = False
    keep_in_address(folder)
    st.set_page_config(f"{_PROJECT_PAGES[address][0]} · {title} · Hardbank")
    if st.session_state.get("simulated"):
        project = _simulation(project)
    elif address != "label":
        st.caption(literal(title))
    begin_showing(project)
    _view(_PROJECT_PAGES[address][1])(project)


def _simulation(project: Project) -> Project:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.warning(
            f"**Simulated answers** for {literal(project.settings.title)}: the recorded labels "
            "and difficulties stand in for a person."
        )
        if st.button("Show the real answers"):
            st.session_state["simulated"] = False
            st.rerun()
    return project.simulation()
