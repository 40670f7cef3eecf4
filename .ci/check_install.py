"""Installs Hardbank in a new environment outside the checkout, from a wheel and from a git URL.

Each time, the installed command must take the demo from the start page to an exported CSV. The
environment borrows what the wheel requires from the one that runs this script, and nothing else:
an undeclared dependency is missing there as it would be for a user, and torch is installed once.
"""

import csv
import os
import subprocess
import sys
import sysconfig
import venv
import zipfile
from importlib.metadata import Distribution, distribution
from pathlib import Path
from tempfile import TemporaryDirectory

from packaging.requirements import Requirement
from playwright.sync_api import expect

CHECKOUT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(CHECKOUT / "tests"))

from views.browser.driving import chromium, new_page, press, serving  # noqa: E402


def run(*command: str | Path, cwd: Path) -> str:
    return subprocess.run(command, cwd=cwd, check=True, stdout=subprocess.PIPE, text=True).stdout


def built_wheel(scratch: Path) -> Path:
    run(sys.executable, "-m", "build", "--outdir", scratch, CHECKOUT, cwd=scratch)
    (wheel,) = scratch.glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        names = archive.namelist()
    for card in (*CHECKOUT.glob("models/*"), *CHECKOUT.glob("datasets/*")):
        assert f"annotate_app/_cards/{card.parent.name}/{card.name}" in names
    top_level = {name.split("/")[0] for name in names}
    packages = {name for name in top_level if not name.endswith(".dist-info")}
    assert packages == {"annotate_app"}, packages
    return wheel


def required_by(wheel: Path) -> list[Distribution]:
    """The installed distributions that the wheel needs, directly or through others."""
    (hardbank,) = Distribution.discover(path=[str(wheel)])
    found, pending = {}, [(hardbank, "")]
    while pending:
        needing, extra = pending.pop()
        for requirement in map(Requirement, needing.requires or []):
            if requirement.marker and not requirement.marker.evaluate({"extra": extra}):
                continue
            needed = distribution(requirement.name)
            for its_extra in ("", *requirement.extras):
                if (needed.name, its_extra) not in found:
                    found[needed.name, its_extra] = needed
                    pending.append((needed, its_extra))
    return list(found.values())


def lend(distributions: list[Distribution], environment: Path) -> None:
    packages = Path(sysconfig.get_path("purelib", "venv", {"base": str(environment)}))
    for lent in distributions:
        for name in {file.parts[0] for file in lent.files} - {"..", "__pycache__"}:
            if not (packages / name).exists():
                (packages / name).symlink_to(lent.locate_file(name))


def check_demo(scripts: Path, work: Path) -> None:
    work.mkdir()
    hardbank, home = scripts / "hardbank", work / "home"
    os.environ["HARDBANK_HOME"] = str(home)
    with (
        serving(home, command=[hardbank, "--no-browser", "--port"]) as server,
        chromium() as browser,
    ):
        assert server.addresses() == {"127.0.0.1"}
        page = new_page(browser)
        page.goto(server.url)
        expect(page.get_by_role("button", name="Label reviews")).to_be_visible()
        page.get_by_role("button", name="Label digits").click()
        for digit in "123":
            press(page, "0", digit)
    run(hardbank, "export", "demo-digits", "bank.csv", cwd=work)
    with (work / "bank.csv").open(encoding="utf-8-sig", newline="") as file:
        assert [float(line["difficulty"]) for line in csv.DictReader(file)] == [3, 2, 1]


def main() -> None:
    os.environ.pop("PYTHONPATH", None)
    with TemporaryDirectory() as folder:
        scratch = Path(folder)
        wheel = built_wheel(scratch)
        venv.create(scratch / "env")
        lend(required_by(wheel), scratch / "env")
        scripts = scratch / "env" / ("Scripts" if os.name == "nt" else "bin")
        pip = (
            sys.executable,
            "-m",
            "pip",
            "--disable-pip-version-check",
            "--python",
            scratch / "env",
        )
        sources = {"wheel": wheel, "git": f"git+{CHECKOUT.as_uri()}"}
        for name, source in sources.items():
            run(*pip, "install", "--no-deps", source, cwd=scratch)
            run(*pip, "check", cwd=scratch)
            check_demo(scripts, scratch / name)
            run(*pip, "uninstall", "--yes", "hardbank", cwd=scratch)
            print(f"Installed from {name}: the demo ran to an exported CSV.")


if __name__ == "__main__":
    main()
