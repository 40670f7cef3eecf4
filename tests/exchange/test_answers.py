"""Answers from Label Studio, in the shapes of its export, and from our own exports."""

import json
from pathlib import Path
from tempfile import mkdtemp

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from intake.reading import as_csv, contents, picture, read, write, zipped
from project.pools import text_project

from annotate_app import Project
from annotate_app.errors import InputError
from annotate_app.intake.images.addresses import image_name
from annotate_app.spreadsheet import guard_cell, unguard_cell


def result(name, kind, value):
    field = "text" if kind == "textarea" else kind
    return {"id": "x1", "from_name": name, "to_name": "text", "type": kind, "value": {field: value}}


def annotation(*results, by=1, **more):
    return {"completed_by": by, "result": results, "was_cancelled": False, "lead_time": 4.5} | more


def task(text, *annotations, **data):
    predictions = [{"result": [result("sentiment", "choices", ["Guess"])]}]
    return {
        "id": 81,
        "annotations": annotations,
        "drafts": [],
        "predictions": predictions,
        "data": {"text": text, **data},
        "meta": {},
    }


@pytest.fixture
def answers(tmp_path):
    """Imports a document into a new project. Gives some columns of its answers."""

    def imported(document, *columns, **reading):
        table = pd.DataFrame({"id": ["007", "b", "c"], "text": ["Fine", "Skipped", "Untouched"]})
        classes = ["Good", "Bad", "Cat", "Dry"]
        project = text_project(Path(mkdtemp(dir=tmp_path), "p"), table=table, classes=classes)
        path = write(tmp_path / "a.json", json.dumps(document))
        imported.left_out = project.import_answers(path, **reading).left_out
        return project.answers()[list(columns)].to_numpy().tolist()

    return imported


GOOD, BAD = result("sentiment", "choices", ["Good"]), result("sentiment", "choices", ["Bad"])
TASKS = [
    task("Fine", annotation(GOOD), annotation(BAD, by={"id": 2, "email": "bo@example.org"})),
    task("Skipped", annotation(GOOD, was_cancelled=True)),
    task("Untouched", label="came with the data"),
]


def test_only_what_people_submitted_is_an_answer(answers):
    assert answers(TASKS, "text", "label", "annotator", "seconds") == [
        ["Fine", "Good", "user 1", 4.5],
        ["Fine", "Bad", "bo@example.org", 4.5],
    ]
    assert answers.left_out == [
        ("Skipped", "the file marks it 'cancelled'"),
        ("Untouched", "it has no label"),
    ]


def test_older_and_rejected_annotations_are_listed(answers):
    newer, older = (
        annotation(r, updated_at=f"2025-0{n}-01T10:00:00Z") for r, n in ((BAD, 2), (GOOD, 1))
    )
    rejected = annotation(GOOD, by=2, reviews=[{"accepted": False}])
    assert answers([task("Fine", newer, older, rejected)], "label") == [["Bad"]]
    reasons = ["the file has a newer answer by user 1", "the file marks it 'rejected'"]
    assert sorted(reason for _, reason in answers.left_out) == reasons


def test_a_known_label_is_the_majoritys(tmp_path):
    good, bad = ([annotation(given, by=n) for n in range(3)] for given in (GOOD, BAD))
    older, newer = (annotation(r, created_at=f"202{n}-01-01") for n, r in enumerate((GOOD, BAD)))
    tasks = [
        task("Outvoted", good[0], *bad[1:]),
        task("Tied", good[0], bad[1]),
        task("Corrected", older, newer),
        task("Skipped first", annotation(BAD, was_cancelled=True), good[2]),
    ]
    pool = read(write(tmp_path / "a.json", json.dumps(tasks)), label_column="label")
    assert pool.items["label"].tolist() == ["Bad", None, "Bad", "Good"]


def test_a_flat_export_gives_its_ratings_and_not_its_datas_labels(answers):
    fine = {"text": "Fine", "id": 2, "annotator": 1, "annotation_id": 5, "label": "Good"}
    rows = [fine | {"how hard": [{"rating": 4}]}, {"text": "Untouched", "id": 3, "label": "Bad"}]
    assert answers(rows, "text", "difficulty") == [["Fine", 4]]
    assert answers.left_out == [("Untouched", "it has no annotation")]
    with pytest.raises(InputError, match="'label' and 'sentiment' could each be"):
        answers([fine | {"sentiment": "Bad"}])


def test_tasks_are_a_source_with_one_item_each(tmp_path):
    pool = read(write(tmp_path / "a.json", json.dumps(TASKS)))
    assert contents(pool) == ["Fine", "Skipped", "Untouched"]
    assert pool.left_out.empty and pool.source_rows == 3


def test_each_control_finds_its_column(answers):
    given = annotation(
        result("how_hard", "rating", 4),
        result("stars", "rating", 1),
        result("why", "textarea", ["Sarcasm", "I think"]),
        result("animal", "taxonomy", [["Pets", "Cat"]]),
        {"from_name": "part", "value": {"start": 0, "end": 2, "choices": ["Ear"]}},
    )
    found = answers([task("Fine", given)], "label", "difficulty", "note")
    assert found == [["Cat", 4, "Sarcasm\nI think"]]


def test_between_two_questions_the_user_chooses(answers):
    topic, tone = result("topic", "choices", ["Food"]), result("tone", "choices", ["Dry"])
    tasks = [task("Fine", annotation(topic, tone)), task("Skipped", annotation(tone, topic))]
    with pytest.raises(InputError, match="'topic', 'tone'"):
        answers(tasks)
    assert answers(tasks, "label", label_column="tone") == [["Dry"], ["Dry"]]


@pytest.mark.parametrize(
    "document",
    [
        [{"text": "Fine", "id": 81, "sentiment": "Good", "annotator": 1, "lead_time": 4.5}],
        annotation(GOOD, task={"id": 81, "data": {"text": "Fine"}}),
        {"data": {"$undefined$": "Fine"}, "completions": [annotation(GOOD)]},
    ],
    ids=["JSON-MIN", "target storage", "before version 1"],
)
def test_label_studios_other_shapes(answers, document):
    found = answers(document, "text", "label", "annotator", "seconds")
    assert found == [["Fine", "Good", "user 1", 4.5]]


@pytest.mark.parametrize(
    ("address", "name"),
    [
        ("/data/upload/3/0a1b2c3d-cat.jpg", "cat.jpg"),
        ("/data/local-files/?d=pets/my%20cat.jpg", "pets/my cat.jpg"),
        ("s3://bucket/pets/cat.jpg", "pets/cat.jpg"),
        ("https://example.org/pets/cat.jpg?signature=1", "pets/cat.jpg"),
        ("pets\\upload\\100%25.jpg", "pets/upload/100%25.jpg"),
    ],
)
def test_an_images_name_is_taken_from_its_address(address, name):
    assert image_name(address) == name


def test_answers_may_go_by_id_alone(answers):
    document = [{"id": "007", "label": "Good", "comment": "Took me a while"}]
    assert answers(document, "text", "note", text_column="") == [["Fine", "Took me a while"]]
    with pytest.raises(InputError, match="which items"):
        answers([{"label": "Good"}])


@given(st.text("=+-@'\t\r\n 1.a＝"))
def test_a_guarded_cell_is_no_formula_and_can_be_restored(text):
    guarded = guard_cell(text)
    assert unguard_cell(guarded) == text
    if guarded.lstrip().startswith(tuple("=+-@＝")) or guarded.startswith(("\t", "\r")):
        assert float(guarded) < 0


TEXTS = ["=1+1", "'=quoted", '- two\nlines, "é" 中', "-3", "NA"]
IMAGES = ["a/1.png", "a/my cat.png", "b/1.png", "b/100%.png", "b/é.png"]
KEPT = ["label", "difficulty", "annotator", "note", "flagged", "seconds"]


def project_of(folder, source):
    vectors = np.random.default_rng(0).normal(size=(5, 4))
    return Project.create(folder, source, ["+1", "007"], 5, "random", vectors=vectors, audit=0)


def texts(tmp_path):
    return write(tmp_path / "texts.csv", as_csv([["text"], *zip(TEXTS, strict=True)]))


def images(tmp_path):
    for shade, name in enumerate(IMAGES):
        write(tmp_path / "pets" / name, picture(shade))
    return tmp_path / "pets"


@pytest.mark.parametrize(
    ("make", "suffix"),
    [
        *((make, end) for make in (texts, images) for end in ("csv", "jsonl", "parquet", "json")),
        (images, "zip"),
    ],
)
def test_an_exported_bank_is_both_answers_and_a_source(tmp_path, make, suffix):
    source, export = make(tmp_path), tmp_path / "out" / f"bank.{suffix}"
    first = project_of(tmp_path / "first", source)
    first.answer("@ana", first.next_item("@ana").id, flagged=True, note="=why", seconds=9)
    while item := first.next_item("@ana"):
        first.answer("@ana", item.id, ["+1", "007"][len(first.bank()) % 2], 2.5, seconds=1.25)
    export.parent.mkdir()
    first.export(export)

    second = project_of(tmp_path / "second", source)
    assert second.import_answers(export).left_out == []
    banks = [project.bank().set_index("id").sort_index()[KEPT] for project in (first, second)]
    assert banks[1].to_csv() == banks[0].to_csv()

    options = {"data_folder": source.parent} if (make, suffix) == (images, "json") else {}
    pool = read(export, id_column="id", label_column="label", **options)
    items = pool.items.set_index("id").sort_index()
    assert items["label"].to_csv() == banks[0]["label"].to_csv()
    if make is texts:
        assert list(items["content"]) == TEXTS
    else:
        shown = [(pool.image_root / name).read_bytes() for name in items["content"]]
        assert shown == [(source / name).read_bytes() for name in items.index]


def test_simulated_answers_are_refused(answers):
    with pytest.raises(InputError, match="task 1: this answer was simulated"):
        answers([task("Fine", annotation(GOOD), simulated=True)])


@pytest.mark.parametrize("is_flat", [False, True])
def test_a_taxonomys_leaves_of_one_name_keep_their_paths(tmp_path, is_flat):
    paths = [["Billing", "Other"], ["Delivery", "Other"], ["Billing", "Refund"]]
    tasks = [
        {
            "id": n,
            "text": f"Item {n}",
            "label": [{"taxonomy": [path]}],
            "annotator": 1,
            "lead_time": 2,
        }
        if is_flat
        else task(f"Item {n}", annotation(result("topic", "taxonomy", [path])))
        for n, path in enumerate(paths)
    ]
    pool = read(write(tmp_path / "a.json", json.dumps(tasks)), label_column="label")
    assert list(pool.items["label"]) == ["Billing › Other", "Delivery › Other", "Refund"]


def test_a_zip_with_one_file_gives_every_annotation_in_it(tmp_path):
    project = text_project(tmp_path / "p", table=pd.DataFrame({"text": ["Fine", "Poor"]}))
    members = {"export/all.json": json.dumps(TASKS[:1]), "export/README": "Exported today"}
    imported = project.import_answers(zipped(tmp_path / "a.zip", members))
    assert (imported.added, imported.left_out) == (2, [("README", "not a table")])
