import json
import socket
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from annotate_app import Project
from annotate_app.cli import _COMMANDS, main


@pytest.fixture
def hardbank(capsys, tmp_path, monkeypatch):
    """Runs a command in an empty folder, and returns what it printed."""
    monkeypatch.chdir(tmp_path)

    def run(line, code=0):
        assert main(line.split()) == code
        printed = capsys.readouterr()
        if code:
            return printed.err
        return json.loads(printed.out) if "--json" in line else printed.out

    return run


@pytest.fixture
def table(hardbank):
    vectors = np.random.default_rng(0).normal(size=(121, 6))
    pd.DataFrame(
        {
            "text": [f"Sentence {number % 120}" for number in range(121)],
            "truth": np.where(vectors[:, 0] > 0, "good", "bad"),
            "effort": vectors[:, 1],
        }
    ).to_csv("pool.csv", index=False)
    np.save("pool.npy", vectors)
    return "pool.csv --vectors pool.npy"


def test_from_new_to_export(hardbank, table, tmp_path, monkeypatch):
    made = hardbank(f"new reviews {table} --classes good,bad --budget 5 --scale 0 10 --json")
    assert (made["items"], made["left_out"], made["classes"]) == (120, 1, ["good", "bad"])
    project = Project.open(tmp_path / "reviews")
    for difficulty in (0, 10, 3):
        project.answer("ana", project.next_item("ana").id, "good", difficulty)

    assert "3 of 5" in hardbank("status reviews")
    assert "Sentence 0" in hardbank("status reviews --left-out")
    assert hardbank("report reviews --json") == project.report().to_dict()
    assert hardbank("export reviews hard.csv --hard-only --json")["rows"] == 1
    hardbank("export reviews bank.csv")
    assert pd.read_csv("bank.csv")["difficulty"].tolist() == [10, 3, 0]

    hardbank(f"new second {table} --classes good bad --scale 0 10")
    assert "Answers to import: 3" in hardbank("import second bank.csv --dry-run")
    assert hardbank("undo-import second --json") == {"removed": 0}
    hardbank("import second bank.csv")
    assert hardbank("undo-import second --json") == {"removed": 3}
    assert hardbank("import second bank.csv --json") == {"added": 3, "left_out": []}
    assert "Left out 3, " in hardbank("import second bank.csv")
    assert hardbank(f"add second {table} --json")["added"] == 0
    monkeypatch.chdir(tmp_path.parent)
    assert hardbank("embed second --json")["imported"] == 3  # found by name from another folder
    assert {line["title"] for line in hardbank("status --json")} == {"reviews", "second"}


def test_new_can_start_from_the_files_labels(hardbank, table):
    made = hardbank(f"new p {table} --label-column truth --start-from-labels --json")
    assert (made["imported"], made["labelled"]) == (120, 0)


def test_simulated_answers_stay_apart(hardbank, table):
    hardbank(f"new known {table} --label-column truth --difficulty-column effort --budget 30")
    assert hardbank("simulate known --json")["counts"]["items"] == 30
    assert hardbank("report known --json")["counts"]["items"] == 0
    compared = hardbank("compare known --simulated --strategies random,seals --seeds 2 --json")
    assert {"random", "seals", "bank"} <= {result["name"] for result in compared["results"]}
    assert hardbank("export known all.parquet --simulated --predictions --json")["rows"] == 120
    assert hardbank("export known few.jsonl --simulated --examples 4 --json")["rows"] == 4
    assert "classifier" in hardbank("export known head.json --simulated --head")
    assert hardbank("export-model known model --simulated --json") == {"folder": "model"}
    assert "30 simulated items" in " ".join(Path("model/README.md").read_text().split())


def test_the_table_comes_back_and_a_new_file_is_classified(hardbank, table):
    hardbank(f"new p {table} --classes good,bad,poor --audit 0 --show-columns effort")
    project, truth = Project.open("p"), pd.read_csv("pool.csv")["truth"]
    for row in range(12):
        project.answer("ana", row + 1, truth[row].replace("bad", "poor"), 3)
    classes = hardbank("classes p --merge poor bad --json")
    assert {one["name"]: one["count"] for one in classes} == dict(truth[:12].value_counts())
    assert [found["id"] for found in hardbank("search p 117 --json")] == ["118"]
    assert "Sentence 117" in hardbank("search p 117")

    assert hardbank("export p all.xlsx --table --json")["rows"] == 121
    assert hardbank("export p doubts.csv --table --below-confidence 1 --json")["rows"] == 108
    assert "goes with --table" in hardbank("export p x.csv --below-confidence 0.5", code=1)
    assert hardbank("predict p pool.csv new.csv --vectors pool.npy --json")["rows"] == 121
    labels = pd.read_csv("new.csv")["hardbank_label"]
    head = project.head()
    likeliest = head.classes_[head.predict_proba(np.load("pool.npy")).argmax(axis=1)]
    assert labels.tolist() == likeliest.tolist()


def test_the_figures_are_those_of_the_calls(hardbank, table):
    pool = pd.read_csv("pool.csv").assign(day=["2026-03-04", "2026-03-11", None] * 40 + [None])
    pool.assign(hardbank_passes="mine").to_csv("pool.csv", index=False)
    hardbank(f"new reviews {table} --classes good,bad --budget 5")
    assert "needs labelled items" in hardbank("accuracy reviews", code=1)
    assert hardbank("check reviews 60 --json") == {"due": 60, "budget": 60}
    project = Project.open("reviews")
    while item := project.next_item("ana"):
        project.answer("ana", item.id, pool["truth"][int(item.id) - 1], 3)

    assert hardbank("accuracy reviews --json") == project.accuracy().to_dict()
    assert "recall" in hardbank("accuracy reviews")
    shares = pd.DataFrame(hardbank("shares reviews --by day --json")["shares"])
    assert shares["day"].fillna("")[::2].tolist() == ["2026-03-02", "2026-03-09", ""]
    assert shares["low"].tolist() == pytest.approx(project.shares("day")["low"].tolist())
    assert "no column 'shop'" in hardbank("shares reviews --by shop", code=1)
    left = hardbank("remaining reviews good --json")
    assert left["value"] == project.remaining("good").value > 0
    last, expected = hardbank("probabilities reviews --json")[-1], project.probabilities().iloc[-1]
    assert last == {"id": expected["id"], "probabilities": pytest.approx(dict(expected[1:]))}
    cut = hardbank("threshold reviews --accuracy 0.7 --json")
    assert cut == project.threshold(0.7).to_dict() and cut["rows"] > 0

    assert "goes with --table" in hardbank("export reviews x.csv --mark-confidence 0.9", code=1)
    for flag in "mark", "min", "below":
        hardbank(f"export reviews {flag}.csv --table --{flag}-confidence 0.9")
    marked, passed, doubtful = (pd.read_csv(f"{flag}.csv") for flag in ("mark", "min", "below"))
    assert set(marked["previous_hardbank_passes"]) == {"mine"}
    assert set(passed["hardbank_source"]) == {"person", "model"} and len(doubtful)
    for part, passes in (passed, True), (doubtful, False):
        assert part["text"].tolist() == marked["text"][marked["hardbank_passes"] == passes].tolist()


def test_configure_changes_only_what_is_named(hardbank, table):
    hardbank(f"new p {table} --classes good bad --budget 7")
    before = hardbank("configure p --json")
    after = hardbank("configure p --favour-rare --question Why? --json")
    assert after == before | {"favour_rare": True, "question": "Why?"} != before
    assert Project.open("p").settings.favour_rare
    assert not hardbank("configure p --no-favour-rare --json")["favour_rare"]
    assert "The budget must" in hardbank("configure p --budget 0", code=1)


def test_new_joins_columns_takes_descriptions_and_names_a_better_encoder(hardbank):
    pd.DataFrame({"subject": ["Late", "Fine"], "body": ["It is late", "It is fine"]}).to_csv(
        "t.csv"
    )
    flags = "--text-column subject --text-column body --describe bad complaints"
    assert "switch-encoder PROJECT e5-small" in hardbank(f"new p t.csv --classes good bad {flags}")
    project = Project.open("p")
    assert project.items()["text"][0] == "Late\n\nIt is late"
    assert project.classes()["description"].tolist() == ["", "complaints"]
    assert "Label more items" in hardbank("compare-encoders p --no-download", code=1)
    assert "reads images" in hardbank("switch-encoder p vit", code=1)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("status nowhere", "no project"),
        ("new x missing.csv --classes a b", "missing.csv"),
        ("new x pool.csv --classes a b --strategy best", "bslb-live"),
        ("new x pool.csv --classes a b --budget 0", "budget"),
        ("reproduce nothing", "simulation"),
        ("--public-url labels", "https://"),
    ],
)
def test_a_mistake_is_one_clear_line(hardbank, table, line, cause, monkeypatch):
    monkeypatch.setenv("HARDBANK_PUBLIC_URL", "")
    (message,) = hardbank(line, code=1).splitlines()
    assert cause in message


def test_a_port_that_is_taken(hardbank):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "--port" in hardbank(f"--port {taken.getsockname()[1]}", code=1)


def test_reproduce_lists_the_experiments(hardbank):
    assert {"blocking", "simulation", "voc", "sst2"} <= set(hardbank("reproduce --json"))


@pytest.mark.parametrize("command", _COMMANDS)
def test_each_command_has_help(command, capsys):
    with pytest.raises(SystemExit, match="0"):
        main([command, "--help"])
    assert "--json" in capsys.readouterr().out


def test_help_loads_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "annotate_app", "--help"]
    log = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    loaded = {line.rpartition("|")[2].strip() for line in log.splitlines()}
    assert "annotate_app.cli" in loaded
    assert not loaded & {"torch", "cvxpy", "streamlit", "pandas", "sklearn"}


def test_the_guard_against_formulas_is_told_and_can_be_turned_off(hardbank, tmp_path):
    (tmp_path / "posts.csv").write_text("text\n@shop thanks\nFine\n")
    np.save(tmp_path / "posts.npy", np.eye(2))
    hardbank("new posts posts.csv --classes good bad --vectors posts.npy")
    assert "1 cell of 'text' was given a leading '" in hardbank("export posts a.csv --table")
    assert "notes" not in hardbank("export posts a.csv --table --no-formula-guard --json")
    assert '"@shop thanks"' in (tmp_path / "a.csv").read_text(encoding="utf-8")


def test_an_export_never_replaces_the_source(hardbank, table, tmp_path):
    before = (tmp_path / "pool.csv").read_bytes()
    hardbank(f"new reviews {table} --classes good bad")
    assert "came from" in hardbank("export reviews ./reviews/../pool.csv", code=1)
    assert (tmp_path / "pool.csv").read_bytes() == before


def test_a_name_that_two_projects_share(hardbank, table):
    for parent in ("old", "new"):
        hardbank(f"new {parent}/reviews {table} --classes good bad")
    assert "Several projects" in hardbank("status reviews", code=1)
