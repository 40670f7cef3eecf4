"""What came of the latest clicks, until it has been shown."""

from collections.abc import Callable

import streamlit as st

from annotate_app.errors import HardbankError
from annotate_app.views.tab import kept
from annotate_app.views.widgets import literal

Outcome = str | HardbankError  # what was done, in words, or why it was refused


def waiting_news() -> list[Outcome]:
    return kept("news", list)


def reporting(act: Callable[[], str]) -> Callable[[], None]:
    """`act` as a widget's callback, with its words or its refusal as news."""
    news = waiting_news()

    def callback() -> None:
        try:
            news.append(act())
        except HardbankError as error:
            news.append(error)

    return callback


def show_news() -> None:
    """As toasts, which show wherever the page is scrolled to."""
    news = waiting_news()
    for outcome in dict.fromkeys(filter(None, news)):
        if isinstance(outcome, HardbankError):
            st.toast(literal(outcome), icon=":material/error:", duration="long")
        else:
            st.toast(literal(outcome))
    news.clear()
