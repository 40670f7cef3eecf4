"""The few parts of the pages that are written in HTML, CSS and JavaScript, in `assets/`."""

from functools import cache
from pathlib import Path
from urllib.parse import unquote

import streamlit as st
from streamlit.components.v2.types import ComponentRenderer

ASSETS = Path(__file__).parent / "assets"
_COOKIE_SECONDS = 90 * 24 * 3600


def component(name: str) -> ComponentRenderer:
    """Registered at each use: Streamlit's registry lives no longer than its runtime."""
    return st.components.v2.component(f"hardbank_{name}", **_sources(name), isolate_styles=False)


@cache
def _sources(name: str) -> dict[str, str]:
    return {path.suffix[1:]: path.read_text(encoding="utf-8") for path in ASSETS.glob(f"{name}.*")}


def read_cookie(name: str) -> str | None:
    """As it was when the page was loaded."""
    value = st.context.cookies.get(name)
    return unquote(value) if isinstance(value, str) else None


def write_cookies(values: dict[str, str]) -> None:
    with st.container(key="cookies"):
        for name, value in values.items():
            data = {"name": name, "value": value, "seconds": _COOKIE_SECONDS}
            component("cookie")(key=f"cookie-{name}", data=data)
