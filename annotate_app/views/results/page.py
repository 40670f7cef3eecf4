"""The Results page: the user's table labelled, new files classified, and the exports."""

import streamlit as st

from annotate_app.project import Project
from annotate_app.views.bank.exports import exports_section


def show(project: Project) -> None:
    st.title("Results", anchor=False)
    exports_section(project)
