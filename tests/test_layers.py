"""Imports point one way, and the heavy libraries load only when they are needed."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest
from project.pools import text_project

import annotate_app
from annotate_app.strategies.registry import STRATEGIES

PACKAGE = Path(annotate_app.__file__).parent
BASICS = {"arrays", "cards", "errors", "home", "progress", "spreadsheet"}
FRONT = {"views", "main", "cli", "commands", "__main__"}
# What the pages and the command line need besides the façade: catalogues, previews, result types.
OPEN_TO_THE_FRONT = {
    *("project", "intake", "evaluation", "experiments", "strategies.registry"),
    *("embedding.encoder_cards", "embedding.model_files.model_on_disk", "workflow.team"),
    *("workflow.checks.MAX_NAME_LENGTH", "workflow.creation.DEFAULT_BUDGET"),
}
MAY_IMPORT = {
    **dict.fromkeys(BASICS, ()),
    "strategies": (),
    "intake": (),
    "storage": (),
    "evaluation": ("strategies",),
    "embedding": ("intake.images", "intake.pool.Modality", "storage"),
    "experiments": ("embedding", "evaluation", "intake", "strategies"),
    "workflow": ("embedding", "evaluation", "intake", "storage", "strategies"),
    "project": ("embedding.job", "storage", "strategies.registry", "workflow"),
    "__init__": ("project",),
    **dict.fromkeys(FRONT, FRONT | OPEN_TO_THE_FRONT),
}
ONLY_IN = {
    "streamlit": {"views", "main"},
    "torch": {"embedding"},
    "transformers": {"embedding"},
    "sqlite3": {"storage", "workflow", "embedding"},
}


def imports():
    """The part, the file and the full name of every import, those inside functions too."""
    for path in PACKAGE.rglob("*.py"):
        file = path.relative_to(PACKAGE)
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import | ast.ImportFrom):
                assert not getattr(node, "level", 0), f"{file} has a relative import"
                prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
                for alias in node.names:
                    yield file.parts[0].removesuffix(".py"), file, prefix + alias.name


def test_each_part_imports_only_the_parts_below_it():
    wrong = []
    for part, file, name in imports():
        allowed = [
            part,
            *BASICS,
            *MAY_IMPORT[part],
            *["Project", "HardbankError"] * (part in FRONT),
        ]
        inside = [f"{name}.".startswith(f"annotate_app.{target}.") for target in allowed]
        if name.startswith("annotate_app.") and not any(inside):
            wrong.append(f"{file}: {name}")
    assert wrong == []


@pytest.mark.parametrize("library", ONLY_IN)
def test_a_library_stays_in_its_part(library):
    assert {part for part, _, name in imports() if name.split(".")[0] == library} <= ONLY_IN[
        library
    ]


def test_strategies_know_nothing_of_files():
    used = {name.split(".")[0] for part, _, name in imports() if part == "strategies"}
    assert not used & {"os", "pathlib", "pickle", "pandas"}


def test_no_module_hides_another_when_streamlit_puts_the_package_first_on_the_path():
    names = {path.stem for path in PACKAGE.iterdir() if not path.name.startswith("_")}
    assert not names & {*sys.stdlib_module_names, "datasets", "pages"}


def test_opening_labelling_and_reporting_load_neither_torch_nor_cvxpy(tmp_path):
    project = text_project(tmp_path / "p", 300, budget=60)
    script = """
import sys
from annotate_app import Project
project = Project.open(sys.argv[1])
for strategy in sys.argv[2:]:
    project.configure(strategy=strategy)
    for turn in range(4):
        project.answer("ana", project.next_item("ana").id, ["good", "bad"][turn % 2], turn + 1)
project.report()
print(sorted({"torch", "transformers", "cvxpy", "streamlit"} & set(sys.modules)))
"""
    command = [sys.executable, "-c", script, project.folder, *STRATEGIES]
    done = subprocess.run(command, capture_output=True, text=True, cwd=PACKAGE.parent)
    assert done.stdout.strip() == "[]", done.stderr
