import numpy as np
import pytest
from project.pools import text_project, text_table

from annotate_app import HardbankError, Project
from annotate_app.labelling.consensus import read_verdicts

PETS = ["dog", "cat", "sofa"]


@pytest.fixture
def project(tmp_path):
    return text_project(tmp_path / "p", classes=PETS, multilabel=True, overlap=1)


def learnt(project):
    """What the models get: 1, 0, or -1 for unknown."""
    with project._store.database.read() as db:
        return read_verdicts(project._store, db)[2].labels.tolist()


def answer_together(project, ana, ben):
    item = project.next_item("ana")
    project.answer("ana", item.id, ana, 3)
    assert project.next_item("ben") == item
    project.answer("ben", item.id, ben, 3)
    return item.id


def test_none_of_these_is_a_label_and_cannot_tell_is_not(project):
    project.answer("ana", "0", np.array(["sofa", "Dog", "dog"]), 4)
    project.answer("ana", "1", [], 1)
    project.answer("ana", "2", flagged=True)
    project.answer("ana", "3", "cat", 2)
    project = Project.open(project.folder)
    expected = [["dog", "sofa"], [], None, ["cat"]]
    assert project.bank()["label"].tolist() == project.answers()["label"].tolist() == expected
    assert [past.label for past in project.recent("ana")] == expected[::-1]
    assert learnt(project) == [[1, 0, 1], [0, 0, 0], [-1, -1, -1], [0, 1, 0]]
    assert project.classes()["count"].tolist() == [1, 1, 1]


@pytest.mark.parametrize(
    ("label", "cause"),
    [
        (None, r"or \[\] if none does"),
        (["dog", "cow"], "'cow' is not a class"),
        ([["dog"]], "is not a class"),
        ({"dog", 1.5}, "is not a class"),
        ("dog|cat", "is not a class"),
        ("", "is not a class"),
        ({}, "at least one class"),
        ({"dog": "no"}, "True or False"),
    ],
)
def test_a_bad_label_is_refused(project, label, cause):
    with pytest.raises(HardbankError, match=cause):
        project.answer("ana", "0", label, 3)
    assert project.bank().empty


def test_a_later_class_stays_unknown_until_somebody_speaks_of_it(project):
    for item in "012":
        project.answer("ana", item, ["dog"], 3)
    project.add_class("bird")
    project.edit("ana", "0", difficulty=5, note="still nothing about birds")
    project.edit("ana", "1", [], undoable=True)
    project.label_items("ben", "2", {"bird": True})
    assert learnt(project) == [[1, 0, 0, -1], [0, 0, 0, 0], [1, 0, 0, 1]]
    project.undo("ana")
    assert learnt(project)[1] == [1, 0, 0, -1]


def test_a_merge_is_a_union_and_only_an_unused_class_can_be_removed(project):
    for item, label in enumerate([["dog"], ["cat"], ["dog", "cat"], []]):
        project.answer("ana", str(item), label, 3)
    with pytest.raises(HardbankError, match="an answer for 2 of the items"):
        project.remove_class("cat")
    project.add_class("bird")
    project.remove_class("sofa")
    project.merge_classes("dog", "cat")
    assert learnt(project) == [[1, -1]] * 3 + [[0, -1]]
    project.add_class("pet")
    project.merge_classes("cat", "pet")
    assert learnt(project) == [[-1, 1]] * 3 + [[-1, -1]]


def test_undo_does_not_turn_a_removed_class_into_none_of_these(project):
    project.answer("ana", "0", ["sofa"], 3)
    project.edit("ana", "0", ["dog"], undoable=True)
    project.remove_class("sofa")
    with pytest.raises(HardbankError, match="earlier class has been removed"):
        project.undo("ana")
    assert project.bank()["label"].tolist() == [["dog"]]


def test_the_simulation_gives_the_known_labels_as_the_classes_change(tmp_path):
    known = [["dog"], ["cat", "sofa"], [], ["dog", "cat"]] * 15
    table = text_table(60).assign(gold=known, effort=np.arange(60) % 5)
    project = text_project(tmp_path / "p", table=table, known=60, classes=PETS, multilabel=True)
    with pytest.raises(HardbankError, match="known label of 15 of the items"):
        project.remove_class("sofa")
    project.add_class("bird")
    project.merge_classes("dog", "cat")
    twin = project.simulate()
    merged = [[1, 0, -1], [1, 1, -1], [0, 0, -1], [1, 0, -1]]
    assert learnt(twin) == [merged[int(item) % 4] for item in twin.bank()["id"]]
    assert len(twin.bank()) == 20


def test_each_class_is_decided_by_itself(project):
    item = answer_together(project, ["dog", "sofa"], ["dog"])
    answer_together(project, ["dog"], ["cat"])
    assert project.bank()["label"].tolist() == [["dog"], None]
    assert learnt(project)[0] == [1, 0, -1]
    assert project.conflicts()[["label", "yes", "no"]].values.tolist() == [
        ["sofa", ["ana"], ["ben"]],
        ["dog", ["ana"], ["ben"]],
        ["cat", ["ben"], ["ana"]],
    ]
    project.settle(item, {"cat": True})
    assert project.bank()["disputed"][0]
    project.settle(item, {"sofa": False})
    assert project.bank().loc[0, ["label", "disputed"]].tolist() == [["dog", "cat"], False]


def test_a_class_that_the_first_person_never_saw_is_no_conflict(project):
    project.answer("ana", project.next_item("ana").id, ["dog"], 3)
    project.add_class("bird")
    project.answer("ben", project.next_item("ben").id, ["dog", "bird"], 3)
    assert project.bank()[["label", "disputed"]].values.tolist() == [[["dog", "bird"], False]]
    assert project.conflicts().empty


def test_conflicts_with_one_label_an_item(tmp_path):
    project = text_project(tmp_path / "p", classes=PETS, overlap=1)
    answer_together(project, "dog", "dog")
    item = answer_together(project, "sofa", "cat")
    assert project.conflicts()[["id", "label", "yes", "no"]].values.tolist() == [
        [item, "cat", ["ben"], ["ana"]],
        [item, "sofa", ["ana"], ["ben"]],
    ]


def test_no_class_has_a_digit_for_its_key(tmp_path):
    project = text_project(tmp_path / "p", classes=[1, 2], multilabel=True)
    project.add_class(3)
    assert project.classes()["key"].tolist() == ["q", "w", "e"]
    with pytest.raises(HardbankError, match="from a to z, not '1'"):
        project.set_class_key("1", "1")
