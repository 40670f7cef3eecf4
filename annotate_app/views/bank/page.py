"""The Bank page: every answered item, and those that need another look."""

from functools import partial

import pandas as pd
import pyarrow as pa
import streamlit as st

from annotate_app.evaluation.second_look import MIN_CLASS_EXAMPLES
from annotate_app.evaluation.thresholds import hard_ratings_in_words, is_hard
from annotate_app.evaluation.wording import counted, percent
from annotate_app.project import Project
from annotate_app.project.search import MAX_QUERY_LENGTH
from annotate_app.project.words import holding_words
from annotate_app.task import Named
from annotate_app.views.bank.cards import Line, item_list
from annotate_app.views.bank.changes import items_button, owner_name
from annotate_app.views.bank.dialogs import item_buttons
from annotate_app.views.bank.found import found_so_far
from annotate_app.views.bank.selection import Selection
from annotate_app.views.bank.settling import differences
from annotate_app.views.drafts import Draft
from annotate_app.views.labels import as_label, as_options, in_words, options
from annotate_app.views.navigation import go_to
from annotate_app.views.widgets import literal, show_tabs

_HARDEST, _NEWEST, _OLDEST = _ORDERS = ("Hardest first", "Newest first", "Oldest first")


def show(project: Project) -> None:
    bank = project.bank()
    with st.container(horizontal=True, vertical_alignment="center"):
        st.title("Bank", anchor=False)
        if len(bank) and st.button("Download…", icon=":material/download:", type="tertiary"):
            go_to("results")
    if bank.empty:
        st.info("Nothing is labelled yet. Your answers will gather here.")
        if st.button("Label items", type="primary"):
            go_to("label")
        return
    if project.settings.strategy == "find":
        found_so_far(project)
    sections = {"Answers": _answers}
    if bank["flagged"].any() or (project.classes()["count"] >= MIN_CLASS_EXAMPLES).any():
        sections["Second look"] = _second_look
    if bank["disputed"].any():
        sections["Conflicts"] = _conflicts
    show_tabs(sections, "bank-tab", project, bank)


def _answers(project: Project, bank: pd.DataFrame) -> None:
    view = Draft(project.settings.uid, "bank view")
    with st.container(horizontal=True, vertical_alignment="bottom"):
        shown = _filtered(project, bank, view)
        shown = _sorted(
            shown, view.choice(st.selectbox, "order", "Order", _ORDERS, _HARDEST, width=170)
        )
    selection = Selection(project, shown)
    with st.container(horizontal=True, vertical_alignment="center"):
        st.caption(f"{len(shown):,} of {counted(len(bank), 'item')}")
        if len(shown) and not project.simulated:
            selection.buttons()
    tick = None if project.simulated else selection.tick
    item_list(shown, f"answers {project.settings.uid}", partial(item_buttons, project), tick)


def _filtered(project: Project, bank: pd.DataFrame, view: Draft) -> pd.DataFrame:
    settings, people = project.settings, list(project.status().annotators)
    shown = bank
    words = view.input(
        st.text_input, "words", "Filter", max_chars=MAX_QUERY_LENGTH, placeholder="Text, id or note"
    )
    if words:
        texts = bank["id"] + " " + bank.get("text", "") + " " + bank["note"]
        shown = bank.iloc[holding_words(pa.array(texts.tolist()), words)]
    if classes := view.choices("classes", "Class", options(settings.task), placeholder="All"):
        shown = shown.loc[
            [not set(as_options(label)).isdisjoint(classes) for label in shown["label"]]
        ]
    if len(people) > 1 and (
        names := view.choices("people", "Annotator", people, placeholder="All")
    ):
        answers = project.answers()
        shown = shown[shown["id"].isin(answers.loc[answers["annotator"].isin(names), "id"])]
    meaning = f"Hard means {hard_ratings_in_words(bank['difficulty'], settings.scale)}."
    if view.input(
        st.toggle, "hard", "Only hard", False, help=None if project.simulated else meaning
    ):
        shown = shown[is_hard(bank, settings.scale)[shown.index]]
    return shown


def _sorted(lines: pd.DataFrame, order: str) -> pd.DataFrame:
    if order == _HARDEST:
        return lines.sort_values("difficulty", ascending=False, kind="stable")
    lines = lines.sort_values("time", kind="stable")
    behind_utc = pd.Timedelta(minutes=st.context.timezone_offset or 0)
    times = (pd.to_datetime(lines["time"], utc=True) - behind_utc).dt.strftime("%d %b %H:%M")
    lines = lines.assign(remark=lines["annotator"] + " · " + times.astype("string"))
    return lines[::-1] if order == _NEWEST else lines


def _second_look(project: Project, bank: pd.DataFrame) -> None:
    doubts = project.second_look()
    if doubts.empty:
        st.success("Nothing is flagged, and the classifier contradicts none of the labels so far.")
        return
    st.caption(
        "Items flagged as “cannot tell”, then those that a classifier trained on the other answers "
        "would label differently. It is often the classifier that is wrong."
    )
    remarks = [_reason(doubt) for doubt in doubts.to_dict("records")]
    doubts = doubts[["id", "suggested"]].assign(remark=remarks).merge(bank, on="id")
    item_list(doubts, "doubts", partial(_doubt_buttons, project))


def _reason(doubt: Line) -> str:
    if (suggested := as_label(doubt["suggested"])) is None or pd.isna(doubt["probability"]):
        return doubt["reason"]
    chance = percent(doubt["probability"])
    return f"{doubt['reason'].rstrip('.')}. Chance that “{in_words(suggested)}” is right: {chance}."


def _doubt_buttons(project: Project, line: Line) -> None:
    label, suggested = as_label(line["label"]), as_label(line["suggested"])
    if suggested == label:
        suggested = None
    if project.simulated:
        st.caption("" if suggested is None else f"It suggests {literal(in_words(suggested))}")
        return
    owner = owner_name()

    def accept(label: Named, project: Project) -> str:
        project.label_items(owner, line["id"], label)
        return f"Relabelled as {in_words(label)}."

    def keep(label: Named, project: Project) -> str:
        project.settle(line["id"], label, by=owner)
        return f"Kept as {in_words(label)}."

    if suggested is not None:
        items_button(project, [line], _accepting(label, suggested), partial(accept, suggested))
    if label is not None:
        items_button(project, [line], "Keep", partial(keep, label))
    item_buttons(project, line)


def _accepting(label: Named | None, suggested: Named) -> str:
    """Where two lists differ in one class, the button names that one."""
    if isinstance(label, list) and len(changed := set(label) ^ set(suggested)) == 1:
        (name,) = changed
        return f"{'Take out' if name in label else 'Add'} “{literal(name)}”"
    return f"Accept “{literal(in_words(suggested))}”"


def _conflicts(project: Project, bank: pd.DataFrame) -> None:
    if project.settings.multilabel:
        st.caption(
            "People differ on some classes of these items. A tied class does not train the "
            "classifier until you settle it."
        )
        votes = differences(project)
    else:
        st.caption(
            "People gave these items different labels. A tied one does not train the classifier "
            "until you settle it."
        )
        answers = project.answers().dropna(subset="label")
        votes = answers["annotator"] + ": " + answers["label"]
        votes = votes.groupby(answers["id"]).agg("; ".join)
    disputed = bank[bank["disputed"]]
    disputed = disputed.assign(remark=disputed["id"].map(votes))
    item_list(disputed, "conflicts", partial(item_buttons, project))
