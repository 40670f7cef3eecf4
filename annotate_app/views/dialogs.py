"""Dialogs about a project, which may stay open while the project changes."""

from collections.abc import Callable
from functools import wraps
from typing import Any

import streamlit as st

from annotate_app.errors import HardbankError
from annotate_app.project import Project
from annotate_app.views.buttons import begin_showing
from annotate_app.views.news import waiting_news
from annotate_app.views.widgets import literal

Body = Callable[..., None]  # its first argument is the project


def project_dialog(title: str, **options: Any) -> Callable[[Body], Body]:
    """Like `st.dialog`. It closes when one of its `action_button`s has worked, and stays open to
    explain a refusal."""

    def decorated(body: Body) -> Body:
        @st.dialog(title, **options)
        @wraps(body)
        def dialog(project: Project, *arguments: object) -> None:
            news = waiting_news()
            if any(isinstance(outcome, str) for outcome in news):
                st.rerun()
            refusals = dict.fromkeys(map(str, news))
            news.clear()
            above = st.container()  # always there, so that what follows never shifts
            try:
                begin_showing(project)
                body(project, *arguments)
            except HardbankError as error:  # such as that the project has gone
                refusals[str(error)] = None
            for refusal in refusals:
                above.error(literal(refusal))

        return dialog

    return decorated
