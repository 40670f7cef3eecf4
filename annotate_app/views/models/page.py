"""The Models page: how right each model's labels are, its mistakes, and ways to add one."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from annotate_app.evaluation.wording import counted
from annotate_app.project import Project
from annotate_app.views.buttons import action_button
from annotate_app.views.dialogs import project_dialog
from annotate_app.views.drafts import Draft
from annotate_app.views.label.embedding_status import embedding_line
from annotate_app.views.models import asking
from annotate_app.views.models.accuracy import accuracy_section, compare_section
from annotate_app.views.models.adding import add_section
from annotate_app.views.models.mistakes import mistakes_section
from annotate_app.views.widgets import literal, show_tabs

_TABS = "models-tab"


def show(project: Project) -> None:
    st.title("Models", anchor=False)
    sets = project.suggestion_sets()
    with st.container():  # always there, so that the tabs stay put when the first set comes
        if not sets:
            st.write(
                "Has a model labelled these items, or are there old labels that you doubt? Add "
                "them to see where they are wrong. The classifier learns from them too."
            )
    sections: dict[str, Callable[[Project], None]] = {}
    if sets:
        sections["Accuracy and mistakes"] = partial(_one_set, sets=sets)
    if len(sets) > 1:
        sections["Compare two"] = partial(_two_sets, names=list(sets))
    sections |= {"Add a model's labels": add_section, "Ask a language model": asking.show}
    if (open_tab := st.session_state.get(_TABS)) in sections:
        st.session_state[_TABS] = open_tab  # or Streamlit forgets it when a tab comes or goes
    show_tabs(sections, _TABS, project)


def _one_set(project: Project, sets: dict[str, int]) -> None:
    settings, names = project.settings, list(sets)
    suspect = settings.suspect or names[-1]
    with st.container(horizontal=True, vertical_alignment="center"):
        name = Draft(settings.uid, "models").choice(
            st.selectbox, "set", "Model", names, suspect, width=260, label_visibility="collapsed"
        )
        st.caption(f"Labels for {sets[name]:,} of {counted(project.status().items, 'item')}")
        if st.button("Remove", icon=":material/delete:", type="tertiary"):
            _confirm_removal(project, name)
    if _is_embedded(project):
        accuracy_section(project, name)
        mistakes_section(project, name, settings.strategy == "mistakes" and name == suspect)


def _two_sets(project: Project, names: list[str]) -> None:
    if _is_embedded(project):
        compare_section(project, names)


def _is_embedded(project: Project) -> bool:
    """The figures would wait for the embedding, and hold up the page."""
    status = project.status()
    if status.embedded < status.items:
        st.info("The figures come once all the items are embedded. Reload this page then.")
        embedding_line(project, is_owner=True)
    return status.embedded == status.items


@project_dialog("Remove this model's labels?")
def _confirm_removal(project: Project, name: str) -> None:
    def remove(project: Project) -> str:
        project.remove_suggestions(name)
        return f"Removed “{name}”."

    st.write(f"The labels of **{literal(name)}** go for good. People's answers stay.")
    with st.container(horizontal=True):
        if st.button("Keep them", type="primary"):
            st.rerun()
        action_button(project, "Remove for good", remove, name)
