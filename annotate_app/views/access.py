"""Who is looking. On loopback everybody is the owner; anywhere else a secret link says who."""

import getpass
from collections.abc import Callable
from contextlib import suppress
from urllib.parse import urlsplit

import streamlit as st

from annotate_app.project.team import Grant, find_grant
from annotate_app.views import server
from annotate_app.views.frontend import read_cookie, write_cookies

_TOKEN_COOKIE = "hardbank_key"
_NAME_COOKIE = "hardbank_name"
_PROXY_HEADERS = ("Forwarded", "X-Forwarded-For", "X-Forwarded-Host", "X-Real-Ip", "Via")


def admit() -> Grant | None:
    """The visitor's rights; or None, after saying how to sign in."""
    if link_token := st.query_params.pop("key", None):  # popped, to keep it out of screenshots
        st.session_state["token"] = link_token
        st.session_state.pop("desk", None)  # it was admitted by the token before
    if login_required():
        server.announce_owner_link()
    grant = visitor()
    if grant is None:
        _ask_for_link()
        return None
    cookies = {_TOKEN_COOKIE: _token() if login_required() else None}
    cookies[_NAME_COOKIE] = st.session_state.get("annotator")
    write_cookies({name: value for name, value in cookies.items() if value})
    return grant


def visitor() -> Grant | None:
    """Looked up anew each time, so that a revoked invitation stops working in an open tab too."""
    token = _token()
    grant = find_grant(token) if token else None
    return grant or (None if login_required() else Grant())


def admission_check() -> Callable[[], bool]:
    """Says later, and outside any page, whether this visitor is still let in."""
    token, is_open = _token() or "", not login_required()
    return lambda: is_open or find_grant(token) is not None


def login_required() -> bool:
    """Also for a request that reached loopback through a proxy or a tunnel."""
    if server.needs_login():
        return True
    headers = st.context.headers
    if any(name in headers for name in _PROXY_HEADERS):
        return True
    return not server.is_loopback(urlsplit(f"//{headers.get('Host', 'localhost')}").hostname)


def annotator_name(grant: Grant) -> str:
    if not grant.is_owner:
        return grant.annotator
    return st.session_state.get("annotator") or read_cookie(_NAME_COOKIE) or _account_name()


def _token() -> str | None:
    return st.session_state.get("token") or (
        read_cookie(_TOKEN_COOKIE) if login_required() else None
    )


def _account_name() -> str:
    with suppress(OSError, KeyError, ImportError):  # each system has its way to know no name
        return getpass.getuser()
    return "owner"


def _ask_for_link() -> None:
    _, middle, _ = st.columns([1, 2, 1])
    with middle:
        st.title("Sign in", anchor=False)
        if _token():
            st.warning("That link no longer works: it was revoked or replaced.")
        st.write(
            "Open the invitation link that you were sent. If you run this server, your own link "
            "is in its terminal."
        )
