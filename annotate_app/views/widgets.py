"""Small parts that several pages share, and users' text shown as text and not as Markdown."""

import re
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager

import streamlit as st

from annotate_app.errors import HardbankError
from annotate_app.progress import Progress

_PUNCTUATION = re.compile(r"[!-/:-@\[-`{-~]")
_WORD_JOINER = "\u2060"
_REDRAW_SECONDS = 0.2
_ESTIMATE_AFTER_SECONDS = 2


def literal(text: object) -> str:
    """Markdown that renders as exactly `text`, on one line."""
    flat = " ".join(str(text).split())
    # Streamlit finds links, :emoji: and arrows after escapes are resolved. An invisible joiner
    # inside each such pattern breaks it.
    flat = re.sub(
        r"(?<=:)(?=\S)|(?<=www)(?=\.)|(?<=@)|(?<=[-<>~])(?=[->=])", _WORD_JOINER, flat, flags=re.I
    )
    return _PUNCTUATION.sub(r"\\\g<0>", flat)


@contextmanager
def explained() -> Iterator[None]:
    """Shows what a user caused as a message, and goes on after the block."""
    try:
        yield
    except HardbankError as error:
        st.error(literal(error))


def show_tabs(sections: Mapping[str, Callable[..., None]], key: str, *arguments: object) -> None:
    """Runs only the open section. A single one needs no tab."""
    if len(sections) == 1:
        next(iter(sections.values()))(*arguments)
        return
    tabs = st.tabs(list(sections), key=key, on_change="rerun")
    for tab, section in zip(tabs, sections.values(), strict=True):
        if tab.open:
            with tab, explained():
                section(*arguments)


@contextmanager
def progress_bar() -> Iterator[Progress]:
    place = st.empty()
    starts: dict[str, tuple[float, int]] = {}
    drawn = 0.0

    def show(task: str, done: int, total: int) -> None:
        nonlocal drawn
        now, is_new = time.monotonic(), task not in starts
        began, done_before = starts.setdefault(task, (now, done))
        if not is_new and now - drawn < _REDRAW_SECONDS:
            return
        drawn, text = now, f"{literal(task)}…"
        if now - began > _ESTIMATE_AFTER_SECONDS and done_before < done < total:
            text += f" {duration((now - began) * (total - done) / (done - done_before))} left"
        place.progress(min(done / total, 1.0) if total else 0.0, text)

    try:
        yield show
    finally:
        place.empty()


def duration(seconds: float) -> str:
    if seconds < 90:
        return f"about {max(5, 5 * round(seconds / 5))} seconds"
    if seconds < 90 * 60:
        return f"about {round(seconds / 60)} minutes"
    return f"about {seconds / 3600:.1f} hours"
