"""Comparing encoders, switching to another, and holding on to the one that made the vectors."""

import shutil

import numpy as np
import pandas as pd
import pytest
from embedding.samples import MINILM, assert_faithful, assert_same_vectors, write_card
from project.pools import answer_next, text_project
from project.tickets import TICKETS, accuracy, label_tickets, ticket_project

from annotate_app import HardbankError, Project
from annotate_app.embedding.embed import embed_all
from annotate_app.embedding.encoder_cards import encoder_card
from annotate_app.embedding.model_files import model_folder


@pytest.fixture
def project(tmp_path):
    project = ticket_project(tmp_path / "p", strategy="random")
    label_tickets(project, 30)
    return project


def test_a_comparison_names_a_clear_loser_and_says_when_there_is_none(project):
    write_card("blind", **MINILM, max_tokens=2)  # it reads no word
    write_card("twin", **MINILM)
    scores = project.compare_encoders(["blind", "twin"])
    assert scores["encoder"].tolist() == ["minilm", "twin", "blind"]
    assert scores["current"].tolist() == [True, False, False]
    assert scores["accuracy"][0] == scores["accuracy"][1] > 0.9 > 0.6 > scores["accuracy"][2]
    assert (scores["low"] <= scores["accuracy"]).all() and (scores["low"] < scores["high"]).all()
    assert "Clearly worse: blind." in scores.attrs["summary"]
    assert "no difference is clear" in project.compare_encoders(["twin"]).attrs["summary"]


def test_a_comparison_is_out_of_fold(tmp_path):
    project = text_project(tmp_path / "p", vectors=np.eye(60, dtype=np.float32), budget=40)
    for number in range(40):  # every vector is its own direction, so only a leak could score
        project.answer("ana", str(number), ["good", "bad"][number % 2], 3)
    assert project.compare_encoders([])["accuracy"].item() < 0.75


def test_a_comparison_needs_labels_and_downloads_only_if_allowed(project, tmp_path):
    write_card("absent", **MINILM | {"hub_name": "nobody/nothing"})
    assert project.compare_encoders(["absent"], download=False)["encoder"].tolist() == ["minilm"]
    with pytest.raises(HardbankError, match="needs 20 labelled items"):
        text_project(tmp_path / "few").compare_encoders([])


def test_a_switch_keeps_every_answer_and_reaches_a_project_that_is_open(project):
    bank, other = project.bank(), Project.open(project.folder)
    held = other.next_item("ana")
    project.switch_encoder("e5-small")
    pd.testing.assert_frame_equal(other.bank(), bank)
    expected = embed_all(encoder_card("e5-small"), TICKETS["text"].tolist())
    assert_same_vectors(other.vectors(), expected)
    assert other.next_item("ana") == held
    label_tickets(other, 3)
    assert accuracy(other) > 0.9
    assert len(list(project.folder.glob("vectors*"))) == 1


def test_a_switch_that_is_stopped_halfway_changes_nothing(project):
    write_card("small-shards", **MINILM, prefix="Ticket: ", shard_size=16)
    before, killed = np.array(project.vectors()), project.folder.with_name("killed")

    def stop(task, done, total):
        if done > 16:
            shutil.copytree(project.folder, killed)  # as a kill would leave it
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        project.switch_encoder("small-shards", progress=stop)
    for found in project, Project.open(killed):
        assert (found.vectors() == before).all()
        label_tickets(found, 1)
        found.switch_encoder("small-shards")
        assert len(list(found.folder.glob("vectors*"))) == 1


def test_a_switch_to_what_cannot_be_used_names_the_cause(project, tmp_path):
    write_card("gone", **MINILM | {"hub_name": "", "folder": str(tmp_path / "gone")})
    for name, cause in ("vit", "reads images"), ("gone", "config.json is missing"):
        with pytest.raises(HardbankError, match=cause):
            project.switch_encoder(name)
    assert accuracy(project) > 0.9


def test_ready_vectors_can_give_way_to_an_encoder_of_another_width(tmp_path):
    project = text_project(tmp_path / "p")
    answered = answer_next(project, count=8)
    project.switch_encoder("minilm")
    assert project.vectors().shape == (60, 384)
    assert project.bank()["id"].tolist() == answered
    assert project.head().coef_.shape == (1, 384)


def test_a_project_records_its_commit(project):
    assert project.settings.encoder_commit == model_folder(encoder_card("minilm")).name


def test_a_project_without_a_commit_refuses_a_model_that_gives_other_vectors(tmp_path, request):
    folder = shutil.copytree(
        request.config.rootpath / "tests/fixtures/format-1-team", tmp_path / "p"
    )
    stored = np.fromfile(folder / "vectors.f32", "<f4").reshape(-1, 384)
    np.roll(stored, 1, axis=1).tofile(folder / "vectors.f32")
    (tmp_path / "more.csv").write_text("id,text\nv1,A new text\n")
    project = Project.open(folder)
    with pytest.raises(HardbankError, match="not the one that made"):
        project.add_items(tmp_path / "more.csv")
    project.switch_encoder("minilm")
    assert_faithful(project.vectors()[:-1], stored)
