"""The Team page: who has labelled how much, invitations, and the overlap."""

from functools import partial
from urllib.parse import urlsplit

import streamlit as st

from annotate_app.checks import number_between
from annotate_app.project import Project, team
from annotate_app.views import access, server
from annotate_app.views.buttons import action_button
from annotate_app.views.drafts import Editor, Values, one_line
from annotate_app.views.tab import kept
from annotate_app.views.widgets import literal


def show(project: Project) -> None:
    st.title("Team", anchor=False)
    st.write("Everybody shares one queue and one budget. Only a second opinion repeats an item.")
    people, sharing = st.columns([3, 2], gap="large")
    with people:
        _people(project)
        _invite(project)
    with sharing:
        _sharing(project)


def _people(project: Project) -> None:
    st.subheader("People", anchor=False)
    answers, invited = project.status().annotators, team.invited(project.folder)
    for name in dict.fromkeys([*answers, *invited]):
        with st.container(border=True, horizontal=True, vertical_alignment="center"):
            st.markdown(f"**{literal(name)}** · {answers.get(name, 0):,} answered", width="stretch")
            with st.popover("Rename", key=f"rename {name}"):
                one_line(project, "New name", "Save the name", partial(_rename, name), name)
                st.caption("Their answers and their link keep working.")
            if name in invited:
                action_button(project, "Revoke the link", partial(_revoke, name), name)
    if not answers and not invited:
        st.caption("Nobody has labelled yet.")


def _rename(old: str, project: Project, new: str) -> str:
    project.rename_annotator(old, new)
    access.follow_rename(old, new)
    return f"{old} is now {new}."


def _revoke(name: str, project: Project) -> str:
    team.revoke(project.folder, name)
    return f"The link of {name} no longer works."


def _invite(project: Project) -> None:
    st.subheader("Invite an annotator", anchor=False)
    st.caption("An annotator can only label this project. They see no known label and no export.")
    if not access.login_required():
        st.info(
            "Hardbank is open only to this computer now. Here, people take turns by changing the "
            "name on the Label page. To let others in, start it with `hardbank --host 0.0.0.0`."
        )
    tokens: dict[str, str] = kept(f"invitations {project.settings.uid}", dict)

    def make_link(project: Project, name: str) -> str:
        tokens[name] = team.invite(project.folder, name)
        return ""

    one_line(project, "Name", "Make a link", make_link, type="primary")
    for token in reversed(tokens.values()):
        if grant := team.find_grant(token):  # unless it was revoked or replaced since
            st.success(
                f"Send this to {literal(grant.annotator)}. It replaces any older link, and cannot "
                "be shown again once you close this tab."
            )
            st.code(f"{_address()}/?key={token}", language=None, wrap_lines=True)


def _address() -> str:
    """As the owner reached the app, unless that address means nothing on another computer."""
    url = st.context.url
    if not url or server.is_loopback(urlsplit(url).hostname):
        return server.base_url()
    return url.rstrip("/").removesuffix("/team")


def _sharing(project: Project) -> None:
    st.subheader("Sharing the queue", anchor=False)
    editor = Editor(project, _stored_sharing, "sharing")
    with st.container(border=True):
        editor.edit(
            st.number_input, "percent", "Second opinions, % of the items", step=5.0, format="%.3g"
        )
        st.caption(
            "These also go to a second person, who does not see the first answer. That costs no "
            "budget. The report shows how well people agree, and you settle conflicts in the bank."
        )
        label = "Minutes until an unanswered item is free again"
        editor.edit(st.number_input, "lease_minutes", label, step=5.0, format="%g")
        editor.save_buttons(_save_sharing)


def _stored_sharing(project: Project) -> Values:
    settings = project.settings
    return {
        "percent": round(100.0 * settings.overlap, 6),
        "lease_minutes": float(settings.lease_minutes),
    }


def _save_sharing(project: Project, edited: Values) -> None:
    changes = dict(edited)
    if "percent" in changes:
        percent = number_between(changes.pop("percent"), "The share of second opinions", 0, 100)
        changes["overlap"] = percent / 100
    project.configure(**changes)
