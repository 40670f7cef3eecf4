"""Who is looking. On loopback everybody is the owner; anywhere else a secret link says who."""

import getpass
import hashlib
from collections.abc import Callable, Mapping
from contextlib import suppress
from urllib.parse import urlsplit

import streamlit as st
from starlette.requests import HTTPConnection

from annotate_app.project.team import Grant, find_grant
from annotate_app.views import server
from annotate_app.views.frontend import read_cookie, write_cookies
from annotate_app.views.widgets import literal

_TOKEN_COOKIE = "hardbank_key"
_NAME_COOKIE = "hardbank_name"
# A browser may hold several invitations. Each has a cookie, which its tab's address names.
_INVITATION = "invitation"
_PROXY_HEADERS = ("Forwarded", "X-Forwarded-For", "X-Forwarded-Host", "X-Real-Ip", "Via")


def admit() -> Grant | None:
    """The visitor's rights; or None, after saying how to sign in."""
    if link_token := st.query_params.pop("key", None):  # popped, to keep it out of screenshots
        _follow_link(link_token)
    if login_required():
        server.announce_owner_link()
    grant = visitor()
    if grant is None:
        _ask_for_link()
        return None
    cookies = {_NAME_COOKIE: st.session_state.get("annotator")}
    if login_required() and (token := _token()):
        cookies |= _keep_token(token, grant)
    write_cookies({name: value for name, value in cookies.items() if value})
    return grant


def visitor() -> Grant | None:
    """Looked up anew each time, so that a revoked invitation stops working in an open tab too."""
    return _grant(login_required(), _token())


def admission_check() -> Callable[[], bool]:
    """Says later, and outside any page, whether this visitor is still let in under this name."""
    needs_login, token, grant = login_required(), _token(), visitor()
    return lambda: grant is not None and _grant(needs_login, token) == grant


def is_from_owner(request: HTTPConnection) -> bool:
    """For a request beside the page's own connection, such as an upload."""
    grant = _grant(_needs_login(request.headers), read_cookie(_TOKEN_COOKIE, request.cookies))
    return grant is not None and grant.is_owner


def login_required() -> bool:
    return _needs_login(st.context.headers)


def annotator_name(grant: Grant) -> str:
    if not grant.is_owner:
        return grant.annotator
    remembered = read_cookie(_NAME_COOKIE, st.context.cookies)
    return st.session_state.get("annotator") or remembered or _account_name()


def follow_rename(old: str, new: str) -> None:
    """An owner who renames their own answers goes on labelling under the new name."""
    if annotator_name(Grant()) == old:
        st.session_state["annotator"] = new


def _keep_token(token: str, grant: Grant) -> dict[str, str]:
    """The cookies to write. The bare address leads to the link that was followed last."""
    if grant.is_owner:
        return {_TOKEN_COOKIE: token}
    tag = hashlib.sha256(f"tag {token}".encode()).hexdigest()[:8]
    st.session_state["token"] = token  # a session sees only the cookies that it began with
    if st.query_params.get(_INVITATION) != tag:
        st.query_params[_INVITATION] = tag
    latest = {_TOKEN_COOKIE: token} if st.session_state.get("followed link") else {}
    return latest | {f"{_TOKEN_COOKIE}_{tag}": token}


def _follow_link(token: str) -> None:
    current = visitor()
    if current is None or not current.is_owner:
        st.session_state.update({"token": token, "followed link": True})
        st.query_params.pop(_INVITATION, None)
        st.session_state.pop("desk", None)  # it was admitted by the token before
    elif (linked := find_grant(token)) and not linked.is_owner:
        st.info(
            f"That link is {literal(linked.annotator)}'s invitation, and it works. "
            "Here you stay the owner."
        )


def _grant(needs_login: bool, token: str | None) -> Grant | None:
    if not needs_login:
        return Grant()
    return find_grant(token) if token else None


def _needs_login(headers: Mapping[str, str]) -> bool:
    """Also for a request that reached loopback through a proxy or a tunnel."""
    if server.needs_login() or any(name in headers for name in _PROXY_HEADERS):
        return True
    try:
        return not server.is_loopback(urlsplit(f"//{headers.get('Host', 'localhost')}").hostname)
    except ValueError:
        return True


def _token() -> str | None:
    tag = st.query_params.get(_INVITATION)
    cookie = f"{_TOKEN_COOKIE}_{tag}" if tag else _TOKEN_COOKIE
    return st.session_state.get("token") or read_cookie(cookie, st.context.cookies)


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
