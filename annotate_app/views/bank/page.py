"""The Bank page: every answered item, hardest first."""

import unicodedata

import pandas as pd
import streamlit as st

from annotate_app.evaluation.thresholds import rating_thresholds
from annotate_app.project import Project
from annotate_app.views.bank.cards import item_list
from annotate_app.views.bank.exports import csv_button, exports_section
from annotate_app.views.navigation import go_to

_SECTIONS = ("Answers", "Second look", "Conflicts", "Export")


def show(project: Project) -> None:
    bank = project.bank().sort_values("difficulty", ascending=False, kind="stable")
    with st.container(horizontal=True, vertical_alignment="center"):
        st.title("Bank", anchor=False)
        if len(bank):
            csv_button(project)
    if bank.empty:
        st.info("Nothing is labelled yet. Your answers will gather here, the hardest first.")
        if st.button("Label items", type="primary"):
            go_to("label")
        return
    answers, second_look, conflicts, export = st.tabs(_SECTIONS, key="bank-tab", on_change="rerun")
    if answers.open:
        with answers:
            item_list(project, _filtered(project, bank), "answers")
    if second_look.open:
        with second_look:
            _second_look(project, bank)
    if conflicts.open:
        with conflicts:
            _conflicts(project, bank[bank["disputed"]])
    if export.open:
        with export:
            exports_section(project)


def _filtered(project: Project, bank: pd.DataFrame) -> pd.DataFrame:
    settings, people = project.settings, project.status().annotators
    with st.container(horizontal=True, vertical_alignment="bottom"):
        words = st.text_input("Search", placeholder="Text, id or note")
        classes = st.multiselect("Class", settings.classes, placeholder="All")
        names = st.multiselect("Annotator", people, placeholder="All") if len(people) > 1 else []
        hard_only = st.toggle("Only hard")
    shown = bank
    if words:
        searched = shown[[name for name in ("id", "text", "note") if name in shown]]
        shown = shown[searched.map(lambda cell: _plain(words) in _plain(cell)).any(axis=1)]
    if classes:
        shown = shown[shown["label"].isin(classes)]
    if names:
        answers = project.answers()
        shown = shown[shown["id"].isin(answers.loc[answers["annotator"].isin(names), "id"])]
    if hard_only:
        shown = shown[shown["difficulty"] > rating_thresholds(settings.scale).hard_above]
    st.caption(f"{len(shown):,} of {len(bank):,} items, hardest first.")
    return shown


def _plain(text: str) -> str:
    """Without case and accents."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def _second_look(project: Project, bank: pd.DataFrame) -> None:
    doubts = project.second_look()
    if doubts.empty:
        st.info("Nothing is flagged, and the classifier contradicts none of the labels so far.")
        return
    st.caption(
        "Items flagged as “cannot tell”, then those that a classifier trained on the other answers "
        "would label differently. It is often the classifier that is wrong."
    )
    remarks = [
        reason if pd.isna(suggested) else f"{reason}: it suggests {suggested}"
        for reason, suggested in zip(doubts["reason"], doubts["suggested"], strict=True)
    ]
    item_list(
        project,
        doubts[["id"]].assign(remark=remarks).merge(bank, on="id"),
        "doubts",
        can_confirm=True,
    )


def _conflicts(project: Project, disputed: pd.DataFrame) -> None:
    if disputed.empty:
        st.info(
            "No conflict is open. When two people give an item different labels, you settle it "
            "here. The Team page sets how many items go to a second person."
        )
        return
    st.caption("A tied item does not train the classifier until you settle it.")
    answers = project.answers().dropna(subset="label")
    votes = (answers["annotator"] + ": " + answers["label"]).groupby(answers["id"]).agg("; ".join)
    item_list(project, disputed.assign(remark=disputed["id"].map(votes)), "conflicts")
