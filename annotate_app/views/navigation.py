"""Which project is open, and the way from one page to another."""

import hashlib
import os
from pathlib import Path
from typing import NoReturn

import streamlit as st

from annotate_app.home import projects_folder
from annotate_app.project import Project


@st.cache_resource(max_entries=8, show_spinner=False)
def shared_project(folder: Path) -> Project:
    """One for all tabs, so that its strategy is prepared once."""
    return Project.open(folder)


def open_project(folder: Path) -> None:
    st.session_state["folder"] = folder
    st.session_state["simulated"] = False


def open_folder() -> Path | None:
    """This tab's project; after a reload, the one in the address; else the latest used."""
    if "folder" not in st.session_state:
        folders, wanted = Project.folders(), st.query_params.get("project")
        found = [folder for folder in folders if wanted in (None, address_of(folder))]
        if not found:
            return None
        open_project(found[0])
        st.session_state["simulated"] = "simulated" in st.query_params
    return st.session_state["folder"]


def keep_in_address(folder: Path) -> None:
    wanted = {"project": address_of(folder)}
    if st.session_state.get("simulated"):
        wanted["simulated"] = "yes"
    if any(st.query_params.get(name) != wanted.get(name) for name in ("project", "simulated")):
        st.query_params.from_dict(wanted)


def address_of(folder: Path) -> str:
    """A name, never a path: a link can open only a project that is listed already."""
    if folder.parent == projects_folder():
        return folder.name
    return f"{folder.name}-{hashlib.sha256(os.fsencode(folder)).hexdigest()[:6]}"


def go_to(page: str) -> NoReturn:
    """The shell makes the move, because only it knows which pages this visitor has."""
    st.session_state["going_to"] = page
    st.rerun()
