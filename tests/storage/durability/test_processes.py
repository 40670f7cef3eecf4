"""Real processes, killed or crowded, lose nothing."""

import random
import shutil
import sqlite3
import time
from contextlib import closing

import numpy as np
import pytest
from project.pools import CLASSES, answer_next, text_project, text_table, vectors_for

from annotate_app import HardbankError, Project
from annotate_app.storage import schema

pytest.importorskip("resource", reason="these tests need fork and SIGKILL")

from storage.durability import workers


def is_sound(database):
    with closing(sqlite3.connect(database)) as db:
        return db.execute("PRAGMA integrity_check").fetchall() == [("ok",)]


@pytest.mark.parametrize("kills", [40, pytest.param(200, marks=pytest.mark.slow)])
def test_kills_lose_no_acknowledged_answer(tmp_path, kills):
    project = text_project(tmp_path / "p", 5000, budget=5000, audit=0.2)
    chance, stored = random.Random(0), []
    for _ in range(kills):
        process, pipe = workers.start(workers.label, project.folder, "ana")
        pipe.recv()
        pipe.send("go")
        started, first = time.monotonic(), pipe.recv()
        time.sleep(chance.uniform(0, time.monotonic() - started))  # anywhere in the next round
        process.kill()
        process.join()
        expected = [*stored, first, *workers.everything_sent(pipe)]
        stored = project.answers()["id"].tolist()
        assert stored in (expected, [*expected, stored[-1]])  # one may have died unacknowledged
        assert is_sound(project.folder / "hardbank.sqlite")
    bank = project.bank()
    assert len(bank) == len(stored) and (bank["note"] == "about " + bank["id"]).all()


def test_8_processes_share_the_budget_without_a_duplicate_or_an_error(tmp_path):
    project = text_project(tmp_path / "p", 400, budget=200, strategy="bslb-live", audit=0.2)
    team = {who: workers.start(workers.label, project.folder, who) for who in "abcdefgh"}
    for _, pipe in team.values():
        pipe.recv()
    for _, pipe in team.values():
        pipe.send("go")
    acknowledged = []
    for who, (process, pipe) in team.items():
        acknowledged += [[item_id, who] for item_id in workers.everything_sent(pipe)]
        process.join()
        assert process.exitcode == 0
    bank = project.bank()
    assert sorted(bank[["id", "annotator"]].values.tolist()) == sorted(acknowledged)
    assert (len(bank), bank["annotator"].nunique(), sum(bank["phase"] == "audit")) == (200, 8, 40)


def test_a_killed_migration_resumes_and_runs_each_step_once(tmp_path, monkeypatch):
    answer_next(project := text_project(tmp_path / "p"), count=5)
    bank, current = project.bank(), len(schema.STEPS)
    process, pipe = workers.start(workers.migrate, shutil.copytree(project.folder, tmp_path / "t"))
    pipe.recv()
    started = time.monotonic()
    process.join()
    moments = np.linspace(0, time.monotonic() - started, 15)

    monkeypatch.setattr(schema, "STEPS", [*schema.STEPS, *workers.LATER_FORMATS])
    for moment in moments:
        folder = shutil.copytree(project.folder, tmp_path / "killed")
        process, pipe = workers.start(workers.migrate, folder)
        pipe.recv()
        time.sleep(moment)
        process.kill()
        process.join()
        assert Project.open(folder).bank().equals(bank.assign(text=bank["text"] + "!?"))
        assert is_sound(folder / "hardbank.sqlite")
        (folder / f"hardbank.format-{current}.backup").replace(folder / "backup.sqlite")
        with closing(sqlite3.connect(folder / "backup.sqlite")) as db:
            assert db.execute("SELECT count(*) FROM log").fetchone() == (5,)
        shutil.rmtree(folder)


def test_a_killed_creation_can_be_repeated(tmp_path):
    text_table(50).to_csv(source := tmp_path / "items.csv", index=False)
    process, _ = workers.start(workers.create_and_die, tmp_path / "p", source, np.ones((50, 99)))
    process.join()
    assert process.exitcode == -9
    with pytest.raises(HardbankError, match="no project"):
        Project.open(tmp_path / "p")
    project = Project.create(tmp_path / "p", source, CLASSES, vectors=vectors_for(50))
    assert (project.folder / "vectors.f32").read_bytes() == vectors_for(50).tobytes()


def test_a_full_disk_says_so_and_keeps_every_answer_and_the_last_export(tmp_path):
    project = text_project(tmp_path / "p", budget=60)
    (export := tmp_path / "bank.csv").write_text("the last export")
    process, pipe = workers.start(workers.label_until_the_disk_is_full, project.folder, export)
    *acknowledged, answering, exporting = workers.everything_sent(pipe)
    process.join()
    assert "full" in answering and "full" in exporting
    assert acknowledged and project.bank()["id"].tolist() == acknowledged
    assert is_sound(project.folder / "hardbank.sqlite")
    assert export.read_text() == "the last export"
    assert answer_next(project)
