"""Several labels an item: whatever is exported can be imported again, whole."""

import json
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from project.pools import image_project, text_project, vectors_for, write_images

from annotate_app import Project
from annotate_app.cli import main
from annotate_app.errors import InputError, UnknownClassesError
from annotate_app.labelling.queue_state import locked_queue
from annotate_app.storage.log import SECOND_OPINION, Event

PETS = ["dog", "cat", "sofa"]
TABLES = [".csv", ".xlsx", ".jsonl", ".parquet"]
AWKWARD = [
    *(
        "a",
        "b",
        "a|b",
        "a｜c",
        "c",
        "a, b",
        "x; y",
        "two\nlines",
        "[]",
        "[draft",
        '["a"]',
        "(misc)",
    ),
    *("NA", "none", "?", "-1", "7", "=sum", "'quoted", 'say "no"', "unknown", "label: x", "naïve"),
]


def tag_project(folder, classes=PETS, count=8, **choices):
    return text_project(folder, count, classes=classes, multilabel=True, **choices)


def record(project, row, who, tags, kind="answer"):
    """As stored, so that any class can be unknown. No tags is "cannot tell"."""
    with locked_queue(project._store) as queue:
        phase = SECOND_OPINION if row in queue.ledger.by_row else "manual"
        queue.record(Event(kind, row, who, queue.now, tags, tags and 3, not tags, phase=phase))


def state(project):
    with project._store.database.read() as db:
        ledger, task = project._store.log.ledger(db), project.settings.task
    answers = sorted(ledger.answers, key=lambda answer: (answer.row, answer.annotator))
    rows = sorted(ledger.by_row)
    return (
        [(a.row, a.annotator, a.label is None, bool(a.flagged), a.difficulty) for a in answers],
        task.array(answer.label for answer in answers).tolist(),
        task.array(map(ledger.label, rows)).tolist(),
        list(map(ledger.disputed, rows)),
    )


# A shorter one was given before the last class was added.
tags = st.text("yn?", min_size=3, max_size=4).filter(lambda letters: letters.strip("?"))
tags = st.just("nnnn") | tags
teams = st.tuples(st.lists(st.none() | tags, min_size=1, max_size=3), st.none() | tags)


@settings(max_examples=8)
@example(
    ["a", "b", "a|b", "=sum"], [(["yynn"], None), (["nny"], None), (["nnnn", None], "nnny")], True
)
@given(
    st.lists(st.sampled_from(AWKWARD), min_size=4, max_size=4, unique=True),
    st.lists(teams, min_size=1, max_size=6),
    st.booleans(),
)
def test_a_bank_comes_back_whole_from_every_format(classes, items, class_columns):
    with TemporaryDirectory() as scratch:
        first, second = (tag_project(Path(scratch, name), classes) for name in "ab")
        for row, (answers, settled) in enumerate(items):
            for who, label in zip(["ana", "Smith, Jo", "7"], answers, strict=False):
                record(first, row, who, label)
            if settled:
                record(first, row, "owner", settled, "settle")
        for suffix in (*TABLES, ".json"):
            path = Path(scratch, f"bank{suffix}")
            first.export(path, class_columns=class_columns and suffix != ".json")
            assert not second.import_answers(path).left_out
            assert state(second) == state(first), suffix
            second.undo_import()


def test_a_zip_of_images_comes_back_whole(tmp_path):
    images = write_images(tmp_path / "images", ["1.png", "2.png", "3.png"])
    first, second = (image_project(tmp_path / name, images, multilabel=True) for name in "ab")
    for row, label in enumerate(["yy", "nn", "?y"]):
        record(first, row, "ana", label)
    first.export(tmp_path / "bank.zip")
    second.import_answers(tmp_path / "bank.zip")
    assert state(second) == state(first)


@pytest.fixture
def answered(tmp_path):
    project = tag_project(tmp_path / "pets")
    for row, label in enumerate(["yny", "nnn", None, "ny"]):
        record(project, row, "ana", label)
    return project


def by_id(table):
    return table.set_index("id").sort_index()


def test_a_csv_file_has_joined_names_and_class_columns_if_asked(answered, tmp_path):
    written = answered.export(path := tmp_path / "bank.csv", class_columns=True)
    table = by_id(pd.read_csv(path, dtype=str, keep_default_na=False))
    assert table["label"].tolist() == ["dog|sofa", "[]", "", "cat"]
    assert table["label_unknown"].tolist() == ["", "", "", "sofa"]
    assert table["label:sofa"].tolist() == ["1", "0", "", ""]
    assert not written.notes


def test_other_formats_have_real_lists(answered, tmp_path):
    answered.export(lines := tmp_path / "bank.jsonl")
    labels = {r["id"]: r["label"] for r in map(json.loads, lines.read_text().splitlines())}
    assert labels == {"0": ["dog", "sofa"], "1": [], "2": None, "3": ["cat"]}
    answered.export(parquet := tmp_path / "bank.parquet")
    assert list(by_id(pd.read_parquet(parquet))["label"]["0"]) == ["dog", "sofa"]


def test_a_correction_in_the_class_columns_is_not_lost(answered, tmp_path):
    answered.export(path := tmp_path / "bank.csv", class_columns=True)
    table = by_id(pd.read_csv(path, dtype=str))
    table.loc["1", "label:cat"] = "1"
    table.to_csv(path)
    other = tag_project(tmp_path / "other")
    with pytest.raises(InputError, match="line 3: the column 'label' and the columns for each"):
        other.import_answers(path)
    table.drop(columns="label").to_csv(path)
    other.import_answers(path)
    assert by_id(other.bank())["label"].tolist() == [["dog", "sofa"], ["cat"], None, ["cat"]]


def test_labels_that_are_no_class_are_mapped_added_or_dropped(tmp_path):
    project, path = tag_project(tmp_path / "pets"), tmp_path / "answers.csv"
    pd.DataFrame({"id": [0, 1], "tags": ["puppy; cow; junk", "junk; Cat"]}).to_csv(path)
    with pytest.raises(UnknownClassesError) as caught:
        project.import_answers(path)
    assert caught.value.counts == {"junk": 2, "cow": 1, "puppy": 1}
    project.import_answers(path, map_classes={"puppy": "dog", "junk": None}, add_classes=["cow"])
    assert project.bank()["label"].tolist() == [["dog", "cow"], ["cat"]]


def test_banks_pass_between_the_two_kinds_of_project(answered, tmp_path):
    single = text_project(tmp_path / "single", 8, classes=PETS)
    answered.export(path := tmp_path / "bank.csv")
    reasons = dict(single.import_answers(path).left_out)
    assert reasons["0"] == "it has several labels, and an item here has one class"
    single.export(path)
    (other := tag_project(tmp_path / "other")).import_answers(path)
    assert by_id(other.bank())["label"].to_dict() == {"2": None, "3": ["cat"]}
    with pytest.raises(InputError, match="goes with several labels"):
        single.export(path, class_columns=True)


def test_known_labels_start_the_bank(tmp_path):
    table = pd.DataFrame({"text": list("wxyz"), "tags": ["dog|cat", "[]", None, "cat"]})
    project = tag_project(tmp_path / "pets", None, table=table, label_column="tags")
    assert project.import_known_labels().classes == {"cat": 2, "dog": 1}
    assert project.bank()["label"].tolist() == [["cat", "dog"], [], ["cat"]]


def test_the_table_has_lists_and_says_what_a_person_left_unknown(answered):
    table = answered.table()
    assert table["hardbank_label"][[0, 1, 3]].tolist() == [["dog", "sofa"], [], ["cat"]]
    assert table["hardbank_source"][:5].tolist() == ["person", "person", "model", "person", "model"]
    assert table["hardbank_label_unknown"][:5].tolist() == [None, None, None, ["sofa"], None]
    assert all(isinstance(names, list) for names in table["hardbank_label"])
    new = answered.predict(["One", "Two"], vectors=answered.vectors()[4:6])
    assert new["hardbank_label"].tolist() == table["hardbank_label"][4:6].tolist()
    assert answered.predictions()["answer"][:4].tolist() == [["dog", "sofa"], [], None, ["cat"]]


@pytest.mark.parametrize("suffix", TABLES)
def test_the_other_exports_come_back_too(tmp_path, suffix):
    classes, path = ["=a", "b, c", "d"], tmp_path / f"out{suffix}"
    first, second = (tag_project(tmp_path / name, classes) for name in "ab")
    for row, label in enumerate(["yny", "nnn", "ny", "yyn"]):
        record(first, row, "ana", label)
    for export, column in (
        (partial(first.export_table, class_columns=True), "hardbank_label"),
        (first.export_predictions, "answer"),
        (first.export_examples, None),
    ):
        export(path)
        second.import_answers(path, label_column=column)
        assert state(second)[2][:4] == state(first)[2]
        second.undo_import()
    first.export_table(path, class_columns=True)
    again = Project.create(
        tmp_path / "c",
        path,
        vectors=first.vectors(),
        multilabel=True,
        label_column="hardbank_label",
    )
    assert again.table()["hardbank_label"].tolist() == first.table()["hardbank_label"].tolist()
    again.export_table(tmp_path / "again.parquet", class_columns=True)
    assert "previous_hardbank_label:d" in pd.read_parquet(tmp_path / "again.parquet")


def test_the_commands(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    np.save("v.npy", vectors_for(3))
    Path("t.csv").write_text("id,text,dog,cat,said\na,One,x,x,dog/cat\nb,Two,,,\nc,Three,,x,dog\n")
    for command in (
        "new p t.csv --vectors v.npy --multilabel --label-column dog --label-column cat"
        " --empty-is-none --start-from-labels",
        "add-suggestions p t.csv --suggestion-column said --label-separator /",
        "export p out.xlsx --table --class-columns",
        "predict p t.csv new.jsonl --vectors v.npy --class-columns",
        "mistakes p",
    ):
        assert main(command.split()) == 0
    assert capsys.readouterr().out.splitlines()[-1].split() == [
        "c",
        "Three",
        "[dog]",
        "[cat]",
        "1.0",
    ]
    table = pd.read_excel("out.xlsx", engine="calamine")
    assert table["hardbank_label"].tolist() == ["dog|cat", "[]", "cat"]
    assert table["hardbank_label:cat"].tolist() == [1, 0, 1]
    assert "hardbank_label:dog" in pd.read_json("new.jsonl", lines=True)
