"""A later file is read as the project's first was, or it is refused."""

import json

import numpy as np
import pandas as pd
import pytest
from intake.reading import write

from annotate_app import HardbankError, Project

FIRST, LATER = ["Très bien, merci", "Déçu du colis"], ["Živé barvy", "Příliš drahé"]


def workbook(path, texts):
    with pd.ExcelWriter(path := path.with_suffix(".xlsx")) as book:
        for sheet, cells in ("Archive", ["Old one", "Old two"]), ("Inbox", texts):
            pd.DataFrame({"text": cells}).to_excel(book, sheet_name=sheet, index=False)
    return path


def document(path, texts):
    lists = {"old": [{"text": "Old one"}], "new": [{"text": text} for text in texts]}
    return write(path.with_suffix(".json"), json.dumps(lists))


def odd_csv(path, texts):
    rows = "".join(f"A long street name {n}~{text}\n" for n, text in enumerate(texts))
    return write(path.with_suffix(".csv"), f"street~said\n{rows}".encode("cp852", "replace"))


def taught(folder, source, **reading):
    project = Project.create(folder / "p", source, ["good", "bad"], vectors=np.eye(2), **reading)
    for item, label in zip(project.items()["id"], ["good", "bad"], strict=True):
        project.answer("ana", item, label, 1)
    return Project.open(project.folder)


@pytest.mark.parametrize(
    ("saved", "reading"),
    [
        (workbook, {"sheet": "Inbox"}),
        (document, {"sheet": "new"}),
        (odd_csv, {"separator": "~", "encoding": "cp852", "text_column": "said"}),
    ],
)
def test_the_reading_options_are_remembered(tmp_path, saved, reading):
    project = taught(tmp_path, saved(tmp_path / "first", FIRST), **reading)
    later = saved(tmp_path / "later", LATER)
    assert (
        list(project.predict(later, vectors=np.eye(2))[reading.get("text_column", "text")]) == LATER
    )
    project.add_items(later, vectors=np.eye(2))
    assert list(project.items()["text"][2:]) == LATER


def test_what_is_remembered_gives_way_to_a_file_that_is_plainly_otherwise(tmp_path):
    reading = {"separator": "~", "encoding": "cp852", "text_column": "said"}
    project = taught(tmp_path, odd_csv(tmp_path / "first", FIRST), **reading)
    later = write(tmp_path / "b.csv", f"n,Said\n1,{LATER[0]}\n2,{LATER[1]}\n")
    project.add_items(later, vectors=np.eye(2))
    assert list(project.items()["text"][2:]) == LATER


@pytest.mark.parametrize("columns", [["address"], ["id", "address"], ["comment", "title"]])
@pytest.mark.parametrize("call", ["predict", "add_items"])
def test_no_other_column_stands_in_for_the_text_unless_it_is_named(tmp_path, columns, call):
    project = taught(tmp_path, pd.DataFrame({"review": FIRST, "stars": [5, 1]}))
    later = pd.DataFrame(dict.fromkeys(columns, LATER))
    with pytest.raises(HardbankError, match="no column 'review'"):
        getattr(project, call)(later, vectors=np.eye(2))
    getattr(project, call)(later, vectors=np.eye(2), text_column=columns[-1])
