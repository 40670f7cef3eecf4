"""Suggestions for a project with several labels an item."""

import json

import pandas as pd
import pytest
from project.pools import text_project, text_table, vectors_for

PETS = ["dog", "cat", "sofa"]


@pytest.fixture
def project(tmp_path):
    return text_project(tmp_path / "pets", 6, classes=PETS, multilabel=True)


def by_id(project, column="label"):
    return project.suggestions().set_index("id")[column].to_dict()


def test_lists_and_joined_cells(project):
    cells = [["sofa", "dog"], "cat; Dog", [], None, "dog; cow"]
    added = project.add_suggestions(pd.DataFrame({"id": range(5), "tags": cells}))
    assert by_id(project) == {"0": ["dog", "sofa"], "1": ["dog", "cat"], "2": []}
    assert added.left_out == [("4", "'cow' is no class")]
    project.merge_classes("cat", "sofa")
    assert by_id(project)["1"] == ["dog", "sofa"]


def test_each_probability_stands_by_itself(project):
    scores = {"p_dog": [0.9, 0.2], "p_cat": [0.8, 0.1], "p_sofa": [0.0, 0.5]}
    project.add_suggestions(pd.DataFrame({"id": [0, 1]} | scores))
    assert by_id(project) == {"0": ["dog", "cat"], "1": ["sofa"]}
    assert by_id(project, "confidence") == pytest.approx({"0": 0.72, "1": 0.36})


def test_yes_and_no_for_each_class_come_without_a_confidence(project):
    marks = {"dog": [True, False], "cat": [True, False], "sofa": [False, False]}
    project.add_suggestions(pd.DataFrame({"id": [0, 1]} | marks))
    assert by_id(project) == {"0": ["dog", "cat"], "1": []}
    assert project.suggestions()["confidence"].isna().all()


def test_a_column_gives_the_classes_and_a_later_source_is_read_alike(tmp_path):
    table = text_table(3).assign(said=["dog|cat", "", "cat"])
    choices = {"multilabel": True, "suggestion_column": "said", "empty_is_none": True}
    project = text_project(tmp_path / "p", table=table, classes=None, **choices)
    later = pd.DataFrame({"id": [7, 8], "text": ["New", "Newer"], "said": ["", "dog"]})
    project.add_items(later, vectors=vectors_for(2))
    assert by_id(project) == {"0": ["cat", "dog"], "1": [], "2": ["cat"], "7": [], "8": ["dog"]}
    assert len(project.predict(later, vectors=vectors_for(2))) == 2
    project.answer("ana", "2", ["dog"], 3)
    first = project.mistakes().iloc[0]
    assert (first["id"], first["suggested"], first["label"]) == ("2", ["cat"], ["dog"])


def test_label_studios_predictions(project, tmp_path):
    def task(number, *choices):
        result = [{"from_name": "label", "value": {"choices": choices}}] if choices else []
        return {"data": {"id": number}, "predictions": [{"result": result}]}

    tasks = [task(0, "sofa", "dog"), task(1, "cat"), task(2), {"data": {"id": 3}}]
    (path := tmp_path / "tasks.json").write_text(json.dumps(tasks))
    project.add_suggestions(path)
    assert by_id(project) == {"0": ["dog", "sofa"], "1": ["cat"], "2": []}
