import csv
import json
import zipfile
from unittest.mock import ANY

import numpy as np
import pandas as pd
import pytest
from project.pools import answer_all, image_project, text_project, text_table, write_images

from annotate_app import HardbankError

TEXTS = [
    *("=1+1", "+SUM(A1)", "-2+3", "@cmd", "'=quoted", "a;=1+1", "NA", "null", "007"),
    *('He said "no", twice', "two\nlines", "para\u2029graph", "Ça coûte 5 €", "难 🙂", "שלום"),
]
ANSWER = ["text", "label", "difficulty", "annotator", "flagged", "note", "seconds"]
IMAGES = ["cats/1.png", "dogs/1.png", "test/2 é.png"]


def awkward_project(folder, texts=TEXTS):
    table = pd.DataFrame({"text": texts})
    return text_project(folder, table=table, classes=["=good", "bad"], scale=(-2, 2))


@pytest.fixture
def awkward(tmp_path):
    project = awkward_project(tmp_path / "awkward")
    project.answer("@ana", "1", flagged=True, note="=cannot\ntell")
    for number in range(2, len(TEXTS) + 1):
        label = project.settings.classes[number % 2]
        project.answer("@ana", str(number), label, number % 5 - 2, seconds=number / 3)
    return project


@pytest.fixture
def photos(tmp_path):
    project = image_project(tmp_path / "photos", write_images(tmp_path / "images", IMAGES))
    answer_all(project)
    return project


def json_lines(text):
    return [json.loads(line) for line in text.splitlines()]


def by(column, table):
    return table.sort_values(column).reset_index(drop=True)


def test_no_cell_of_a_csv_runs_as_a_formula_and_numbers_stay_numbers(awkward, tmp_path):
    awkward.export(path := tmp_path / "bank.csv")
    assert path.read_bytes().startswith(b"\xef\xbb\xbf")
    with path.open(encoding="utf-8-sig", newline="") as file:
        lines = list(csv.DictReader(file))
    ratings = [float(rating) for line in lines if (rating := line.pop("difficulty"))]
    assert ratings == sorted(ratings, reverse=True) and ratings[-1] == -2
    assert not [cell for line in lines for cell in line.values() if cell[:1] in tuple("=+-@")]
    assert {line["text"] for line in lines} >= {"'=1+1", *TEXTS[5:]}
    assert '"a;=1+1"' in path.read_text(encoding="utf-8")


def test_json_lines_and_parquet_carry_the_text_exactly(awkward, tmp_path):
    awkward.export(tmp_path / "bank.jsonl"), awkward.export(tmp_path / "bank.PARQUET")
    lines = json_lines((tmp_path / "bank.jsonl").read_text(encoding="utf-8"))
    table = pd.read_parquet(tmp_path / "bank.PARQUET")
    assert [line["text"] for line in lines] == table["text"].tolist()
    assert sorted(table["text"]) == sorted(TEXTS)
    assert (lines[-1]["label"], lines[-1]["difficulty"], lines[-1]["flagged"]) == (None, None, True)


@pytest.mark.parametrize("suffix", [".csv", ".jsonl", ".parquet", ".json"])
def test_a_bank_seeds_a_project_whose_rows_are_numbered_otherwise(awkward, tmp_path, suffix):
    awkward.export(path := tmp_path / f"bank{suffix}")
    other = awkward_project(tmp_path / "other", ["Something new", *TEXTS[:0:-1], TEXTS[0]])
    assert other.import_answers(path).added == len(TEXTS)
    pd.testing.assert_frame_equal(*(by("text", p.bank()[ANSWER]) for p in (awkward, other)))
    assert other.status().labelled == 0
    assert other.next_item("ben").text == "Something new"
    assert other.undo("@ana") is None
    again = other.import_answers(path)
    assert (again.added, len(again.left_out)) == (0, len(TEXTS))


@pytest.mark.parametrize("suffix", [".csv", ".json", ".zip"])
def test_an_image_bank_seeds_a_project_in_another_place(photos, tmp_path, suffix):
    photos.export(path := tmp_path / f"bank{suffix}")
    other = image_project(tmp_path / "other", write_images(tmp_path / "elsewhere", IMAGES))
    assert other.import_answers(path).added == 3
    columns = ["id", "label", "difficulty"]
    pd.testing.assert_frame_equal(*(by("id", p.bank()[columns]) for p in (photos, other)))


def test_a_label_never_lands_on_another_image_of_the_same_name(photos, tmp_path):
    photos.export(path := tmp_path / "bank.csv")
    other = image_project(tmp_path / "other", write_images(tmp_path / "b", ["owls/1.png", "3.png"]))
    assert other.import_answers(path).added == 0


def test_label_studios_names_for_uploads_and_classes_are_matched(tmp_path):
    project = image_project(tmp_path / "p", write_images(tmp_path / "i", ["a/my cat.png", "2.png"]))
    result = {"from_name": "pet", "type": "choices", "value": {"choices": ["Good"]}}
    task = {"data": {"image": "/data/upload/3/0a1b2c3d-my_cat.png"}}
    (path := tmp_path / "tasks.json").write_text(
        json.dumps([task | {"annotations": [{"result": [result]}]}])
    )
    project.import_answers(path)
    assert project.bank()[["id", "label"]].values.tolist() == [["a/my cat.png", "good"]]


def test_an_import_with_one_bad_line_stores_nothing(project, tmp_path):
    (path := tmp_path / "answers.csv").write_text("id,label\n1,good\n2,fine\n")
    with pytest.raises(HardbankError, match=r"item '2'.*Nothing was imported"):
        project.import_answers(path)
    assert project.bank().empty


def test_an_import_does_not_take_an_item_from_under_an_annotator(project, tmp_path):
    item = project.next_item("ana")
    (path := tmp_path / "answers.csv").write_text(f"id,label\n{item.id},good\n")
    project.import_answers(path)
    assert project.answer("ana", item.id, "good", 2)


@pytest.mark.parametrize("suffix", [".csv", ".jsonl", ".parquet", ".json"])
def test_a_simulated_bank_seeds_nothing(project, tmp_path, suffix):
    text_project(tmp_path / "known", known=60, budget=3).simulate().export(tmp_path / f"b{suffix}")
    with pytest.raises(HardbankError, match="simulated"):
        project.import_answers(tmp_path / f"b{suffix}")


def test_label_studio_tasks_have_an_annotation_for_each_person(tmp_path):
    project = text_project(tmp_path / "p", table=text_table(2), budget=1, overlap=1)
    project.answer("ana", "0", "good", 2, note="clear", seconds=4)
    project.answer("ben", project.next_item("ben").id, "bad", 3)
    project.export(path := tmp_path / "tasks.json")
    (task,) = json.loads(path.read_text())
    assert task["data"] == {"id": "0", "text": "Review no. 0", "hardbank_answers": ANY}
    first, second = task["annotations"]
    assert first["lead_time"] == 4 and "completed_by" not in second
    assert [(r["from_name"], r["to_name"], r["type"], r["value"]) for r in first["result"]] == [
        ("label", "text", "choices", {"choices": ["good"]}),
        ("difficulty", "text", "number", {"number": 2}),
        ("note", "text", "textarea", {"text": ["clear"]}),
    ]
    project.settle("0", "bad")
    project.export(path)
    (settled,) = json.loads(path.read_text())[0]["annotations"]
    assert settled["result"][0]["value"] == {"choices": ["bad"]}


def test_the_zip_is_one_split_in_the_image_folder_layout(photos, tmp_path):
    photos.export(tmp_path / "bank.zip")
    with zipfile.ZipFile(tmp_path / "bank.zip") as archive:
        lines = json_lines(archive.read("train/metadata.jsonl").decode())
        assert len(lines) == 3 and all(name.count("/") == 1 for name in archive.namelist())
        for line in lines:
            original = photos.image_path(line["id"]).read_bytes()
            assert archive.read(f"train/{line['file_name']}") == original


@pytest.mark.parametrize("suffix", [".csv", ".jsonl", ".parquet", ".json"])
def test_only_the_hard_ones_even_if_there_are_none(project, tmp_path, suffix):
    assert project.export(tmp_path / f"hard{suffix}", hard_only=True) == 0
    answer_all(project)
    hard = (project.bank()["difficulty"] >= 4).sum()
    assert project.export(tmp_path / f"hard{suffix}", hard_only=True) == hard > 0


@pytest.mark.parametrize("classes", [2, 3])
def test_the_heads_file_predicts_like_the_head(tmp_path, classes):
    project = text_project(tmp_path / "p", classes=list("zyx"[:classes]))
    for row, vector in enumerate((vectors := project.vectors())[:20]):
        project.answer("ana", str(row), "zyx"[vector[:classes].argmax()], 3)
    project.export_head(tmp_path / "head.json")
    head = json.loads((tmp_path / "head.json").read_text())
    winners = (vectors @ np.transpose(head["weights"]) + head["intercepts"]).argmax(axis=1)
    assert np.array_equal(np.array(head["classes"])[winners], project.head().predict(vectors))


def test_predictions_cover_the_pool_and_examples_are_balanced(project, tmp_path):
    with pytest.raises(HardbankError, match="two classes"):
        project.export_predictions(tmp_path / "all.csv")
    answer_all(project)
    assert project.export_predictions(tmp_path / "all.parquet") == 60
    predicted = pd.read_parquet(tmp_path / "all.parquet")
    assert predicted["label"].tolist() == project.predictions()["label"].tolist()
    assert predicted["difficulty"].corr(pd.Series(project.vectors()[:, 1])) > 0.5
    assert set(predicted.query("in_bank")["id"]) == set(project.bank()["id"])

    project.export_examples(tmp_path / "shots.jsonl", 6)
    shots = pd.DataFrame(json_lines((tmp_path / "shots.jsonl").read_text()))
    assert shots["label"].value_counts().tolist() == [3, 3]
    assert shots["difficulty"].mean() > project.bank()["difficulty"].mean()


@pytest.mark.parametrize(
    ("name", "message"),
    [("bank.xls", "end the name in"), ("bank.zip", "has texts"), ("taken.csv", "Cannot write")],
)
def test_a_refused_export_leaves_no_file(project, tmp_path, name, message):
    (tmp_path / "out" / "taken.csv").mkdir(parents=True)
    with pytest.raises(HardbankError, match=message):
        project.export(tmp_path / "out" / name)
    assert [path.name for path in (tmp_path / "out").iterdir()] == ["taken.csv"]
