"""What the random items prove of one model's labels, or of two."""

import pandas as pd
import streamlit as st

from annotate_app.evaluation.estimates.accuracy import NotChecked
from annotate_app.evaluation.wording import counted, percent
from annotate_app.project import Project
from annotate_app.views.charts import confusion_chart, interval_chart
from annotate_app.views.checking import check_button, interval_notes
from annotate_app.views.drafts import Draft
from annotate_app.views.labels import WHOLE_LIST
from annotate_app.views.widgets import literal

_OUTCOMES = {
    "true positives": "Found",
    "false positives": "Wrongly given",
    "false negatives": "Missed",
}
_FEW = 10  # random answers; with fewer, one figure in large type would mislead


def accuracy_section(project: Project, name: str) -> None:
    try:
        found = project.accuracy(name)
    except NotChecked as error:
        _not_yet(project, error)
        return
    figure, picture = st.columns([2, 3], border=True)
    with figure:
        span = f"{percent(found.low)} to {percent(found.high)}"
        st.metric("Its labels are right", span if found.checked < _FEW else percent(found.value))
        st.write(literal(found.summary))
        interval_notes(found.notes)
        check_button(project, "models")
    with picture:
        if project.settings.multilabel:
            _tag_mistakes(found.confusion)
        else:
            st.markdown("**What it confuses**, among the random items")
            st.altair_chart(confusion_chart(found.confusion), width="stretch")


def _tag_mistakes(counts: pd.DataFrame) -> None:
    st.markdown("**Where it goes wrong**, among the random items")
    st.caption(WHOLE_LIST)
    table = counts[list(_OUTCOMES)].rename(columns=_OUTCOMES).rename_axis("Class")
    wrong = table["Wrongly given"] + table["Missed"]
    st.dataframe(table.loc[wrong.sort_values(ascending=False, kind="stable").index])


def compare_section(project: Project, names: list[str]) -> None:
    draft = Draft(project.settings.uid, "compared models")
    with st.container(horizontal=True):
        first = draft.choice(st.selectbox, "first", "This model", names, names[-1], width=260)
        others = [name for name in names if name != first]
        second = draft.choice(st.selectbox, "second", "Against", others, others[-1], width=260)
    try:
        found = project.compare_suggestions(first, second)
    except NotChecked as error:
        _not_yet(project, error)
        return
    lead = found.difference
    better = first if lead.low > 0 else second if lead.high < 0 else None
    st.subheader(f"{literal(better)} is better" if better else "No clear winner yet", anchor=False)
    st.write(
        f"{literal(first)} against {literal(second)}: **{100 * lead.value:+z.0f} points** of "
        f"accuracy, likely {100 * lead.low:+z.0f} to {100 * lead.high:+z.0f}, on the "
        f"{counted(found.checked, 'random item')} that both have labelled."
    )
    estimates = {first: found.first, second: found.second}
    st.altair_chart(interval_chart(estimates, better, "Accuracy", from_zero=False), width="stretch")
    check_button(project, "models")


def _not_yet(project: Project, error: NotChecked) -> None:
    with st.container(border=True, horizontal=True, vertical_alignment="center"):
        st.markdown(f"**No accuracy yet.** {literal(error)}", width="stretch")
        check_button(project, "models")
