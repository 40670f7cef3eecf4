import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pandas as pd
import pytest
from project.pools import answer_all, vectors_for
from storage.stored import tables_of

from annotate_app import HardbankError, Project
from annotate_app.storage import schema
from annotate_app.storage.store import Store

FIXTURES = Path(__file__).parents[1] / "fixtures"


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(FIXTURES / "format-1", tmp_path / "old")


def run(path, statement):
    with closing(sqlite3.connect(path, isolation_level=None)) as db:
        return db.execute(statement).fetchall()


def test_format_1_opens_with_its_bank_and_carries_on(folder, tmp_path):
    project = Project.open(folder)
    project.export(tmp_path / "bank.jsonl")
    found, expected = (
        [json.loads(line) for line in path.read_text(encoding="utf-8").splitlines()]
        for path in (tmp_path / "bank.jsonl", FIXTURES / "format-1.bank.jsonl")
    )
    assert [{name: line[name] for name in expected[0]} for line in found] == expected
    assert project.vectors() == pytest.approx(vectors_for(40))
    assert len(project.simulation().bank()) == 12
    project.rename_class("très bien", "good")
    assert len(answer_all(project)) == 12 - len(expected) + project.status().imported
    assert project.report()


@pytest.mark.parametrize("name", ["team", "images", "known"])
def test_a_stored_project_opens_with_every_table_as_it_was_and_carries_on(name, tmp_path):
    project = Project.open(shutil.copytree(FIXTURES / f"format-1-{name}", tmp_path / "old"))
    found = tables_of(project)
    expected = json.loads((FIXTURES / f"format-1-{name}.json").read_text(encoding="utf-8"))
    assert expected.pop("status").items() <= found["status"].items()
    for title, table in expected.items():
        now = pd.DataFrame(**found[title])[table["columns"]]
        pd.testing.assert_frame_equal(now, pd.DataFrame(**table), atol=0.01, obj=title)
    while item := project.next_item("ana"):
        project.answer("ana", item.id, "good", 3)
    assert project.status().labelled == project.status().budget
    assert project.report().counts.items == len(project.bank())


def test_format_2_opens_with_its_own_columns_its_classes_and_its_bank(tmp_path):
    project = Project.open(shutil.copytree(FIXTURES / "format-2", tmp_path / "old"))
    expected = json.loads((FIXTURES / "format-2.json").read_text(encoding="utf-8"))
    for title, table in expected.items():
        found = json.loads(getattr(project, title)().to_json(orient="split", index=False))
        pd.testing.assert_frame_equal(
            pd.DataFrame(**found)[table["columns"]], pd.DataFrame(**table)
        )
    assert project.table()["hardbank_source"].value_counts().to_dict() == {
        "model": 9,
        "person": 6,
        "empty": 1,
    }
    assert project.shown_columns("T14") == {"channel": "phone"}
    assert project.last_import() is None and project.next_item("anna")


def test_format_2_keeps_names_that_differ_in_case_its_cells_and_its_audit(tmp_path):
    project = Project.open(shutil.copytree(FIXTURES / "format-2-team", tmp_path / "old"))
    expected = json.loads((FIXTURES / "format-2-team.json").read_text(encoding="utf-8"))
    order = [f"R{row}" for row in expected.pop("audit order")]
    for title, table in expected.items():
        found = getattr(project, title)()[table["columns"]]
        assert json.loads(found.to_json(orient="split", index=False, date_format="iso")) == table
    row = project.table().iloc[2]
    assert (int(row["order"]), row["price"], list(row["tags"])) == (2**53 + 3, 0.5, ["a", "a"])
    before = set(project.bank()["id"])
    while item := project.next_item("Ana"):
        project.answer("Ana", item.id, "Praise", 3)
    new = project.bank().query("id not in @before")
    audited = new.loc[new["phase"] == "audit", "id"].tolist()
    assert audited and audited == [i for i in order if i not in before][: len(audited)]
    assert set(new["label"]) == {"Praise"}


@pytest.mark.parametrize(("name", "label"), [("format-3", "card"), ("format-3-tags", ["card"])])
def test_format_3_keeps_its_suggestions_its_tags_and_its_check(name, label, tmp_path):
    project = Project.open(shutil.copytree(FIXTURES / name, tmp_path / "old"))
    expected = json.loads((FIXTURES / f"{name}.json").read_text(encoding="utf-8"))
    sets = expected.pop("suggestions")
    pairs = [(getattr(project, title)(), table) for title, table in expected.items()]
    pairs += [(project.suggestions(title), table) for title, table in sets.items()]
    for found, table in pairs:
        assert json.loads(found[table["columns"]].to_json(orient="split", index=False)) == table
    for _ in range(2):
        project.answer("ana", project.next_item("ana").id, label, 3)
    assert project.bank()["phase"].tolist()[-2:] == ["audit", "audit"]


def test_a_stored_project_embeds_new_items_with_its_own_encoder(tmp_path):
    project = Project.open(shutil.copytree(FIXTURES / "format-1-team", tmp_path / "old"))
    (tmp_path / "more.csv").write_text("id,text\nv1,the kettle works beautifully\n")
    assert project.add_items(tmp_path / "more.csv") == 1
    vectors = project.vectors()
    assert vectors[-1] @ vectors[0] > 0.99  # MiniLM ignores case


def test_migrating_changes_no_stored_row_and_keeps_a_backup(folder):
    before = shutil.copy(folder / "hardbank.sqlite", folder / "before")
    Project.open(folder)
    for (table,) in run(before, "SELECT name FROM sqlite_master WHERE type = 'table'"):
        for name in "hardbank.sqlite", "hardbank.format-1.backup":
            query = f"SELECT * FROM {table}"
            assert run(folder / name, query) == run(before, query)
    assert run(folder / "hardbank.sqlite", "PRAGMA user_version") == [(len(schema.STEPS),)]


def test_an_older_project_in_a_read_only_folder_says_what_to_do(folder, monkeypatch):
    # Permissions would not bind the administrator, who may be running the tests.
    monkeypatch.setattr("os.access", lambda path, mode: Path(path) != folder.resolve())
    with pytest.raises(HardbankError, match=r"read-only\. Copy it"):
        Project.open(folder)
    assert run(folder / "hardbank.sqlite", "PRAGMA user_version") == [(1,)]


def test_a_write_asks_macos_to_empty_the_drives_cache(folder):
    with Store.open(folder).database.write() as db:
        assert db.execute("PRAGMA fullfsync").fetchone() == (1,)


def test_the_first_step_still_makes_format_1(folder, tmp_path):
    for statement in schema.STEPS[0]:
        run(tmp_path / "new.sqlite", statement)
    query = "SELECT sql FROM sqlite_master"
    assert run(tmp_path / "new.sqlite", query) == run(folder / "hardbank.sqlite", query)


def test_a_newer_format_is_refused_by_name_even_by_an_open_project(folder):
    project = Project.open(folder)
    run(folder / "hardbank.sqlite", "PRAGMA user_version = 99")
    for action in (lambda: Project.open(folder), lambda: project.undo("ana")):
        with pytest.raises(HardbankError, match="format 99, from a newer Hardbank"):
            action()


def test_a_setting_from_a_later_release_is_passed_over_and_kept(folder):
    run(folder / "hardbank.sqlite", "INSERT INTO settings VALUES ('colour', '1')")
    Project.open(folder).configure(budget=50)
    assert ("colour", "1") in run(folder / "hardbank.sqlite", "SELECT * FROM settings")


def test_a_step_that_fails_leaves_the_format_before_it_and_a_backup(folder, monkeypatch):
    current = len(schema.STEPS)
    later = [["CREATE TABLE a (x)"], ["CREATE TABLE b (x)", "DROP TABLE absent"]]
    monkeypatch.setattr(schema, "STEPS", [*schema.STEPS, *later])
    with pytest.raises(HardbankError):
        Project.open(folder)
    assert run(folder / "hardbank.sqlite", "PRAGMA user_version") == [(current + 1,)]
    assert run(folder / "hardbank.sqlite", "SELECT 1 FROM sqlite_master WHERE name = 'b'") == []
    assert run(folder / "hardbank.format-1.backup", "PRAGMA user_version") == [(1,)]


@pytest.mark.parametrize(("content", "message"), [(b"", "is empty"), (b"junk" * 999, "is damaged")])
def test_a_ruined_database_is_named_and_left_alone(folder, content, message):
    (folder / "hardbank.sqlite").write_bytes(content)
    with pytest.raises(HardbankError, match=message):
        Project.open(folder)
    assert (folder / "hardbank.sqlite").read_bytes() == content


def test_without_its_vectors_a_project_still_exports(folder, tmp_path):
    (folder / "vectors.f32").write_bytes(b"cut")
    with pytest.raises(HardbankError, match="cut short"):
        Project.open(folder).next_item("ana")
    assert Project.open(folder).export(tmp_path / "bank.csv") > 0
