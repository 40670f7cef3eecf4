"""The Report page's last part: what the bank holds, who agrees, and what needs a second look."""

import streamlit as st

from annotate_app.evaluation.report import Report
from annotate_app.evaluation.second_look import FLAGGED
from annotate_app.evaluation.wording import counted
from annotate_app.project import Project
from annotate_app.views.charts import class_chart
from annotate_app.views.navigation import go_to
from annotate_app.views.text import literal

_CLASSES_IN_VIEW = 12


def bank_section(project: Project, report: Report) -> None:
    st.subheader("What the bank holds", anchor=False)
    classes, quality = st.columns(2, border=True)
    with classes:
        st.markdown("**Items in each class**")
        many = len(report.counts.classes) > _CLASSES_IN_VIEW
        with st.container(height=330 if many else "content", border=False):
            st.altair_chart(class_chart(report.counts.classes))
    with quality:
        for agreement in filter(None, [report.team_agreement, report.recorded_agreement]):
            st.markdown(f"**Agreement.** {literal(agreement.summary)}")
        st.markdown(f"**Worth a second look.** {_doubts(project, report)}")
        if st.button("Review and export the bank", icon=":material/arrow_forward:"):
            go_to("bank")


def _doubts(project: Project, report: Report) -> str:
    flagged = project.second_look()["reason"] == FLAGGED
    doubts = {
        "People disagree on {}.": report.counts.disputed,
        "Somebody could not tell on {}.": flagged.sum(),
        "The classifier would label {} differently; on hard items, it is often the one that is "
        "wrong.": (~flagged).sum(),
    }
    sentences = [words.format(counted(count, "item")) for words, count in doubts.items() if count]
    return " ".join(sentences) or "Nothing so far."
