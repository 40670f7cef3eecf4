"""Both ways through a real Label Studio. HARDBANK_LABEL_STUDIO names its `label-studio` command,
installed in an environment of its own."""

import os
import re
import secrets
import subprocess
import time
from pathlib import Path

import pytest
import requests
from exchange.teams import answer_as_a_team, state
from project.pools import image_project, text_project, vectors_for, write_images
from views.browser.driving import free_port

from annotate_app import Project

pytestmark = pytest.mark.slow
FORMATS = {"JSON": "full.json", "JSON_MIN": "min.json", "CSV": "flat.csv"}
MANUAL = (Path(__file__).parents[2] / "docs" / "importing.md").read_text(encoding="utf-8")
OFFLINE = {
    "COLLECT_ANALYTICS": "false",
    "LATEST_VERSION_CHECK": "false",
    "SENTRY_DSN": "",
    "FRONTEND_SENTRY_DSN": "",
    "FEATURE_FLAGS_OFFLINE": "true",
}


class Studio:
    def __init__(self, port, token, document_root):
        self.url, self.document_root = f"http://127.0.0.1:{port}", document_root
        self.session = requests.Session()
        self.session.trust_env = False
        self.session.headers["Authorization"] = f"Token {token}"

    def call(self, method, path, **arguments):
        response = self.session.request(method, self.url + path, timeout=120, **arguments)
        assert response.ok, response.text[:500]
        return response

    def new_project(self, config, *files):
        settings = {"title": secrets.token_hex(4), "label_config": config}
        project = self.call("POST", "/api/projects/", json=settings).json()["id"]
        for file in files:
            upload = {"file": (file.name, file.read_bytes())}
            self.call("POST", f"/api/projects/{project}/import", files=upload)
        return project

    def tasks(self, project):
        return self._export(project, "JSON").json()

    def annotate(self, task, target, *results, **more):
        result = [
            {"from_name": name, "to_name": target, "type": kind, "value": {kind: value}}
            for name, kind, value in results
        ]
        self.call("POST", f"/api/tasks/{task['id']}/annotations/", json={"result": result, **more})

    def exports(self, project, folder):
        for kind, name in FORMATS.items():
            (folder / name).write_bytes(self._export(project, kind).content)
            yield folder / name

    def _export(self, project, kind):
        wanted = {"exportType": kind, "download_all_tasks": "true", "download_resources": "false"}
        return self.call("GET", f"/api/projects/{project}/export", params=wanted)


@pytest.fixture(scope="module")
def studio(tmp_path_factory):
    if not (command := os.environ.get("HARDBANK_LABEL_STUDIO")):
        pytest.skip("HARDBANK_LABEL_STUDIO does not name Label Studio's command")
    home, token = tmp_path_factory.mktemp("studio"), secrets.token_hex(20)
    studio = Studio(port := free_port(), token, tmp_path_factory.mktemp("documents"))
    local = {
        "LOCAL_FILES_SERVING_ENABLED": "true",
        "LOCAL_FILES_DOCUMENT_ROOT": studio.document_root,
    }
    account = ["--username", "trial@example.org", "--password", token, "--user-token", token]
    place = ["--internal-host", "127.0.0.1", "--port", str(port), "--data-dir", home]
    with (home / "log").open("w") as log:
        process = subprocess.Popen(
            [command, "start", "--no-browser", "--enable-legacy-api-token", *account, *place],
            cwd=home,
            env={"PATH": os.environ["PATH"], "HOME": home, **OFFLINE, **local},
            stdout=log,
            stderr=subprocess.STDOUT,
        )
    try:
        deadline = time.monotonic() + 600
        while not _answers(studio):
            assert process.poll() is None and time.monotonic() < deadline, (
                home / "log"
            ).read_text()
            time.sleep(1)
        yield studio
    finally:
        process.kill()
        process.wait()


def _answers(studio):
    try:
        return studio.call("GET", "/health").ok
    except requests.ConnectionError:
        return False


def manuals_config(target):
    (config,) = re.findall(r"```xml\n(.*?)```", MANUAL, re.DOTALL)
    return config.replace("<Text ", f"<{target.title()} ").replace('text"', f'{target}"')


def own_config(target):
    return f"""<View><{target.title()} name="{target}" value="${target}"/>
      <Choices name="sentiment" toName="{target}">
        <Choice value="Good"/><Choice value="Bad"/>
      </Choices>
      <Rating name="difficulty" toName="{target}"/></View>"""


@pytest.mark.parametrize("target", ["text", "image"])
def test_a_teams_bank_goes_there_and_comes_back_whole(studio, tmp_path, target):
    images = studio.document_root / "my photos"
    write_images(images, ["flat é.png", "1.png", "a/1.png", *(f"b/{n}&.png" for n in range(9))])

    def project(name):
        folder = tmp_path / name
        return text_project(folder, 12) if target == "text" else image_project(folder, images)

    (team := answer_as_a_team(project("team"))).export(path := tmp_path / "bank.json")
    there = studio.new_project(manuals_config(target), path)
    tasks = studio.tasks(there)
    assert not any(note["ground_truth"] for task in tasks for note in task["annotations"])
    if target == "image":
        studio.call(
            "POST", "/api/storages/localfiles/", json={"project": there, "path": str(images)}
        )
        for data in (task["data"] for task in tasks):
            served = studio.call("GET", data["image"]).content
            assert served == team.image_path(data["id"]).read_bytes()
    for export in studio.exports(there, tmp_path):
        assert (new := project(export.stem)).import_answers(export).left_out == []
        assert state(new) == state(team), export.name
        assert team.import_answers(export).added == 0


@pytest.mark.parametrize("target", ["text", "image"])
def test_work_done_there_comes_here(studio, tmp_path, target):
    names = ["my cat (2).png", "dog é.png", "owl.png", "bat.png"]
    texts = ['Fine, "really"', "Ça casse", "Skipped", "Untouched"]
    (lines := tmp_path / "lines.txt").write_text("\n".join(texts), encoding="utf-8")
    images = write_images(tmp_path / "images", names)
    files = [lines] if target == "text" else [images / name for name in names]
    there = studio.new_project(own_config(target), *files)
    first, second, skipped, _ = sorted(studio.tasks(there), key=lambda task: task["id"])
    good, bad = (("sentiment", "choices", [name]) for name in ("Good", "Bad"))
    studio.annotate(first, target, good, ("difficulty", "rating", 4), lead_time=3.5)
    studio.annotate(second, target, good)
    studio.annotate(second, target, bad)
    studio.annotate(skipped, target, good, was_cancelled=True)

    for export in studio.exports(there, tmp_path):
        folder, vectors = tmp_path / export.stem, vectors_for(4)
        project = Project.create(
            folder, files[0] if len(files) == 1 else images, ["good", "bad"], vectors=vectors
        )
        project.import_answers(export)
        bank = project.bank().set_index("text" if target == "text" else "id")
        one, two = (texts if target == "text" else names)[:2]
        assert bank["label"].to_dict() == {one: "good", two: "bad"}, export.name
        assert bank.loc[one, ["difficulty", "seconds", "annotator"]].tolist() == [4, 3.5, "user 1"]
        if target == "text":  # flat exports leave out a task that was only skipped
            kept = texts if export.stem == "full" else [*texts[:2], texts[3]]
            source = Project.create(
                f"{folder}-source", export, ["a", "b"], vectors=vectors[: len(kept)]
            )
            assert sorted(source.items()["text"]) == sorted(kept)
