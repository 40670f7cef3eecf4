"""How much of the table each class has, overall or by one of its columns."""

from datetime import date
from functools import partial

import pandas as pd
import streamlit as st

from annotate_app.evaluation.intervals import Estimate
from annotate_app.evaluation.wording import counted, percent
from annotate_app.project import Project
from annotate_app.project.source_files import source_format
from annotate_app.spreadsheet import as_text
from annotate_app.views.charts import MOST_SERIES, interval_chart, shares_chart, trend_chart
from annotate_app.views.checking import check_button, interval_notes
from annotate_app.views.downloads import download_button, download_name
from annotate_app.views.drafts import Draft
from annotate_app.views.results.formats import chosen_format
from annotate_app.views.results.memory import remembered
from annotate_app.views.widgets import literal

_MOST_OVERALL = 15  # classes in the chart; the download has all
_FIRST_SERIES = 3  # classes drawn by group, until the person chooses others
_EMPTY = "(empty)"


def shares_section(project: Project) -> None:
    overall = remembered(project, Project.shares, None)
    ranked = overall.sort_values("share", ascending=False, kind="stable")
    st.markdown(f"**{literal(_headline(ranked.iloc[0]))}**")
    draft = Draft(project.settings.uid, "shares")
    with st.container(horizontal=True, vertical_alignment="bottom"):
        by = _column(project, draft)
        if by is not None:
            names = ranked["label"].tolist()
            is_either_or = len(names) == 2 and not project.settings.multilabel
            start = names[: 1 if is_either_or else _FIRST_SERIES]
            limits = {"max_selections": MOST_SERIES, "select_all": False}
            classes = draft.choices("classes", "Classes", names, start, **limits)
    shares = remembered(project, Project.shares, by)
    if by is None:
        _overall(ranked)
    elif classes:
        _by_group(shares, by, classes)
    interval_notes(shares.attrs["notes"])
    with st.container(horizontal=True, vertical_alignment="bottom", gap="medium"):
        check_button(project, "results")
        suffix, guard = chosen_format("shares", source_format(project.settings))
        write = partial(project.export_shares, by=by, guard_formulas=guard)
        download_button("Download the shares", download_name(project, f"shares{suffix}"), write)


def _headline(top: pd.Series) -> str:
    if not top["checked"]:
        return (
            f"The model gives “{top['label']}” about {percent(top['share'])} of the rows. No "
            "random item has been checked, so that may be far off."
        )
    return (
        f"The commonest class seems to be “{top['label']}”, with {_estimate(top).percent()} of "
        f"{counted(top['rows'], 'row')}, by {counted(top['checked'], 'random answer')}."
    )


def _column(project: Project, draft: Draft) -> str | None:
    ids = project.settings.id_column or "id"
    if not (columns := [name for name in project.columns() if name != ids]):
        return None
    options = {"format_func": lambda name: name or "None: the whole table", "width": 260}
    return draft.choice(st.selectbox, "by", "By column", ["", *columns], "", **options) or None


def _overall(ranked: pd.DataFrame) -> None:
    estimates = {line["label"]: _estimate(line) for _, line in ranked[:_MOST_OVERALL].iterrows()}
    chart = interval_chart(estimates, None, "Share of the rows", from_zero=True)
    st.altair_chart(chart, width="stretch")
    if len(ranked) > _MOST_OVERALL:
        st.caption(f"The {_MOST_OVERALL} commonest of {len(ranked)} classes. The download has all.")


def _by_group(shares: pd.DataFrame, by: str, classes: list[str]) -> None:
    lines = shares.set_axis(["group", *shares.columns[1:]], axis=1)
    lines = lines[lines["label"].isin(classes)]
    lines = lines.assign(words=[_estimate(line).percent() for _, line in lines.iterrows()])
    is_empty = lines["group"].isna()
    if isinstance(lines["group"].iloc[0], date):
        st.altair_chart(trend_chart(lines[~is_empty], by, classes), width="stretch")
        if is_empty.any():
            undated = counted(lines["rows"].iloc[-1], "row")
            st.caption(f"Not drawn: {undated} without a date, which the download has.")
    else:
        names = lines["group"].map(as_text, na_action="ignore").mask(is_empty, _EMPTY)
        st.altair_chart(shares_chart(lines.assign(group=names), by, classes), width="stretch")


def _estimate(line: pd.Series) -> Estimate:
    return Estimate(line["share"], line["low"], line["high"])
