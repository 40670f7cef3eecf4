"""The Label page: one item at a time, or the reason why there is none."""

from functools import cache
from importlib import import_module
from threading import Thread

import streamlit as st

from annotate_app.checks import MAX_NAME_LENGTH
from annotate_app.project import Offer, Project
from annotate_app.project.team import Grant
from annotate_app.views import access
from annotate_app.views.checking import way_back
from annotate_app.views.label.embedding_status import embedding_line, embedding_wait
from annotate_app.views.label.panel import desk_at, label_panel, leave_desks
from annotate_app.views.navigation import go_to
from annotate_app.views.widgets import explained, literal

_HOW_TO_RATE = (
    "Rate how hard the item was to decide, not how sure you are now. Use the whole scale: the "
    "queue learns from the differences between your ratings."
)
_HOW_TO_TAG = (
    "Choose every class that applies: the others count as absent. **None of these** says that no "
    "class applies, which is an answer like any other."
)
_HOW_TIME_COUNTS = (
    "The time that you take is the item's difficulty, so answer as soon as you know. Breaks are "
    "noticed and ignored."
)
_NEXT_STEPS = {"mistakes": ("See the mistakes", "models"), "find": ("See what was found", "bank")}


def show(project: Project) -> None:
    visitor = _admitted()
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(f"**{literal(project.settings.title)}**", width="stretch")
        embedding_line(project, visitor.is_owner)
        if visitor.is_owner:
            way_back(project, type="tertiary")
            _left_out(project)
        with st.container(width="content"):
            _guidelines(project)
        _name(visitor)
    with st.empty(), st.spinner("Choosing an item…"):  # a project's first pick takes longest
        project.offer(access.annotator_name(visitor))
    _queue(project)


def _admitted() -> Grant:
    return access.visitor() or st.rerun()


def _left_out(project: Project) -> None:
    count = project.status().left_out
    if count and st.button(f"{count:,} left out", type="tertiary", help="See which, and why"):
        st.session_state["settings-tab"] = "Pool"
        go_to("settings")


@st.fragment
def _guidelines(project: Project) -> None:
    """Read anew at each opening, since answering does not redraw the page."""
    _admitted()
    popover = st.popover("Guidelines", icon=":material/menu_book:", on_change="rerun")
    if not popover.open:
        return
    with popover, explained():
        settings = project.settings
        if settings.guidelines:
            st.text(settings.guidelines)
        for name, description in settings.descriptions.items():
            st.markdown(f"**{literal(name)}**: {literal(description)}")
        if settings.multilabel:
            st.caption(_HOW_TO_TAG)
        st.caption(_HOW_TIME_COUNTS if settings.timed else _HOW_TO_RATE)
        st.caption(
            "**Skip** passes an item on and costs nothing. **Cannot tell** keeps it in the bank "
            "for a second look, and counts as an answer. **Back** shows your earlier answers, and "
            "changes nothing until you give another."
        )
        if settings.credit:
            st.caption(f"Data: {literal(settings.credit)}")


def _name(visitor: Grant) -> None:
    name = access.annotator_name(visitor)
    if not visitor.is_owner:
        st.markdown(f":material/person: {literal(name)}", width="content")
        return
    with st.popover(literal(name), icon=":material/person:"):
        typed = st.text_input("Your name", name, MAX_NAME_LENGTH).strip()
        st.caption(
            "Another name is another annotator. To take your answers along, rename yourself "
            "under Team."
        )
    if typed and typed != name:
        leave_desks(name)
        st.session_state["annotator"] = typed
        st.rerun()


@st.fragment
def _queue(project: Project) -> None:
    visitor = _admitted()
    annotator = access.annotator_name(visitor)
    with explained():
        desk = desk_at(project, annotator)
        offer, view = desk.look()
        if view:
            label_panel(view)
            _load_solvers()
            return
        _, middle, _ = st.columns([1, 2, 1])
        with middle, st.container(border=True):
            if desk.last_refusal:
                st.warning(literal(desk.last_refusal))
            if offer.state in ("embedding", "with_others"):
                _waiting(project, annotator, offer, visitor.is_owner)
            else:
                _finished(project, annotator, offer, visitor.is_owner)


@cache
def _load_solvers() -> None:
    """It takes a second: better while the first item is read than before it, or in a click.

    Not in the page's own run: one that ends after the next page is drawn disables its fragments.
    Code that may run meanwhile writes `from sklearn import base`, which waits for the package;
    `import sklearn.base` would lock a part of it first, and can deadlock with this thread.
    """
    Thread(target=import_module, args=["sklearn.linear_model"], daemon=True).start()


@st.fragment(run_every=1)
def _waiting(project: Project, annotator: str, offer: Offer, is_owner: bool) -> None:
    with explained():
        if access.visitor() is None or project.offer(annotator).state != offer.state:
            st.rerun()
        if offer.state == "embedding":
            embedding_wait(project, is_owner)
            return
        st.subheader("The remaining items are with others", anchor=False)
        st.write(
            f"{offer.labelled:,} of {offer.budget:,} are labelled. If somebody leaves an item "
            "unanswered, it comes back and appears here."
        )
        _back_button(project, annotator, offer)


def _finished(project: Project, annotator: str, offer: Offer, is_owner: bool) -> None:
    if offer.state == "budget_spent":
        st.subheader("The budget is spent", anchor=False)
        own = f", {offer.answered:,} by you" if offer.answered != offer.labelled else ""
        st.write(f"All {offer.labelled:,} items are labelled{own}, and every answer is saved.")
    else:
        st.subheader("No item is left for you", anchor=False)
        skipped = f", and you skipped {offer.skipped:,}" if offer.skipped else ""
        st.write(f"{offer.labelled:,} are labelled{skipped}.")
        if offer.skipped and st.button("Bring back the skipped items"):
            project.restore_skipped(annotator)
            st.rerun()
    with st.container(horizontal=True):
        words, page = _NEXT_STEPS.get(project.settings.strategy, ("Get the results", "results"))
        if is_owner and not way_back(project, type="primary") and st.button(words, type="primary"):
            go_to(page)
        if is_owner and st.button("See the report"):
            go_to("report")
        if is_owner and st.button("Open the bank"):
            go_to("bank")
        _back_button(project, annotator, offer)
    if is_owner and offer.state == "budget_spent":
        _more_budget(project)


def _more_budget(project: Project) -> None:
    status = project.status()
    left = status.servable - status.labelled - status.imported
    if left <= 0:
        return
    st.divider()
    with st.form("more", border=False), st.container(horizontal=True, vertical_alignment="bottom"):
        more = st.number_input("Time for more items?", 1, left, min(25, left), 5, width=180)
        if st.form_submit_button("Add to the budget"):
            project.configure(budget=status.budget + more)
            st.rerun()


def _back_button(project: Project, annotator: str, offer: Offer) -> None:
    if offer.can_undo and st.button("Look back", type="tertiary", shortcut="Left"):
        desk_at(project, annotator).look_back()
        st.rerun()
