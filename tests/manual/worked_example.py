"""Runs the code of docs/worked-example.md. As a script, it renews the output shown on that page:

HARDBANK_TEST_DATA=FOLDER python tests/manual/worked_example.py
"""

import io
import os
import re
import shutil
from contextlib import chdir, redirect_stdout
from pathlib import Path
from tempfile import TemporaryDirectory

PAGE = Path(__file__).resolve().parents[2] / "docs" / "worked-example.md"
STEP = re.compile(r"```python\n(?P<code>.*?)```\n(?:\n```text\n(?P<output>.*?)```\n)?", re.DOTALL)


def run(page, data, folder):
    """The variables that the page's code leaves, and what each of its blocks prints."""
    (folder / "SST-2").mkdir()
    shutil.copy(data / "sst2" / "SST-2" / "dev.tsv", folder / "SST-2")
    variables, outputs = {}, []
    with chdir(folder):
        for step in STEP.finditer(page):
            with redirect_stdout(io.StringIO()) as printed:
                exec(step["code"], variables)
            outputs.append(re.sub(r" +\n", "\n", printed.getvalue()))
    return variables, outputs


def renew():
    page, data = PAGE.read_text(encoding="utf-8"), Path(os.environ["HARDBANK_TEST_DATA"]).resolve()
    with TemporaryDirectory() as folder:
        os.environ["HARDBANK_HOME"] = str(Path(folder, "home"))
        _, outputs = run(page, data, Path(folder))

    def with_output(step):
        return f"```python\n{step['code']}```\n\n```text\n{outputs.pop(0)}```\n"

    PAGE.write_text(STEP.sub(with_output, page), encoding="utf-8")


if __name__ == "__main__":
    renew()
