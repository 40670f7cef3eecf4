import zipfile
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from project.pools import (
    CLASSES,
    answer_all,
    answer_next,
    image_project,
    text_project,
    text_table,
    vectors_for,
    write_images,
)

from annotate_app import HardbankError, Project
from annotate_app.embedding import job


def test_the_main_job_from_a_csv_and_a_vector_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text_table(150)[["text"]].to_csv("reviews.csv", index=False)
    np.save("vectors.npy", vectors := vectors_for(150))
    Project.create("reviews", "reviews.csv", CLASSES, 40, "bslb", vectors="vectors.npy")
    project = Project.open("reviews")
    assert project.items().iloc[0].to_dict() == {"id": "1", "text": "Review no. 0"}
    assert np.array_equal(project.vectors(), vectors)
    answer_all(project)
    assert set(project.bank()["phase"]) == {"explore", "hard", "audit"}
    assert (
        project.head().predict(vectors) == np.where(vectors[:, 0] > 0, "bad", "good")
    ).mean() > 0.8
    assert "40" in str(project.report())
    assert project.export("bank.csv") == 40
    assert Project.folders() == [project.folder]


def test_the_digits_demo_leads_to_a_cached_comparison(tmp_path):
    project = Project.create(tmp_path / "digits", "demo-digits", budget=25)
    assert project.next_item("ana").path.is_file()
    twin = project.simulate()
    assert twin.cached_comparison(["random"], 1) is None
    comparison = twin.compare(["random"], 1)
    assert twin.cached_comparison(["random"], 1).to_dict() == comparison.to_dict()
    project.configure(budget=26)
    assert project.simulate().cached_comparison(["random"], 1) is None


def test_items_that_are_left_out_do_not_shift_the_vectors(tmp_path):
    table = pd.DataFrame({"id": list("abcde"), "text": ["one", " ", "two", "one", "three"]})
    project = text_project(tmp_path / "p", table=table)
    assert project.items()["id"].tolist() == ["a", "c", "e"]
    assert np.array_equal(project.vectors(), vectors_for(5)[[0, 2, 4]])
    assert len(project.left_out()) == project.status().left_out == 2


def test_a_guessed_code_page_is_kept_for_the_user(tmp_path):
    source = tmp_path / "avis.csv"
    source.write_bytes("text\nA good café, if slow\nNever again\n".encode("cp1252"))
    project = Project.create(tmp_path / "p", source, CLASSES, vectors=vectors_for(2))
    assert any("1252" in note for note in project.status().notes)


def test_of_several_creations_in_one_folder_one_wins_whole(tmp_path):
    text_table(2000).to_csv(source := tmp_path / "items.csv", index=False)

    def create(shift):
        try:
            Project.create(tmp_path / "p", source, CLASSES, vectors=vectors_for(2000) + shift)
        except HardbankError as error:
            assert "already holds a project" in str(error)
            return None
        return shift

    with ThreadPoolExecutor(4) as pool:
        (winner,) = filter(None, pool.map(create, [1, 2, 3, 4]))
    assert np.array_equal(Project.open(tmp_path / "p").vectors(), vectors_for(2000) + winner)


def test_a_failed_creation_spares_the_users_own_files(tmp_path, monkeypatch):
    def fail(*_):
        raise HardbankError("no model")

    monkeypatch.setattr(job, "embed_here", fail)
    (tmp_path / "p").mkdir()
    (tmp_path / "p" / "notes.txt").write_text("mine")
    with pytest.raises(HardbankError, match="no model"):
        text_project(tmp_path / "p", vectors=None)
    assert [path.name for path in (tmp_path / "p").iterdir()] == ["notes.txt"]


def test_a_creation_that_fails_late_keeps_the_answers_given_meanwhile(tmp_path, monkeypatch):
    def answer_and_fail(store, *_):
        Project.open(store.folder).answer("ana", "0", "good", 1)
        raise HardbankError("disk full")

    monkeypatch.setattr(job, "embed_here", answer_and_fail)
    with pytest.raises(HardbankError, match="disk full"):
        text_project(tmp_path / "p")
    assert len(Project.open(tmp_path / "p").bank()) == 1


def test_added_texts_join_the_queue_and_repeats_do_not(tmp_path):
    table = text_table(8)[["text"]]
    project = text_project(tmp_path / "p", table=table[:5])
    answer_all(project)
    table[3:].to_csv(more := tmp_path / "more.csv", index=False)
    with pytest.raises(HardbankError, match="vectors too"):
        project.add_items(more)
    with pytest.raises(HardbankError, match="8 columns, and the new ones 3"):
        project.add_items(more, vectors=vectors_for(5, 3))
    assert project.add_items(more, vectors=vectors_for(8)[3:]) == 3
    assert project.add_items(more, vectors=vectors_for(8)[3:]) == 0
    assert np.array_equal(project.vectors(), vectors_for(8))
    assert len(answer_all(project)) == 3
    assert project.left_out()["reason"].tolist() == ["already in the project"] * 2


def test_added_images_may_reuse_a_name_but_not_a_picture(tmp_path):
    project = image_project(tmp_path / "p", write_images(tmp_path / "may", ["1.png", "2.png"]))
    june = write_images(tmp_path / "june", ["1.png"], shade=99)
    (june / "copy.png").write_bytes((tmp_path / "may" / "2.png").read_bytes())
    assert project.add_items(june, vectors=vectors_for(2)) == 1
    assert project.image_path("june/1.png") == june / "1.png"


def test_a_zipped_project_carries_its_unpacked_images(tmp_path):
    with zipfile.ZipFile(source := tmp_path / "photos.zip", "w") as archive:
        for image in write_images(tmp_path / "photos", ["1.png", "2.png"]).iterdir():
            archive.write(image, image.name)
    project = Project.create(tmp_path / "p", source, CLASSES, vectors=vectors_for(2))
    answer_next(project)
    moved = Project.open(project.folder.rename(tmp_path / "moved #1?"))
    assert moved.next_item("ana").path.is_file() and len(moved.bank()) == 1
