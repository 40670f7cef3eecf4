"""The manual against the code, and against itself."""

import ast
import inspect
import re
import shlex
from pathlib import Path

import pytest

from annotate_app import Project
from annotate_app.cli import build_parser

CHECKOUT = Path(__file__).resolve().parents[2]
REFERENCE = (CHECKOUT / "docs" / "python.md").read_text(encoding="utf-8")
PUBLIC, FOR_THE_APP = REFERENCE.split("## Only for the app")
CALL = re.compile(r"^### `(?:Project\.)?(\w+)`\n(.*?)(?=^##|\Z)", re.MULTILINE | re.DOTALL)
CODE = re.compile(r"^```(\w*)\n(.*?)^```", re.MULTILINE | re.DOTALL)
PAGES = [CHECKOUT / "README.md", *sorted(CHECKOUT.glob("docs/*.md"))]


def uses_of_project(markdown):
    """Each `project.name` in the Python examples, with its call if it is called."""
    for language, code in CODE.findall(markdown):
        nodes = list(ast.walk(ast.parse(code))) if language == "python" else []
        calls = {node.func: node for node in nodes if isinstance(node, ast.Call)}
        for node in nodes:
            if isinstance(node, ast.Attribute) and ast.unparse(node.value).lower() == "project":
                yield node.attr, calls.get(node)


def prose(page):
    return CODE.sub("", page.read_text(encoding="utf-8"))


def anchors(page):
    """As GitHub makes them from the headings."""
    titles = re.findall(r"^#+ (.+)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", title.lower()).replace(" ", "-") for title in titles}


def test_each_member_of_project_has_a_heading_or_is_listed_as_only_for_the_app():
    listed = [name for name, _ in CALL.findall(PUBLIC)] + re.findall(r"`(\w+)`", FOR_THE_APP)
    assert set(listed) == {name for name in dir(Project) if not name.startswith("_")}
    assert len(listed) == len(set(listed))


def test_each_call_has_a_sentence_and_then_an_example_of_itself():
    for name, section in CALL.findall(PUBLIC):
        assert section.partition("```")[0].strip().endswith("."), name
        assert name in dict(uses_of_project(section)), name


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_fit_the_signatures(page):
    unopened = object.__new__(Project)
    for name, call in uses_of_project(page.read_text(encoding="utf-8")):
        assert hasattr(Project, name), name
        if call:
            keywords = {keyword.arg: None for keyword in call.keywords}
            inspect.signature(getattr(unopened, name)).bind(*call.args, **keywords)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_commands_are_understood(page):
    for language, code in CODE.findall(page.read_text(encoding="utf-8")):
        for line in code.replace("\\\n", " ").splitlines():
            if language == "sh" and line.startswith("hardbank "):
                build_parser().parse_args(shlex.split(line, comments=True)[1:])


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose(page)):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"
