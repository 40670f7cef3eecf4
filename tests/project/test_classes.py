import shutil
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from project.pools import answer_all, text_project

from annotate_app import HardbankError, Project
from annotate_app.storage.store import Store
from annotate_app.task.keys import new_keys


def keys_of(project):
    return dict(project.classes()[["name", "key"]].values)


def test_a_merge_moves_answers_settlements_and_descriptions(tmp_path):
    descriptions = {"ant": "small", "cat": "purrs"}
    project = text_project(tmp_path / "p", classes=["ant", "bee", "cat"], descriptions=descriptions)
    for item, label in enumerate(["ant", "bee", "cat", "bee"]):
        project.answer("ana", str(item), label, 3)
    project.settle("3", "ant")
    earlier = Project.open(project.folder)
    earlier.bank()  # it has read the log as it was

    project.merge_classes("ant", "cat")
    project.answer("ana", "4", "bee", 3)
    for opened in earlier, Project.open(project.folder):
        assert opened.bank()["label"].tolist() == ["cat", "bee", "cat", "cat", "bee"]
    assert project.classes().values.tolist() == [
        ["bee", "b", "", 2],
        ["cat", "c", "purrs; small", 3],
    ]
    with pytest.raises(HardbankError, match="'ant' is not a class"):
        project.answer("ana", "5", "ant", 3)
    project.undo("ana")
    project.undo("ana")
    assert project.bank()["label"].tolist() == ["cat", "bee", "cat"]


def test_known_labels_and_the_simulation_follow(tmp_path):
    classes = ["unused", "good", "bad", "fine"]
    project = text_project(tmp_path / "p", known=60, classes=classes, budget=8)
    expected = project.simulate().bank()["label"].replace("good", "fine").tolist()
    with pytest.raises(HardbankError, match="known label of"):
        project.remove_class("bad")
    project.remove_class("unused")
    project.merge_classes("good", "fine")
    assert set(expected) == {"fine", "bad"}
    assert project.simulation().bank()["label"].tolist() == expected

    project.configure(budget=20)
    bank = project.simulate().bank()
    right = ["bad" if project.vectors()[int(item), 0] > 0 else "fine" for item in bank["id"]]
    assert (len(bank), bank["label"].tolist()) == (20, right)


def test_only_an_unused_class_can_be_removed(tmp_path):
    project = text_project(tmp_path / "p", classes=["odd", "good", "bad"], budget=4)
    project.answer("ana", "0", "odd", 3)
    with pytest.raises(HardbankError, match="an answer for 1 of the items"):
        project.remove_class("odd")
    project.edit("ana", "0", "bad")
    answer_all(project)
    before = project.bank()
    project.remove_class("odd")
    assert project.bank().equals(before)
    for old, into, cause in ("good", "bad", "at least 2"), ("good", "good", "into itself"):
        with pytest.raises(HardbankError, match=cause):
            project.merge_classes(old, into)
    assert project.settings.classes == ("good", "bad")


def test_a_key_never_moves_by_itself(tmp_path):
    project = text_project(tmp_path / "p", classes=["Service", "Staff", "Price"])
    project.add_class("Tech problem")
    project.describe_class("Staff", "people")
    project.rename_class("Staff", "Crew")
    project.merge_classes("Service", "Price")
    assert keys_of(project) == {"Crew": "t", "Price": "p", "Tech problem": "e"}
    assert project.settings.descriptions == {"Crew": "people"}
    for key, cause in ("T", "the key of 'Crew'"), ("?", "one letter"), ("ab", "one letter"):
        with pytest.raises(HardbankError, match=cause):
            project.set_class_key("Price", key)
    project.set_class_key("Crew", None)
    project.set_class_key("Tech problem", "T")
    project.add_class("3")
    assert keys_of(project) == {"Crew": "", "Price": "p", "Tech problem": "t", "3": "3"}


def test_a_project_with_no_stored_keys_keeps_those_that_it_showed(tmp_path):
    project = text_project(tmp_path / "p", classes=["0", "1", "Service", "Staff"])
    with Store(project.folder).database.write() as db:
        db.execute("DELETE FROM settings WHERE name = 'task'")
        older = {"question": '""', "guidelines": '""', "classes": '["0", "1", "Service", "Staff"]'}
        db.executemany("INSERT INTO settings VALUES (?, ?)", older.items())
    shown = {"0": "p", "1": "q", "Service": "s", "Staff": "t"}
    assert keys_of(project) == shown
    project.add_class("Tech")
    assert keys_of(project) == shown | {"Tech": "e"}


def test_another_spelling_means_the_class_and_cannot_be_a_second_one(tmp_path):
    project = text_project(tmp_path / "p", classes=["Café", "bar"])
    for twin in "café", "Cafe\u0301", "**CAFÉ**":
        with pytest.raises(HardbankError, match="twice"):
            project.add_class(twin)
        with pytest.raises(HardbankError, match="twice"):
            project.rename_class("bar", twin)
    project.rename_class("CAFÉ", "café")
    assert project.settings.classes == ("café", "bar")


def test_a_format_1_projects_classes_can_be_merged(tmp_path):
    fixture = Path(__file__).parents[1] / "fixtures" / "format-1-team"
    project = Project.open(shutil.copytree(fixture, tmp_path / "p"))
    old, before = project.settings.classes[0], project.answers()["label"].tolist()
    project.add_class("new")
    project.merge_classes(old, "new")
    assert old in before
    assert project.answers()["label"].tolist() == ["new" if was == old else was for was in before]


@pytest.mark.parametrize(
    ("classes", "keys"),
    [
        (["negative", "neutral", "positive"], ["n", "e", "p"]),
        (["cat", "car", "ant"], ["c", "r", "a"]),  # initials come before second letters
        (["Émail", "猫", "犬"], ["e", "a", "b"]),
        (["0", "1", "10"], ["0", "1", "a"]),
    ],
)
def test_keys_follow_the_names(classes, keys):
    assert list(new_keys(classes).values()) == keys


@given(st.lists(st.text(min_size=1), min_size=2, max_size=26, unique=True), st.integers(0, 26))
def test_new_classes_get_keys_of_their_own(classes, first):
    before = new_keys(classes[:first])
    after = new_keys(classes, before)
    assert before.items() <= after.items()
    assert len(set(after.values()) - {""}) == len(classes)
