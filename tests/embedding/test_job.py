"""The background job, with real processes, through the public `Project`."""

import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from embedding.samples import (
    MINILM,
    assert_same_vectors,
    eventually,
    sentences,
    text_project,
    write_card,
    write_images,
    write_texts,
)

from annotate_app import HardbankError, Project
from annotate_app.embedding.embed import embed_all
from annotate_app.embedding.encode import encode_shard
from annotate_app.embedding.encoder_cards import encoder_card
from annotate_app.storage.store import ProjectReplaced

SCRIPT = """
import sys
from annotate_app import Project
print("once", end="", file=open("runs", "a"), flush=True)
project = Project.create("reviews", "../reviews.txt", ["good", "bad"], wait=False)
print(project.next_item("ana").text)
assert "torch" not in sys.modules
"""


class Interrupted(Exception):
    pass


def cut_off(folder, source, **choices):
    """A project whose embedding was interrupted after one shard."""

    def interrupt(task, done, total):
        if task == "Embedding" and done:
            raise Interrupted

    with pytest.raises(Interrupted):
        Project.create(folder, source, ["good", "bad"], progress=interrupt, **choices)
    return Project.open(folder)


def finished(project):
    return (status := project.status()).embedded == status.items


def test_labelling_begins_early_and_a_killed_job_resumes(tmp_path, jobs):
    card, texts = write_card("small-shards", **MINILM, shard_size=20), sentences(1200)
    project = text_project(tmp_path / "reviews", texts, encoder=card.name, wait=False)
    assert project.offer("ana").state == "embedding"

    eventually(lambda: project.status().embedding_seconds_left)
    (job,) = jobs()
    job.kill()
    eventually(lambda: not job.is_running())
    assert 0 < project.status().embedded < len(texts)

    item = Project.open(project.folder).offer("ana").item
    assert project.answer("ana", item.id, "good", 3)
    assert len(jobs()) == 1
    eventually(lambda: finished(project))

    assert project.status().embedding_failure is None
    assert project.bank()["id"].tolist() == [item.id]
    assert_same_vectors(project.vectors(), encode_shard(card, texts).vectors)


def test_many_callers_start_one_job_and_its_death_is_reported(tmp_path, jobs):
    card = write_card("small-shards", **MINILM, shard_size=5)
    source = write_texts(tmp_path / "reviews.txt", sentences(12))
    project = cut_off(tmp_path / "reviews", source, encoder=card.name)
    with ThreadPoolExecutor(6) as tabs:
        list(tabs.map(lambda _: Project.open(project.folder).embed(wait=False), range(6)))
    (job,) = jobs()

    job.kill()
    assert "stopped" in eventually(lambda: project.status().embedding_failure)
    assert project.offer("ana").item
    assert not jobs()
    project.embed()
    assert finished(project)


def test_missing_images_stop_the_job_until_they_are_back(tmp_path, tiny_vit, jobs):
    paths = write_images(images := tmp_path / "images", 10)
    expected = embed_all(tiny_vit, paths)
    project = cut_off(tmp_path / "photos", images, encoder="tiny")

    away = images.rename(tmp_path / "away")
    project.embed(wait=False)
    assert "is missing" in eventually(lambda: project.status().embedding_failure)
    eventually(lambda: not jobs())

    away.rename(images)
    project.embed(wait=False)
    assert project.status().embedding_failure is None
    eventually(lambda: finished(project))
    assert np.array_equal(project.vectors(), expected)
    assert project.left_out().empty


def test_whoever_waits_for_an_item_hears_of_a_failure(tmp_path, jobs):
    write_card("wrong", **MINILM | {"hub_name": "not a name"})
    project = text_project(tmp_path / "reviews", sentences(5), encoder="wrong", wait=False)
    with pytest.raises(HardbankError, match="faulty `hub_name`"):
        project.next_item("ana")


def test_the_order_is_random_and_follows_the_seed(tmp_path, home, encoded):
    card, texts = write_card("small-shards", **MINILM, shard_size=10), sentences(100)
    source, first_shards = write_texts(tmp_path / "reviews.txt", texts), []
    for name, seed in (("a", 1), ("b", 1), ("c", 2)):
        cut_off(tmp_path / name, source, encoder=card.name, seed=seed)
        first_shards.append(encoded.copy())
        encoded.clear()
        shutil.rmtree(home / "cache")
    assert first_shards[0] == first_shards[1] != first_shards[2]
    assert first_shards[0] != texts[:10]


def test_the_first_shard_opens_the_queue_though_rows_are_held_out(tmp_path, jobs):
    table = pd.DataFrame(
        {"text": sentences(200), "gold": ["good", "bad"] * 100, "effort": range(200)}
    )
    table.to_csv(source := tmp_path / "known.csv", index=False)
    known = {"text_column": "text", "label_column": "gold", "difficulty_column": "effort"}
    card = write_card("small-shards", **MINILM, shard_size=24)
    project = cut_off(tmp_path / "reviews", source, encoder=card.name, **known)
    assert project.status().embedded < project.status().held_out
    assert project.offer("ana").state == "item"


def test_a_changed_card_never_mixes_two_kinds_of_vector(tmp_path):
    write_card("mine", **MINILM)
    project = text_project(tmp_path / "reviews", sentences(5), encoder="mine")
    write_card("mine", **MINILM | {"pooling": "cls"})
    with pytest.raises(HardbankError, match="has changed"):
        project.add_items(write_texts(tmp_path / "more.txt", ["Something new."]))


def test_a_job_never_writes_into_a_project_that_replaced_its_own(tmp_path):
    card = write_card("small-shards", **MINILM, shard_size=5)
    source = write_texts(tmp_path / "old.txt", sentences(20))
    folder = cut_off(tmp_path / "reviews", source, encoder=card.name).folder
    new = text_project(tmp_path / "new", sentences(20, first=50))

    def replace_it(task, done, total):
        if done == 10:
            shutil.copytree(
                new.folder, folder, dirs_exist_ok=True, ignore=shutil.ignore_patterns(".*")
            )

    with pytest.raises(ProjectReplaced):
        Project.open(folder).embed(progress=replace_it)
    assert np.array_equal(Project.open(folder).vectors(), new.vectors())


def test_a_plain_script_starts_the_job_without_running_twice_or_loading_torch(tmp_path):
    texts = sentences(30)
    embed_all(encoder_card("minilm"), texts)
    write_texts(tmp_path / "reviews.txt", texts)
    (tmp_path / "script.py").write_text(SCRIPT)
    (tmp_path / "work").mkdir()
    (tmp_path / "work" / "numpy.py").write_text("raise SystemExit('the working folder was read')")
    run = subprocess.run(
        [sys.executable, "../script.py"], cwd=tmp_path / "work", capture_output=True, text=True
    )
    assert run.stdout.strip() in texts, run.stderr
    assert (tmp_path / "work" / "runs").read_text() == "once"
