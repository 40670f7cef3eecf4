"""Has a language model fill a set of suggestions, after saying what goes where."""

import threading
from contextlib import suppress
from pathlib import Path
from typing import Any

import streamlit as st

from annotate_app.errors import InputError
from annotate_app.evaluation.wording import counted
from annotate_app.progress import Progress
from annotate_app.project import Project
from annotate_app.views.background import Work
from annotate_app.views.buttons import action_button
from annotate_app.views.downloads import download_button, download_name
from annotate_app.views.drafts import Draft
from annotate_app.views.widgets import explained, literal

_AUDIT, _SOME, _ALL = "The audit items, as a trial", "Some", "All"


class _Run(Work):
    """Apart from the project's other background work, which it must not hold up for hours."""

    def __init__(self, project: Project, arguments: dict[str, Any]) -> None:
        self.stop, self.set_name = threading.Event(), arguments["name"]
        self._arguments = arguments
        super().__init__("Starting", lambda progress: self._ask(project, progress))

    def _ask(self, project: Project, progress: Progress) -> object:
        try:
            return project.ask(**self._arguments, stop=self.stop, progress=progress)
        finally:
            self._arguments.clear()  # the key does not outlast the run


_runs: dict[tuple[Path, str], _Run] = {}  # the latest of each project
_starting = threading.Lock()


def show(project: Project) -> None:
    run = _runs.get(_place(project))
    if run and run.is_alive():
        _progress(run)
        return
    if run:
        with explained():
            _result(project, run)
    with explained():
        _form(project)


def _place(project: Project) -> tuple[Path, str]:
    return project.folder, project.settings.uid


@st.fragment(run_every=1)
def _progress(run: _Run) -> None:
    if not run.is_alive():
        st.rerun()
    task = "Stopping" if run.stop.is_set() else run.task
    st.progress(run.share, literal(f"{task}: {run.done:,} of {run.total:,}" if run.total else task))
    st.caption("You can leave this page, and go on labelling meanwhile.")
    st.button("Stop", "stop asking", on_click=run.stop.set, disabled=run.stop.is_set())


def _result(project: Project, run: _Run) -> None:
    asked = run.outcome()
    say = st.warning if asked.failed else st.success
    say(literal(f"The set “{run.set_name}”. {asked}"))
    with suppress(InputError):  # no audit item is answered yet, or the set has gone
        st.write(literal(project.accuracy(run.set_name).summary))
    for note in asked.notes:
        st.caption(literal(note))
    if asked.failed:
        lines = [{"Item": item_id, "Why it failed": reason} for item_id, reason in asked.failed]
        st.dataframe(lines, hide_index=True)


def _form(project: Project) -> None:
    st.write(
        "A language model can label your items from the question, the guidelines and hard "
        "examples. Any server that speaks OpenAI's chat protocol will do, such as llama.cpp, "
        "Ollama or a hosted one."
    )
    draft = Draft(project.settings.uid, "asking")
    _fields(project, draft)
    shown = _arguments(draft)
    with explained():
        if shown["url"] and shown["model"]:
            _offer(project, draft, shown)
        else:
            st.caption("Give an address and a model to see what would be sent.")
    download_button(
        "Download the prompt",
        download_name(project, "prompt.json"),
        lambda path: project.export_prompt(path, draft["examples"]),
    )


def _fields(project: Project, draft: Draft) -> None:
    """They start as the latest set was asked, so that it can be resumed."""
    sets = project.asked_sets()
    last = next(reversed(sets.values()), None)
    url, model, examples = (last.url, last.model, last.examples_wanted) if last else ("", "", 8)

    left, right = st.columns(2)
    with left:
        example = "http://127.0.0.1:8080/v1"
        url = draft.input(st.text_input, "url", "Address", url, placeholder=example)
        if draft["keyed for"] not in (None, _site(url)):  # one host's key is not for the next
            draft["key"], draft["variable"], draft["keyed for"] = "", "", None
        words = "It goes to this address alone, and is never stored."
        secret = {"type": "password", "autocomplete": "off", "help": words}
        draft.input(st.text_input, "key", "Key, if the server wants one", **secret)
        words = "Hard items of the bank, with their labels. Try 0, 8 and 20 on the audit items."
        examples = draft.input(st.number_input, "examples", "Examples", examples, help=words)
    with right:
        model = draft.input(st.text_input, "model", "Model", model).strip()
        draft.input(st.text_input, "variable", "Or the environment variable that holds the key")
        alike = [n for n, s in sets.items() if (s.model, s.examples_wanted) == (model, examples)]
        name = alike[-1] if alike else model and f"{model}, {counted(examples, 'example')}"
        words = "A set that was asked before goes on where it ended."
        draft.input(st.text_input, "name", "Name of the set", name, help=words)
    has_audit = project.settings.audit or project.settings.least_audit
    extents = [_AUDIT, _SOME, _ALL] if has_audit else [_SOME, _ALL]
    with st.container(horizontal=True):
        if draft.choice(st.radio, "extent", "Items", extents, extents[0], horizontal=True) == _SOME:
            draft.input(st.number_input, "limit", "How many", 500, step=100, width=200)


def _site(url: str) -> list[str]:
    """The scheme, host and port, also of an address that is half typed."""
    return url.strip().split("/")[:3]


def _arguments(draft: Draft) -> dict[str, Any]:
    """Those of `plan_asking`."""
    return {name: draft[name] for name in ("url", "model", "name", "examples")} | {
        "limit": draft["limit"] if draft["extent"] == _SOME else None,
        "audit_only": draft["extent"] == _AUDIT,
    }


def _offer(project: Project, draft: Draft, shown: dict[str, Any]) -> None:
    plan = project.plan_asking(**shown)
    st.info(literal(plan))
    for note in plan.notes:
        st.caption(literal(note))
    if not plan.items:
        return

    def start(project: Project) -> str:
        if _arguments(draft) != shown:
            raise InputError("Nothing was sent: a field had changed. Check it, and press again.")
        keys = {"key": draft["key"] or None, "key_variable": draft["variable"] or None}
        draft["keyed for"] = _site(shown["url"])
        with _starting:
            if not ((run := _runs.get(_place(project))) and run.is_alive()):
                run = _Run(project, shown | keys | {"limit": plan.items})
                run.start()
                _runs[_place(project)] = run
        return ""

    label = f"Send {counted(plan.items, project.settings.modality)}"
    action_button(project, label, start, *shown.items(), type="primary")
