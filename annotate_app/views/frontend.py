"""The few parts of the pages that are written in HTML, CSS and JavaScript, in `assets/`."""

from collections import defaultdict
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from urllib.parse import quote, unquote

import streamlit as st
from streamlit.components.v2.types import ComponentRenderer

from annotate_app.views.server import base_path

ASSETS = Path(__file__).parent / "assets"
_COOKIE_SECONDS = 90 * 24 * 3600


def component(name: str) -> ComponentRenderer:
    """Registered at each use: Streamlit's registry lives no longer than its runtime."""
    return st.components.v2.component(f"hardbank_{name}", **_sources(name), isolate_styles=False)


@cache
def _sources(name: str) -> dict[str, str]:
    sources: dict[str, str] = defaultdict(str)
    for path in sorted(ASSETS.glob(f"{name}.*")):  # a long script comes in several files
        sources[path.suffix[1:]] += path.read_text(encoding="utf-8")
    return sources


def run_script(name: str, key: str, /, **data: object) -> None:
    """A component that draws nothing. `shell.css` keeps it from taking room."""
    with st.container(key=f"hb-script-{key}"):
        component(name)(key=key, data=data)


def read_cookie(name: str, cookies: Mapping[str, str]) -> str | None:
    value = cookies.get(_cookie_name(name))
    return unquote(value) if isinstance(value, str) else None


def write_cookies(values: dict[str, str]) -> None:
    with st.container(key="hb-script-cookies"):  # always there, so that what follows never shifts
        for name, value in values.items():
            cookie = {"name": _cookie_name(name), "value": value, "path": f"{base_path()}/"}
            run_script("cookie", f"cookie-{name}", **cookie, seconds=_COOKIE_SECONDS)


def _cookie_name(name: str) -> str:
    """Two servers under one host's name must not read each other's."""
    return name + quote(base_path(), safe="")
