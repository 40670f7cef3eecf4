import shutil

import pytest
from project.pools import answer_all, image_project, text_project, vectors_for, write_images

from annotate_app import HardbankError
from annotate_app.project.team import find_grant, invite


def test_relabelling_edits_own_answers_and_overrules_others(project):
    project.answer("ana", "0", "good", 4, note="kept")
    project.answer("ben", "1", "good", 2)
    project.answer("ana", "2", flagged=True)
    before = project.bank()
    with pytest.raises(HardbankError, match="no item"):
        project.label_items("ana", ["0", "1", "nowhere"], "bad")
    assert project.bank().equals(before)

    assert project.label_items("ana", ["0", "1", "2", "0"], "bad") == 0
    assert project.bank()[["label", "flagged"]].values.tolist() == [["bad", False]] * 3
    assert project.answers()["label"].tolist() == ["bad", "good", "bad"]
    assert project.bank().loc[0, ["difficulty", "note"]].tolist() == [4, "kept"]


def test_labelling_found_items_takes_nobodys_item_and_grows_the_budget(tmp_path):
    project = text_project(tmp_path / "p", budget=3)
    held = {who: project.next_item(who) for who in ("ana", "ben")}
    free = [str(n) for n in range(9) if str(n) not in {item.id for item in held.values()}]
    assert project.label_items("ana", free[:3], "good") == 2
    assert {who: project.next_item(who) for who in held} == held
    with pytest.raises(HardbankError, match="another annotator"):
        project.label_items("ana", held["ben"].id, "good")
    assert project.label_items("ana", held["ana"].id, "good", 2) == 0
    answer_all(project, "ben")
    assert project.label_items("ana", free[3], "bad") == 1
    assert project.bank()["phase"].tolist() == ["manual"] * 3 + ["random"] * 2 + ["manual"]
    assert project.status().budget == 6


def test_a_removed_answer_returns_to_the_queue(tmp_path):
    project = text_project(tmp_path / "p", budget=2, overlap=1.0)
    first, second = answer_all(project)
    project.answer("ben", project.next_item("ben").id, "good", 1)
    assert project.next_item("ben").id == second
    with pytest.raises(HardbankError, match="ben has no answer"):
        project.remove_answers([first, second], "ben")
    assert project.remove_answers(first, "ana") == project.remove_answers(second) == 1
    assert project.answers()[["id", "annotator"]].values.tolist() == [[first, "ben"]]
    assert len(answer_all(project, "ben")) == 1
    assert project.bank()["phase"].tolist() == ["random", "random"]


@pytest.mark.parametrize(
    ("label", "flagged", "disputed"),
    [("bad", False, False), ("good", False, True), (None, True, False)],
)
def test_a_settlement_overrules_only_what_came_before(tmp_path, label, flagged, disputed):
    project = text_project(tmp_path / "p", budget=1, overlap=1.0)
    project.answer("ana", item := project.next_item("ana").id, "good", 3, flagged=True)
    project.settle(item, "bad")
    project.answer("ben", project.next_item("ben").id, label, 3, flagged=flagged)
    columns = ["label", "flagged", "disputed"]
    assert project.bank()[columns].values.tolist() == [["bad", flagged, disputed]]
    project.settle(item, "bad")
    assert project.bank()[columns].values.tolist() == [["bad", False, False]]


def test_a_new_name_takes_answers_the_held_item_and_the_invitation(project):
    token = invite(project.folder, "ana")
    project.answer("ana", "0", "good", 1)
    project.answer("ben", "1", "bad", 1)
    project.skip("ana", skipped := project.next_item("ana").id)
    held = project.next_item("ana")
    for old, new, cause in ("ana", "ben", "Somebody"), ("cy", "dan", "Nobody"):
        with pytest.raises(HardbankError, match=cause):
            project.rename_annotator(old, new)

    project.rename_annotator("ana", "Anna")
    assert project.bank()["annotator"].tolist() == ["Anna", "ben"]
    assert find_grant(token).annotator == "Anna"
    assert project.next_item("ana") != project.next_item("Anna") == held
    recent = [(past.item.id, past.label, past.skipped) for past in project.recent("Anna")]
    assert recent == [(skipped, None, True), ("0", "good", False)]


def test_a_skipped_item_that_is_answered_later_is_still_a_pick(project):
    project.skip("ana", item := project.next_item("ana").id)
    project.answer("ana", item, "good", 1)
    assert project.bank()["phase"].tolist() == ["random"]


@pytest.fixture
def cameras(tmp_path):
    """Two folders whose files have the same names."""
    for shade, camera in enumerate(["one", "two"]):
        write_images(tmp_path / camera, ["1.png", "2.png", "3.png"], shade=200 * shade)
    project = image_project(tmp_path / "p", tmp_path / "one")
    project.add_items(tmp_path / "two", vectors=vectors_for(3))
    return project


def folders_of(project):
    paths = map(project.image_path, project.items()["id"][::3])
    return [path.parent.relative_to(project.folder.parent).as_posix() for path in paths]


@pytest.mark.parametrize("move", [shutil.move, shutil.copytree])
def test_moving_one_image_folder_leaves_the_other(cameras, tmp_path, move):
    cameras.relocate_images(move(tmp_path / "two", tmp_path / "new"))
    assert folders_of(cameras) == ["one", "new"]


def test_a_lost_image_folder_is_not_given_its_namesakes_files(cameras, tmp_path):
    shutil.rmtree(tmp_path / "one")
    cameras.relocate_images(tmp_path / "two")
    with pytest.raises(HardbankError, match="the same names"):
        cameras.relocate_images((tmp_path / "two").rename(tmp_path / "new"))
    assert folders_of(cameras) == ["one", "two"]
    (tmp_path / "disk").mkdir()
    cameras.relocate_images((tmp_path / "new").rename(tmp_path / "disk" / "two"))
    assert folders_of(cameras) == ["one", "disk/two"]
