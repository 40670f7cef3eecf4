import json

import numpy as np
import pandas as pd
import pytest

from annotate_app import HardbankError
from annotate_app.cli import main
from tests.project.pools import image_project, text_project, write_images


def labels(project, name=None):
    table = project.suggestions(name)
    return dict(zip(table["id"], table["label"], strict=True))


def test_labels_match_as_language_models_write_them_and_the_rest_is_listed(project):
    given = {
        "id": [0, 1, 2, 3, 4, 5, 999, 0, 1],
        "label": ["**Good**", '"bad".', "BAD", "so-so", None, "good; bad", "good", "bad", "bad"],
        "confidence": [0.9, None, 1, 0.5, 0.5, 0.5, 0.5, 0.5, 0.5],
    }
    result = project.add_suggestions(pd.DataFrame(given), name="chat")
    assert (result.name, result.added) == ("chat", 3)
    assert result.left_out == [
        ("3", "'so-so' is no class"),
        ("5", "'good; bad' is a list of labels"),
        ("999", "no item in this project matches it"),
        ("0", "an earlier row gives its item another label"),
    ]
    assert labels(project, "Chat") == {"0": "good", "1": "bad", "2": "bad"}
    np.testing.assert_array_equal(project.suggestions()["confidence"], [0.9, np.nan, 1])
    assert project.bank().empty
    assert project.status().labelled == 0


@pytest.mark.parametrize("form", ["{}", "prob_{}", "P({})", "{} score", "probabilities.{}"])
def test_a_column_for_each_class_in_any_order(project, tmp_path, form):
    texts = ["review no. 7", "Review no. 2", "Review no. 3"]
    given = {
        "text": texts,
        form.format("bad"): [0.8, 0.1, None],
        form.format("Good"): [0.2, 0.3, 0.1],
    }
    pd.DataFrame(given).to_csv(path := tmp_path / "router.csv", index=False)
    result = project.add_suggestions(path)
    assert result.left_out == [("Review no. 3", "a probability is missing")]
    assert "did not add up to 1" in result.notes[-1]
    assert labels(project, "router") == {"2": "good", "7": "bad"}
    assert project.suggestions()["confidence"].tolist() == pytest.approx([0.75, 0.8])


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"label": "good", "confidence": [0.5, 87]}, "row 2: 87 in the column 'confidence'"),
        ({"label": "good", "score": [-0.1, 0.2]}, "not between 0 and 1"),
        ({"label": "good", "score": ["high", 0.2]}, "not a number"),
        ({"good": [2.5, 0.1], "bad": [0.1, 0.1]}, "not between 0 and 1"),
        ({"good": [0.5, 0.1]}, "no column for the class 'bad'"),
        ({"label": "LABEL_0"}, "gives no suggestion: 'LABEL_0' is no class"),
        ({"label": "good", "id": ["x", "y"]}, "no item in this project matches"),
    ],
)
def test_a_faulty_file_leaves_the_set_as_it_was(project, given, message):
    project.add_suggestions(pd.DataFrame({"id": [5], "label": ["bad"]}), name="m")
    with pytest.raises(HardbankError, match=message):
        project.add_suggestions(pd.DataFrame({"id": [0, 1]} | given), name="m")
    assert labels(project) == {"5": "bad"}


def test_a_prediction_column_comes_before_a_label_unless_one_is_named(project):
    table = pd.DataFrame({"id": [1], "label": "good", "predicted": "bad", "v2": "good", "p": 0.6})
    project.add_suggestions(table)
    assert labels(project, "model") == {"1": "bad"}
    result = project.add_suggestions(
        table, suggestion_column="v2", suggestion_confidence_column="p"
    )
    assert "take the place of the earlier set" in result.notes[-1]
    assert project.suggestions().to_numpy().tolist() == [["1", "good", 0.6]]


def prediction(version, label, score):
    result = {"from_name": "s", "to_name": "text", "type": "choices", "value": {"choices": [label]}}
    return {"model_version": version, "score": score, "result": [result]}


def test_label_studios_predictions_give_one_models_labels_and_no_annotation(tmp_path):
    answer = {"completed_by": 1, **prediction("", "bad", None)}
    predictions = [
        [prediction("v1", "good", 0.7), prediction("v2", "bad", 0.6)],
        [prediction("v1", "bad", 0.9)],
        [],
    ]
    tasks = [
        {
            "id": 50 + n,
            "data": {"text": f"Review no. {n}"},
            "predictions": p,
            "annotations": [answer] * 2,
        }
        for n, p in enumerate(predictions)
    ]
    (path := tmp_path / "tasks.json").write_text(json.dumps(tasks))
    project = text_project(tmp_path / "p")
    assert "only 'v1' was read" in project.add_suggestions(path).notes[-1]
    assert project.suggestions().to_numpy().tolist() == [["0", "good", 0.7], ["1", "bad", 0.9]]
    project.add_suggestions(path, name="v2")
    assert labels(project) == {"0": "bad"}

    made = project.create(tmp_path / "q", path, vectors=np.eye(3), suggestion_column="predictions")
    assert labels(made, "predictions") == {"1": "good", "2": "bad"}
    assert "task.predictions" not in made.columns()


def test_images_are_matched_by_path(tmp_path):
    images = write_images(tmp_path / "images", ["a/1.png", "b/1.png", "b/2.png"])
    project = image_project(tmp_path / "p", images)
    project.add_suggestions(
        pd.DataFrame({"path": [images / "b/1.png"], "label": "bad"}).astype(str)
    )
    assert labels(project) == {"b/1.png": "bad"}


def test_sets_are_listed_and_removed(project):
    with pytest.raises(HardbankError, match="has no suggestions"):
        project.suggestions()
    project.add_suggestions(pd.DataFrame({"id": [1, 2], "label": "good"}), name="a")
    project.add_suggestions(pd.DataFrame({"id": [1], "label": "bad"}), name="b")
    assert list(project.suggestion_sets().items()) == [("a", 2), ("b", 1)]
    project.configure(suspect="a")
    assert len(project.suggestions()) == 2
    project.remove_suggestions("a")
    assert len(project.suggestions()) == 1
    with pytest.raises(HardbankError, match=r"no set of suggestions called 'a'\. Choose from: 'b'"):
        project.remove_suggestions("a")


def test_the_commands_add_list_and_remove_a_set(project, tmp_path, capsys):
    def run(command, *flags):
        assert main([command, str(project.folder), *map(str, flags), "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    (path := tmp_path / "router.csv").write_text("id,said\n1,bad\n2,ugly\n")
    added = run("add-suggestions", path, "--suggestion-column", "said")
    assert added["left_out"] == [["2", "'ugly' is no class"]]
    assert run("suggestions") == [{"name": "router", "items": 1}]
    assert run("suggestions", "--show", "router")[0]["label"] == "bad"
    assert [line["suggested"] for line in run("mistakes", "router")] == ["bad"]
    assert run("mistakes", "--out", tmp_path / "wrong.csv")["rows"] == 1
    assert run("configure", "--strategy", "find", "--wanted", "BAD")["wanted"] == "bad"
    assert run("configure", "--show-suggestions")["show_suggestions"]
    assert run("suggestions", "--remove", "router") == []
