"""Results that take a fit or a pass over the pool, kept so that a rerun need not repeat those."""

from collections.abc import Callable, Hashable
from typing import Any, TypeVar

import streamlit as st

from annotate_app.project import Project
from annotate_app.views.tab import kept

Result = TypeVar("Result")


def remembered(project: Project, call: Callable[..., Result], *arguments: Hashable) -> Result:
    """`call(project, *arguments)`, as this tab last had it if the project has not changed since."""
    state = project.settings, project.simulated, project.status(), project.action().log_position
    memory: dict[Hashable, Any] = kept("remembered results", dict)
    if memory.get("state") != state:
        memory.clear()
        memory["state"] = state
    if (key := (call.__qualname__, arguments)) not in memory:
        with st.spinner("Working it out…"):
            memory[key] = call(project, *arguments)
    return memory[key]
