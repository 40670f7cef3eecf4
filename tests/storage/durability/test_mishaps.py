"""Folders that move and files that vanish."""

import pytest
from project.pools import answer_next, image_project, text_project, write_images

from annotate_app import HardbankError, Project
from annotate_app.storage.store import Store


def test_a_folder_that_moves_under_an_open_project(tmp_path):
    project = text_project(tmp_path / "p")
    done, item = answer_next(project, count=3), project.next_item("ana")
    project.folder.rename(tmp_path / "moved")
    for action in (
        lambda: project.answer("ana", item.id, "good", 1),
        lambda: project.next_item("ana"),
        project.report,
    ):
        with pytest.raises(HardbankError, match="moved"):
            action()
    assert not project.folder.exists()
    moved = Project.open(tmp_path / "moved")
    assert moved.next_item("ana") == item and moved.bank()["id"].tolist() == done
    assert Project.folders() == [moved.folder]


@pytest.mark.parametrize("remains", [b"", b"\0" * 200, b'[{"annotator": "an', b"[1]"])
def test_claims_that_a_power_cut_ruined_cost_nothing(tmp_path, remains):
    project = text_project(tmp_path / "p")
    answer_next(project, count=3)
    item = project.next_item("ana")
    Store(project.folder).claims.path.write_bytes(remains)
    assert project.next_item("ana") == item
    assert project.next_item("ben") != item


def test_sqlites_own_full_disk_error_is_worded_for_the_user(tmp_path):
    database = Store(text_project(tmp_path / "p").folder).database
    with pytest.raises(HardbankError, match="Free some space"), database.write() as db:
        db.execute("PRAGMA max_page_count = 1")
        db.execute("INSERT INTO left_out VALUES ('', zeroblob(100000), '')")


@pytest.mark.parametrize("named", ["disk/trip/photos", "disk"])
def test_images_that_moved_keep_their_labels_and_can_be_pointed_to(tmp_path, named):
    images = write_images(tmp_path / "trip" / "photos", ["a/1.png", "a/2.png", "b/1.png"])
    project = image_project(tmp_path / "p", images)
    answer_next(project, count=2)
    (tmp_path / "disk").mkdir()
    (tmp_path / "trip").rename(tmp_path / "disk" / "trip")
    assert project.export(tmp_path / "bank.csv") == 2
    with pytest.raises(HardbankError, match="2 of the bank's images are missing"):
        project.export(tmp_path / "bank.zip")
    with pytest.raises(HardbankError, match=r"Name the folder that holds a/1\.png"):
        project.relocate_images(tmp_path / "p")

    project.relocate_images(tmp_path / named)
    assert project.next_item("ana").path.is_file()
    assert project.export(tmp_path / "bank.zip") == 2
