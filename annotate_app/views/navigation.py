"""Which project is open, and the way from one page to another."""

import hashlib
import os
from pathlib import Path
from typing import NoReturn

import streamlit as st

from annotate_app.errors import HardbankError
from annotate_app.home import projects_folder
from annotate_app.project import Project


def _is_still_there(project: Project) -> bool:
    try:
        return bool(project.settings)
    except HardbankError:
        return False


@st.cache_resource(max_entries=8, show_spinner=False, validate=_is_still_there)
def shared_project(folder: Path) -> Project:
    """One for all tabs, so that its strategy is prepared once."""
    return Project.open(folder)


def open_project(folder: Path) -> None:
    st.session_state["folder"] = folder
    st.session_state["simulated"] = False
    keep_in_address(folder)


def close_project() -> None:
    """Lets go of this tab's project, as when it is deleted. The next run shows the others."""
    if folder := st.session_state.pop("folder", None):
        shared_project.clear(folder)
    st.session_state.pop("desk", None)
    st.query_params.clear()
    going_to("projects")


def open_folder() -> Path | None:
    """The one in the address, as after a reload or Back; else this tab's; else the latest used."""
    wanted, current = st.query_params.get("project"), st.session_state.get("folder")
    if current and current.exists() and wanted in (None, address_of(current)):
        return current
    found = [folder for folder in Project.folders() if wanted in (None, address_of(folder))]
    if not found:
        return None
    st.session_state.update(folder=found[0], simulated="simulated" in st.query_params)
    return found[0]


def parameters_of(folder: Path, simulated: bool) -> dict[str, str]:
    return {"project": address_of(folder), **({"simulated": "yes"} if simulated else {})}


def keep_in_address(folder: Path) -> None:
    wanted = parameters_of(folder, st.session_state.get("simulated", False))
    if any(st.query_params.get(name) != wanted.get(name) for name in ("project", "simulated")):
        st.query_params.from_dict(wanted)


def address_of(folder: Path) -> str:
    """A name, never a path: a link can open only a project that is listed already."""
    if folder.parent == projects_folder():
        return folder.name
    return f"{folder.name}-{hashlib.sha256(os.fsencode(folder)).hexdigest()[:6]}"


def going_to(page: str) -> None:
    """For a callback. The shell makes the move: only it knows which pages this visitor has."""
    st.session_state["going_to"] = page


def go_to(page: str) -> NoReturn:
    going_to(page)
    st.rerun()
