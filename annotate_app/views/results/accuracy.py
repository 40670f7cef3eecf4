"""How many of the model's labels are wrong, and in which classes."""

import pandas as pd
import streamlit as st

from annotate_app.evaluation.estimates.accuracy import LabelAccuracy, NotChecked
from annotate_app.evaluation.intervals import Estimate
from annotate_app.project import Project
from annotate_app.views.charts import confusion_chart
from annotate_app.views.checking import check_button, interval_notes
from annotate_app.views.labels import WHOLE_LIST
from annotate_app.views.results.memory import remembered
from annotate_app.views.widgets import literal

_MEANINGS = {
    "Checked": "Random items that people gave this class",
    "Precision": "Of the rows that the model gives this class, the share that has it",
    "Recall": "Of the rows that have this class, the share that the model finds",
}


def accuracy_line(project: Project) -> None:
    try:
        found = remembered(project, Project.accuracy)
    except NotChecked:
        with st.container(border=True, horizontal=True, vertical_alignment="center"):
            st.markdown("Nobody knows yet how many of its labels are wrong.", width="stretch")
            check_button(project, "results")
        return
    if not found.rows:
        return
    with st.container(border=True):
        with st.container(horizontal=True, vertical_alignment="center"):
            with st.container(gap=None):
                st.markdown(f"**{literal(found.summary)}**")
                interval_notes([WHOLE_LIST] * project.settings.multilabel + list(found.notes))
            details = st.toggle("By class", key="accuracy-by-class")
            check_button(project, "results")
        if details:
            _by_class(found, project.settings.multilabel)


def _by_class(found: LabelAccuracy, multilabel: bool) -> None:
    classes = found.classes
    table = pd.DataFrame({"Class": classes["label"], "Checked": classes["checked"]})
    for name in "precision", "recall":
        figures = classes[[name, f"{name}_low", f"{name}_high"]].to_numpy()
        table[name.title()] = ["" if pd.isna(f[0]) else Estimate(*f).percent() for f in figures]
    if multilabel:  # no class is taken for another
        figures_place = st.container()
    else:
        picture, figures_place = st.columns(2, gap="large")
        picture.altair_chart(confusion_chart(found.confusion), width="stretch")
    meanings = {name: st.column_config.Column(help=words) for name, words in _MEANINGS.items()}
    figures_place.dataframe(table, hide_index=True, column_config=meanings)
