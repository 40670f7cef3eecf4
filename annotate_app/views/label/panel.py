"""Puts `assets/label_panel.js` on the page, and takes its actions on a route of their own.

Streamlit's shortcut buttons cannot tell a held key from a new one, nor say which item was on
screen, and a rerun takes longer than saving an answer and choosing the next item together.
"""

import json
from contextlib import suppress
from weakref import WeakValueDictionary

import streamlit as st
from pydantic import TypeAdapter
from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import JSONResponse, Response
from starlette.routing import Route

from annotate_app.errors import HardbankError
from annotate_app.project import Project
from annotate_app.views import access, server
from annotate_app.views.frontend import component
from annotate_app.views.label.desk import Desk, PanelRequest
from annotate_app.views.label.view import View
from annotate_app.views.navigation import shared_project

_MAX_ACTION_BYTES = 1 << 20
_REQUEST = TypeAdapter(PanelRequest)

# By ticket. Its browser tab's state keeps a desk alive, so a ticket ends with the tab.
_desks: WeakValueDictionary[str, Desk] = WeakValueDictionary()


def desk_at(project: Project, annotator: str) -> Desk:
    desk = st.session_state.get("desk")
    if desk is None or desk.project is not project or desk.annotator != annotator:
        desk = st.session_state["desk"] = Desk(project, annotator, access.admission_check())
        _desks[desk.ticket] = desk
        st.session_state.setdefault("labelled in", set()).add(project.folder)
    return desk


def leave_desks(annotator: str) -> None:
    """Frees the items that this tab was shown under that name, in every project."""
    for folder in st.session_state.pop("labelled in", ()):
        with suppress(HardbankError):
            shared_project(folder).release(annotator)
    st.session_state.pop("desk", None)


def label_panel(view: View) -> None:
    """The panel asks for a rerun, with `refresh`, only when it has no next item to show."""
    data = {"view": view, "address": _address()}
    component("label_panel")(key="label-panel", data=data, on_refresh_change=lambda: None)


def route() -> Route:
    return Route(_address(), _take_action, methods=["POST"])


def _address() -> str:
    return f"{server.base_path()}/action"


async def _take_action(request: Request) -> Response:
    desk = _desks.get(request.headers.get("Hardbank-Ticket", ""))
    if desk is None:
        return Response(status_code=403)
    body = b""
    async for chunk in request.stream():
        if len(body := body + chunk) > _MAX_ACTION_BYTES:
            return Response(status_code=413)
    return await run_in_threadpool(_respond, desk, body)


def _respond(desk: Desk, body: bytes) -> Response:
    if not desk.is_admitted():
        return Response(status_code=403)
    try:
        request = _REQUEST.validate_python(json.loads(body))
    except ValueError:
        return Response(status_code=400)
    # As ASCII, since a message may quote text that is not valid Unicode.
    return Response(json.dumps(desk.act(request)), media_type=JSONResponse.media_type)
