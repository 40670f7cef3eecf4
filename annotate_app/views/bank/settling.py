"""Where people's answers to an item differ, and the buttons that decide its label."""

from functools import partial

import pandas as pd
import streamlit as st

from annotate_app.project import Project
from annotate_app.task import Named
from annotate_app.views.bank.cards import Line
from annotate_app.views.bank.changes import items_button, owner_name
from annotate_app.views.drafts import Draft
from annotate_app.views.labels import as_label, chosen_label, in_words, label_field
from annotate_app.views.widgets import literal


def differences(project: Project) -> pd.Series:
    """By id, a line for each class on which people differ."""

    def people(names: list[str]) -> str:
        return ", ".join(names) or "the settled label"

    conflicts = project.conflicts()
    lines = [
        f"“{one['label']}” from {people(one['yes'])}, not from {people(one['no'])}"
        for one in conflicts.to_dict("records")
    ]
    return pd.Series(lines, conflicts["id"], dtype=object).groupby("id").agg("\n".join)


def settle_buttons(project: Project, line: Line, answers: list[Named | None]) -> None:
    task, label = project.settings.task, as_label(line["label"])
    if label is None:
        now = "The bank has no label for it."
    else:
        now = f"The bank's label is **{literal(in_words(label))}**."
    st.write(f"{now} Choosing one here leaves each person's own answer as it is.")
    if not task.multilabel:
        _one_click_each(project, line, list(task.names))
        return
    st.caption("  \n".join(map(literal, differences(project).get(line["id"], "").splitlines())))
    _one_click_each(project, line, [one for one in answers if one is not None])
    draft = Draft(project.settings.uid, "settle", line["id"])

    def settle_as_chosen(project: Project) -> str:
        return _settle(line, chosen_label(draft["label"]), project)

    with st.container(horizontal=True, vertical_alignment="bottom"):
        chosen = label_field(draft, "label", task, label, placeholder="Or choose them")
        items_button(
            project, [line], "Use these", settle_as_chosen, then=draft.discard, disabled=not chosen
        )


def _one_click_each(project: Project, line: Line, labels: list[Named]) -> None:
    with st.container(horizontal=True):
        for about, label in {repr(label): label for label in labels}.items():
            icon = ":material/check:" if label == as_label(line["label"]) else None
            words, settle = literal(in_words(label)), partial(_settle, line, label)
            items_button(project, [line], words, settle, "settle", about, icon=icon)


def _settle(line: Line, label: Named, project: Project) -> str:
    project.settle(line["id"], label, by=owner_name())
    return f"The bank's label is now {in_words(label)}."
