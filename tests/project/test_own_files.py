"""The user's files are never replaced, and damage to the project's copy of them is noticed."""

import shutil
import sqlite3
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest
from project.pools import CLASSES, vectors_for

from annotate_app import HardbankError, Project
from annotate_app.errors import StorageError
from annotate_app.project.source_files import source_format
from annotate_app.storage.source_rows import Block, load_blocks

ROWS = pd.DataFrame({"text": [f"Text {n}" for n in range(9)], "amount": range(9)})


@pytest.fixture
def project(tmp_path):
    (tmp_path / "data").mkdir()
    ROWS.to_csv(source := tmp_path / "data" / "in.csv", index=False)
    project = Project.create(tmp_path / "p", source, CLASSES, vectors=vectors_for(9))
    project.answer("ana", 1, "good", 1)
    return project


def edited(path):
    path.write_text(path.read_text() + "Later,9\n")
    return path


@pytest.mark.parametrize(
    "move",
    [
        edited,
        lambda source: source.rename(source.parents[1] / "renamed.csv"),
        lambda source: Path(shutil.copy(source, source.with_name("copy.csv"))),
        lambda source: edited(source.parent.rename(source.parents[1] / "2026") / source.name),
    ],
    ids=["edited", "renamed", "copied", "moved and edited"],
)
def test_no_export_replaces_the_source(project, tmp_path, move):
    source = move(tmp_path / "data" / "in.csv")
    before = source.read_bytes()
    for export in project.export, project.export_table:
        with pytest.raises(HardbankError, match="came from"):
            export(source)
        export(source.with_name("out.csv"))  # the second one replaces the first
    assert source.read_bytes() == before


@pytest.mark.parametrize(
    ("name", "suffix"),
    [("C:\\é\\a.XLS", ".xlsx"), ("/a.json.gz", ".jsonl"), ("/a.parquet/b.tsv", ".csv")],
)
def test_the_default_format_is_the_first_sources(project, name, suffix):
    assert source_format(replace(project.settings, source_files=(ascii(name),))) == suffix


def test_a_change_to_any_byte_of_a_block_is_noticed(project):
    with project._store.database.read() as db:
        (block,) = load_blocks(db)
    for at in range(len(block.stored)):
        damaged = bytearray(block.stored)
        damaged[at] ^= 1
        for stored in bytes(damaged), block.stored[:at]:
            with pytest.raises(StorageError):
                Block(1, 0, stored).rows()


@pytest.mark.parametrize("is_format_2", [False, True])
def test_what_the_error_says_can_be_saved_can_be(project, tmp_path, is_format_2):
    if is_format_2:
        fixture = Path(__file__).parents[1] / "fixtures" / "format-2"
        project = Project.open(shutil.copytree(fixture, tmp_path / "old"))
    with closing(sqlite3.connect(project.folder / "hardbank.sqlite")) as db, db:
        db.execute("UPDATE source_blocks SET rows = substr(rows, 1, length(rows) - 50)")
    with pytest.raises(StorageError, match=r"damaged .* export the bank"):
        project.table()
    assert project.export(tmp_path / "bank.csv") == len(project.bank()) > 0
    assert project.report().counts.items == len(project.bank())
    project.configure(show_columns=[])
    assert project.shown_columns(project.next_item("ben").id) == {}


def test_deleting_removes_the_drafts_of_killed_exports(project, monkeypatch):
    with monkeypatch.context() as killed:
        killed.setattr(Path, "replace", lambda *_: None)
        killed.setattr(Path, "unlink", lambda *_: None)
        project.export_table(project.folder / "out.csv")
    assert list(project.folder.glob(".*.partial"))
    (project.folder / ".mine.partial").touch()
    project.delete()
    assert [path.name for path in project.folder.iterdir()] == [".mine.partial"]
