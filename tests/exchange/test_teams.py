"""A team's answers go out and come back whole, and an import can be taken back."""

import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pandas as pd
import pytest
from exchange.teams import ANA, JO, answer_as_a_team, second_opinion, state, team_project
from project.pools import answer_all, image_project, text_project, write_images

from annotate_app import HardbankError, Project
from annotate_app.exchange import exporting

FIXTURES = Path(__file__).parents[1] / "fixtures"


@pytest.fixture
def team(tmp_path):
    return team_project(tmp_path / "team")


@pytest.fixture
def answers_file(tmp_path):
    def write(*lines):
        (path := tmp_path / "answers.csv").write_text("\n".join(["id,label,annotator", *lines]))
        return path

    return write


def log_of(project):
    with closing(sqlite3.connect(project.folder / "hardbank.sqlite")) as db:
        return db.execute("SELECT * FROM log").fetchall()


@pytest.mark.parametrize("suffix", [".csv", ".jsonl", ".parquet", ".xlsx", ".json", ".zip"])
def test_an_export_restores_everybodys_answers_and_changes_nothing_at_home(tmp_path, suffix):
    if suffix == ".zip":
        images = write_images(tmp_path / "images", [f"{n % 2}/{n // 2}.png" for n in range(12)])
        old, new = (image_project(tmp_path / name, images) for name in ("old", "new"))
    else:
        old, new = (text_project(tmp_path / name, 12) for name in ("old", "new"))
    path = tmp_path / f"bank{suffix}"
    assert answer_as_a_team(old).export(path) == 9
    imported = new.import_answers(path)
    assert (imported.added, imported.left_out) == (16, [])
    assert state(new) == state(old)
    for project in old, new:
        before = log_of(project)
        assert len(project.import_answers(path).left_out) == 16
        assert log_of(project) == before


def test_a_label_that_was_changed_in_the_exported_table_is_the_banks(team, tmp_path):
    team.export(path := tmp_path / "bank.parquet")
    table = pd.read_parquet(path)
    assert list(table) == [*team.bank(), "hardbank_answers"]
    table.assign(label=table["label"].mask(table["id"] < "2", "bad")).to_parquet(path)
    (new := text_project(tmp_path / "new", 12)).import_answers(path)
    bank = new.bank().set_index("id").loc[["0", "1"]]
    assert bank[["label", "disputed"]].values.tolist() == [["bad", False]] * 2
    assert new.answers().query("id == '1'")["label"].tolist() == ["good", "bad"]


def test_a_damaged_cell_of_answers_is_named(team, tmp_path):
    team.export(path := tmp_path / "bank.jsonl")
    path.write_text(path.read_text().replace("[{", "[", 1))
    with pytest.raises(HardbankError, match=r"line 1: 'hardbank_answers' is damaged"):
        team.import_answers(path)


def test_what_was_changed_in_label_studio_is_its_users_answer(team, tmp_path):
    team.export(path := tmp_path / "tasks.json")
    tasks = {task["data"]["id"]: task for task in json.loads(path.read_text())}
    for task in tasks.values():
        for annotation in task["annotations"]:
            assert annotation["ground_truth"] is False
            annotation.update(completed_by=1, meta=None)
    tasks["1"]["annotations"][0]["result"][0]["value"]["choices"] = ["bad"]
    path.write_text(json.dumps(list(tasks.values())))
    (new := text_project(tmp_path / "new", 12)).import_answers(path)
    answers = new.answers().query("id == '1'")[["annotator", "label"]]
    assert answers.values.tolist() == [["user 1", "bad"], [JO, "bad"]]
    assert new.answers()["annotator"].value_counts()["user 1"] == 1


def test_a_settlement_does_not_overrule_answers_that_it_never_weighed(team, tmp_path):
    team.export(path := tmp_path / "bank.csv")
    (new := text_project(tmp_path / "new", 12)).answer("cy", "3", "good", 1)
    assert new.import_answers(path).left_out == [
        ("3", "it has other answers here, so it was left unsettled")
    ]
    assert new.bank().iloc[0][["label", "disputed"]].tolist() == ["good", True]


def test_an_export_of_the_first_release_invents_no_person(tmp_path):
    old, new = (text_project(tmp_path / name, 12) for name in ("old", "new"))
    for row, second in enumerate(["good", "bad"]):
        old.answer(ANA, str(row), "good", 2)
        second_opinion(old, row, "ben", second)
    old.answer(JO, "2", "bad", 4)
    old.bank().to_csv(path := tmp_path / "bank.csv", index=False)
    assert old.import_answers(path).added == 0
    imported = new.import_answers(path)
    assert imported.annotators == {"imported": 1, JO: 1}
    assert imported.left_out == [
        ("1", "its annotators disagreed, and the file does not hold their answers")
    ]


def test_examples_and_predictions_do_not_return_as_answers(project, tmp_path):
    answer_all(project)
    project.export_examples(examples := tmp_path / "examples.csv", 6)
    project.export_predictions(predictions := tmp_path / "predictions.csv")
    assert project.import_answers(examples).added == 0
    with pytest.raises(HardbankError, match="a model's predictions"):
        project.import_answers(predictions)


def test_an_export_reads_nothing_after_its_one_transaction(team, tmp_path, monkeypatch):
    read_tables = exporting.read_tables

    def last_reading(store, db):
        monkeypatch.setattr(type(store.database), "read", None)
        return read_tables(store, db)

    monkeypatch.setattr(exporting, "read_tables", last_reading)
    assert team.export(tmp_path / "bank.json") == 9


def test_the_hard_ones_follow_somebody_who_rates_low(project, tmp_path):
    for row in range(18):
        project.answer(ANA, str(row), "good", 1 + row % 3)
    assert project.export(tmp_path / "hard.csv", hard_only=True) == 6


def test_a_preview_writes_nothing_and_tells_what_the_import_does(team, answers_file):
    path, before = answers_file("10,good,cy", "11,bad,cy", "99,bad,cy"), log_of(team)
    preview = team.import_answers(path, dry_run=True)
    assert log_of(team) == before
    assert (preview.annotators, preview.classes) == ({"cy": 2}, {"good": 1, "bad": 1})
    assert team.import_answers(path) == preview


def test_taking_an_import_back_restores_what_stood(team, answers_file):
    team.skip("cy", "11")
    before, lines = state(team), log_of(team)
    team.import_answers(answers_file(*(f"{row},good,cy" for row in range(12))))
    assert state(team) != before
    assert team.undo_import() == 12
    assert state(team) == before
    assert log_of(team)[: len(lines)] == lines
    assert team.offer("cy").skipped == 1
    assert (team.undo_import(), team.last_import()) == (0, None)


def test_imports_are_taken_back_latest_first_even_at_one_instant(
    clock, team, tmp_path, answers_file
):
    team.export(path := tmp_path / "bank.csv")
    (new := text_project(tmp_path / "new", 12)).import_answers(path)
    new.import_answers(answers_file("3,good,cy", "11,good,cy"))
    new.edit("cy", "11", "bad")
    assert new.import_answers(path).added == 0
    assert new.last_import().answers == new.undo_import() == 2
    assert state(new) == state(team)
    assert new.undo_import() == 16 and new.bank().empty
    new.answer(ANA, "3", "good", 1)
    assert new.bank()["label"].tolist() == ["good"]  # its settlement went too


def test_an_answer_given_meanwhile_outlasts_the_import(project, answers_file):
    item = project.next_item(ANA)
    project.import_answers(answers_file(f"{item.id},bad,cy"))
    project.answer(ANA, item.id, "good", 2)
    project.undo_import()
    assert project.bank()[["label", "annotator"]].values.tolist() == [["good", ANA]]
    assert (project.status().labelled, project.status().imported) == (1, 0)


def test_an_import_in_format_1_can_be_taken_back(tmp_path):
    project = Project.open(shutil.copytree(FIXTURES / "format-1", tmp_path / "old"))
    answers = project.answers()
    own = answers.query("phase != 'imported'")
    assert project.undo_import() == len(answers) - len(own) > 0
    assert project.answers()["id"].tolist() == own["id"].tolist()


def test_known_labels_are_a_start_but_not_those_held_out(tmp_path):
    project = text_project(tmp_path / "p", 60, known=40)
    project.answer(ANA, (own := project.next_item(ANA).id), "good", 1)
    imported, status = project.import_known_labels(), project.status()
    assert imported.added == status.imported == 40 - status.held_out - (int(own) < 40)
    known = pd.read_parquet(tmp_path / "p.parquet")["gold"]
    bank = project.bank().query("phase == 'imported'")
    assert bank["label"].tolist() == known[bank["id"].astype(int)].tolist()
    assert int(project.next_item(ANA).id) >= 40
    assert project.undo_import() == imported.added
    with pytest.raises(HardbankError, match="no known labels"):
        text_project(tmp_path / "none").import_known_labels()
