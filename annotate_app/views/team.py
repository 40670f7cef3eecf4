"""The Team page: who has labelled how much, invitations, and the overlap."""

from urllib.parse import urlsplit

import streamlit as st

from annotate_app.project import Project, team
from annotate_app.views import access, server
from annotate_app.views.widgets import explained, literal, rerun_with, show_news


def show(project: Project) -> None:
    st.title("Team", anchor=False)
    show_news()
    st.write("Everybody shares one queue and one budget. Only a second opinion repeats an item.")
    people, sharing = st.columns([3, 2], gap="large")
    with people:
        listing = st.container()
        _invite(project)
        with listing:  # drawn last, so that it holds a person who was just invited
            _people(project)
    with sharing:
        _sharing(project)


def _people(project: Project) -> None:
    st.subheader("People", anchor=False)
    answers, invited = project.status().annotators, team.invited(project.folder)
    for name in dict.fromkeys([*answers, *invited]):
        with st.container(border=True, horizontal=True, vertical_alignment="center"):
            st.markdown(f"**{literal(name)}** · {answers.get(name, 0):,} answered", width="stretch")
            _rename(project, name)
            if name in invited and st.button("Revoke the link", key=f"revoke {name}"):
                team.revoke(project.folder, name)
                st.rerun()
    if not answers and not invited:
        st.caption("Nobody has labelled yet.")


def _rename(project: Project, old: str) -> None:
    with st.popover("Rename", key=f"rename {old}"), st.form(f"new name {old}", border=False):
        new = st.text_input("New name", help="Their answers and their link keep working.").strip()
        if st.form_submit_button("Save the name"):
            with explained():
                project.rename_annotator(old, new)
                access.follow_rename(old, new)
                rerun_with(f"{old} is now {new}.")


def _invite(project: Project) -> None:
    st.subheader("Invite an annotator", anchor=False)
    st.caption("An annotator can only label this project. They see no known label and no export.")
    if not access.login_required():
        st.info(
            "Hardbank is open only to this computer now. Here, people take turns by changing the "
            "name on the Label page. To let others in, start it with `hardbank --host 0.0.0.0`."
        )
    form = st.form("invite", clear_on_submit=True, border=False)
    with form, st.container(horizontal=True, vertical_alignment="bottom"):
        name = st.text_input("Name")
        submitted = st.form_submit_button("Make a link", type="primary")
    if submitted:
        with explained():
            link = f"{_address()}/?key={team.invite(project.folder, name)}"
            st.success(f"Send this to {literal(name)}. It shows only once, and replaces any older.")
            st.code(link, language=None, wrap_lines=True)


def _address() -> str:
    """As the owner reached the app, unless that address means nothing on another computer."""
    url = st.context.url
    if not url or server.is_loopback(urlsplit(url).hostname):
        return server.base_url()
    return url.rstrip("/").removesuffix("/team")


def _sharing(project: Project) -> None:
    settings = project.settings
    st.subheader("Sharing the queue", anchor=False)
    with st.form("sharing"), explained():
        overlap = st.number_input(
            "Second opinions, % of the items", 0.0, 100.0, 100 * settings.overlap, 5.0, "%.3g"
        )
        st.caption(
            "These also go to a second person, who does not see the first answer. That costs no "
            "budget. The report shows how well people agree, and you settle conflicts in the bank."
        )
        minutes = st.number_input(
            "Minutes until an unanswered item is free again",
            *(0.001, 1e6, settings.lease_minutes, 5.0, "%g"),
        )
        if st.form_submit_button("Save"):
            project.configure(overlap=overlap / 100, lease_minutes=minutes)
            st.toast("Saved.")
