"""What the server keeps for one browser tab.

Streamlit may stop a run at any use of `st.session_state`. A plain object has no such points, so
whatever was stored is also noted as stored.
"""

from collections.abc import Callable
from typing import TypeVar

import streamlit as st

Kept = TypeVar("Kept")


def kept(name: str, make: Callable[[], Kept]) -> Kept:
    """This tab's object of that name, which is made at its first use."""
    if name not in st.session_state:
        st.session_state[name] = make()
    return st.session_state[name]
