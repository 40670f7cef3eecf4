"""What `make lint` cannot see of the imports: names that clash, and what loads when."""

import subprocess
import sys
from pathlib import Path

from project.pools import text_project

import annotate_app
from annotate_app.strategies.registry import STRATEGIES

PACKAGE = Path(annotate_app.__file__).parent


def test_no_module_hides_another_when_streamlit_puts_the_package_first_on_the_path():
    names = {path.stem for path in PACKAGE.iterdir() if not path.name.startswith("_")}
    assert not names & {*sys.stdlib_module_names, "datasets", "pages"}


def test_a_project_can_start_its_embedding_before_scikit_learn_is_loaded():
    script = "import sys; from annotate_app import Project; print('sklearn' in sys.modules)"
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, cwd=PACKAGE.parent)
    assert done.stdout.strip() == b"False", done.stderr


def test_opening_labelling_and_reporting_load_neither_torch_nor_cvxpy(tmp_path):
    project = text_project(tmp_path / "p", 300, budget=60)
    project.add_suggestions(project.items().assign(label="good"))
    script = """
import sys
from annotate_app import Project
project = Project.open(sys.argv[1])
for strategy in sys.argv[2:]:
    project.configure(strategy=strategy, wanted="good")
    for turn in range(4):
        project.answer("ana", project.next_item("ana").id, ["good", "bad"][turn % 2], turn + 1)
project.report()
print(sorted({"torch", "transformers", "cvxpy", "streamlit", "openai"} & set(sys.modules)))
"""
    command = [sys.executable, "-c", script, project.folder, *STRATEGIES]
    done = subprocess.run(command, capture_output=True, text=True, cwd=PACKAGE.parent)
    assert done.stdout.strip() == "[]", done.stderr
