import json

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from intake.reading import read, refusal

from annotate_app import Project
from annotate_app.names import matching_class


def table(cells):
    return pd.DataFrame({"text": [f"Item {at}" for at in range(len(cells))], "y": cells})


def labels(cells, **options):
    return list(read(table(cells), label_column="y", **options).items["label"])


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["good", "Ｇood", "good", "bad.", "bad", "bad"], ["good"] * 3 + ["bad"] * 3),
        (["1.0", "", "0.0", "1"], ["1", None, "0", "1"]),
        (["good", "NA", "#DIV/0!", "#N/A", "-1", "nan", "None"], ["good", *[None] * 5, "None"]),
        ([0, 1, 2, -1], ["0", "1", "2", None]),
        ([["a"], [], ["b"]], ["a", None, "b"]),
        (["['a']", "[]", '["b"]', "[other]"], ["a", None, "b", "[other]"]),
    ],
)
def test_spellings_are_joined_and_marks_are_no_class(cells, expected):
    assert labels(cells) == expected


@pytest.mark.parametrize(
    "cells",
    [["a", "A"], ["AA", "Aa", "aa"], ["x²", "x2"], ["1", "1,000"], ["-1", "0", "1"], ["NA", "EU"]],
)
def test_different_classes_stay(cells):
    assert labels(cells) == cells


def test_each_guess_is_told():
    (note,) = read(table(["good", "good", "Good", "NA"]), label_column="y").notes
    assert "'Good' as 'good', 'NA' as no label" in note


def test_the_users_classes_overrule_each_guess():
    cells = ["Polish", "polish", "NA", "WAX", "-1"]
    assert labels(cells, classes=["Polish", "polish", "NA", "wax"]) == [*cells[:3], "wax", None]


def test_a_loose_match_needs_a_single_candidate():
    assert matching_class("POLISH", ["Polish", "polish"]) is None


@pytest.mark.parametrize("several", [["a", "b"], "['a', 'b']", "['a' 'b']", "[1, 2]"])
def test_a_list_of_labels_is_refused(several):
    first = ["a"] if isinstance(several, list) else "a"
    message = refusal(table([first, several]), label_column="y")
    assert "row 2" in message and "list of labels" in message


def test_hugging_faces_minus_one_is_no_class_of_a_project(tmp_path):
    about = {"info": {"features": {"y": {"names": ["no", "yes"], "_type": "ClassLabel"}}}}
    data = pa.table(table([0, 1, -1])).replace_schema_metadata({"huggingface": json.dumps(about)})
    pq.write_table(data, source := tmp_path / "a.parquet")
    project = Project.create(tmp_path / "p", source, label_column="y", vectors=np.eye(3))
    assert list(project.settings.classes) == ["0", "1"]


def test_a_projects_classes_may_be_spelt_otherwise_than_the_known_labels(tmp_path):
    source, classes = table(["Good", "BAD", "NA"]), ["good", "bad", "NA"]
    project = Project.create(
        tmp_path / "p", source, classes=classes, label_column="y", vectors=np.eye(3)
    )
    assert project.settings.known_labels == 3
