"""The lower bounds in pyproject.toml are true. Downloads about 3 GB, most of it for torch."""

import os
import subprocess
import tomllib
import venv
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest
from packaging.requirements import Requirement

CHECKOUT = Path(__file__).resolve().parents[1]
PROJECT = tomllib.loads((CHECKOUT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
TOOLS = ["hypothesis", "playwright", "psutil", "pytest"]
# The main job in a browser, then the parts that lean on each library.
TESTS = [
    "tests/views/browser/test_main_job.py",
    "tests/embedding/test_tuned.py",
    "tests/embedding/test_offline.py",
    "tests/embedding/test_cluster.py",
    "tests/exchange/test_exports.py",
    "tests/intake/images",
    "tests/intake/tables/test_formats.py",
    "tests/project/test_tables.py",
    "tests/strategies/test_design.py",
    "tests/suggestions/chat/test_faults.py",
]


def at_its_lowest(line):
    requirement = Requirement(line)
    (bound,) = (clause.version for clause in requirement.specifier if clause.operator == ">=")
    return f"{requirement.name}=={bound}"


@pytest.mark.slow
def test_the_main_job_runs_with_the_lowest_versions_allowed():
    """Needs the lowest Python allowed too: old releases have no wheels for a later one."""
    lines = [*PROJECT["dependencies"], *PROJECT["optional-dependencies"]["cluster"]]
    with TemporaryDirectory() as scratch:
        venv.create(scratch, with_pip=True)
        python = Path(scratch, "Scripts" if os.name == "nt" else "bin", "python")
        environment = os.environ | {"HF_ASSETS_CACHE": str(Path(scratch, "prepared")), "CI": "1"}

        def run(*arguments):
            subprocess.run([python, "-m", *arguments], cwd=CHECKOUT, env=environment, check=True)

        run("pip", "install", "--no-compile", "-e", ".", *map(at_its_lowest, lines), *TOOLS)
        run("pytest", "-q", "-m", "not slow", *TESTS)
