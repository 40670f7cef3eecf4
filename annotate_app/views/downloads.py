"""The one way in which a page hands out a file: made at the click, and fetched once.

Streamlit's own button makes its file when the page is drawn, and tells large files apart by
samples of them, so it can serve a label that has since been corrected.
"""

import secrets
from collections.abc import Callable, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Literal, TypeAlias
from weakref import WeakValueDictionary

import streamlit as st
from starlette.background import BackgroundTask
from starlette.requests import Request
from starlette.responses import FileResponse, PlainTextResponse, Response
from starlette.routing import Route

from annotate_app.errors import StorageError
from annotate_app.project import Project
from annotate_app.views.frontend import run_script
from annotate_app.views.paths import file_name
from annotate_app.views.server import base_path
from annotate_app.views.widgets import explained, literal

Writer: TypeAlias = Callable[[Path], object]
"""Writes the file at the path. It may draw, such as a progress bar. If what it returns has
`notes`, they are shown."""


class _Download:
    def __init__(self, name: str) -> None:
        self.folder = TemporaryDirectory(prefix="hardbank-", ignore_cleanup_errors=True)
        self.path = Path(self.folder.name, name)


# By ticket. Its browser tab's state keeps a file alive, so one that is not fetched goes with it.
_waiting: WeakValueDictionary[str, _Download] = WeakValueDictionary()


def download_button(
    label: str,
    name: str,
    write: Writer,
    *,
    primary: bool = False,
    key: str | None = None,
    width: Literal["content", "stretch"] = "content",
) -> None:
    """`width` is that of what `write` draws under the button."""
    with st.container(width=width):
        _button(label, name, write, primary, key)


def download_name(project: Project, ending: str) -> str:
    """Such as "tickets-bank.csv", for the ending "bank.csv"."""
    title = file_name(project.settings.title, "project")
    return f"{title}{'-simulated' * project.simulated}-{ending}"


def route() -> Route:
    """`gate.py` lets only the owner through to it."""
    return Route(_address("{ticket}"), _send)


@st.fragment
def _button(label: str, name: str, write: Writer, primary: bool, key: str | None) -> None:
    icon = ":material/download:"
    if st.button(label, key, type="primary" if primary else "secondary", icon=icon):
        with explained():
            with st.spinner("Preparing the file…"):
                download, notes = _written(name, write)
            for note in notes:
                st.info(literal(note))
            ticket = secrets.token_hex(32)
            _waiting[ticket] = st.session_state[f"download {key or label}"] = download
            run_script("download", ticket, address=_address(ticket))


def _written(name: str, write: Writer) -> tuple[_Download, Sequence[str]]:
    try:
        download = _Download(name)
        result = write(download.path)
    except OSError as error:
        raise StorageError(f"{name} cannot be made: {error.strerror or error}.") from error
    return download, getattr(result, "notes", ())


def _address(ticket: str) -> str:
    return f"{base_path()}/downloads/{ticket}"


async def _send(request: Request) -> Response:
    download = _waiting.pop(request.path_params["ticket"], None)
    if download is None:
        return PlainTextResponse("This download is over. Press its button again.", 410)
    return FileResponse(
        download.path,
        filename=download.path.name,
        headers={"Cache-Control": "no-store"},
        background=BackgroundTask(download.folder.cleanup),
    )
