"""Several labels an item, as people and programs write them."""

import json

import pandas as pd
import pytest
from intake.reading import as_csv, read, refusal, write

from annotate_app.intake.tables.tags import TagNames

WANTED = [["dog", "sofa"], ["dog"], [], None, ["cat", "dog", "sofa"]]


def table(cells, **others):
    return pd.DataFrame({"text": [f"Item {n}" for n in range(len(cells))], "tags": cells} | others)


def pool_of(source, label_column="tags", **options):
    return read(source, label_column=label_column, multilabel=True, **options)


def lists(pool):
    return [label and list(label.applying) for label in pool.items["label"]]


@pytest.mark.parametrize("classes", [(), ("cat", "dog", "sofa")])
@pytest.mark.parametrize(
    "cells",
    [
        ["dog|sofa", "dog", "[]", "", "sofa|cat|dog"],
        ["dog; sofa;", "Dog", "none", "n/a", "sofa ; cat ; dog"],
        ["dog, sofa", "dog,dog", "None of these", None, "sofa,cat,dog"],
        ["dog\nsofa", "dog", "[ ]", "?", "sofa\r\ncat\r\ndog"],
        ['["dog", "sofa"]', '["dog"]', "[]", "", "['sofa', 'cat', 'dog']"],
        ["['dog' 'sofa']", "dog", "[]", "NA", "[sofa, cat, dog]"],
        ["{dog,sofa}", "{dog}", "{}", "", "('sofa', 'cat', 'dog')"],
        [["dog", "sofa"], "dog", [], None, ("sofa", "cat", "dog")],
    ],
)
def test_every_way_to_write_a_list_in_a_cell(cells, classes):
    assert lists(pool_of(table(cells), classes=classes)) == WANTED


@pytest.mark.parametrize("suffix", [".parquet", ".jsonl"])
def test_real_lists_keep_their_names_whole(tmp_path, suffix):
    cells, path = [["a|b"], ["a", "b"], [], None, ["c, d"]], tmp_path / f"tags{suffix}"
    if suffix == ".parquet":
        table(cells).to_parquet(path)
    else:
        table(cells).to_json(path, orient="records", lines=True)
    assert lists(pool := pool_of(path)) == cells
    assert pool.suggestions.classes == ("a", "a|b", "b", "c, d")


def test_an_empty_cell_is_no_label_unless_the_user_says_so():
    source = table(["a|b", "", "a", "n/a"])
    assert lists(pool := pool_of(source)) == [["a", "b"], None, ["a"], None]
    assert "`empty_is_none`" in pool.notes[-1]
    assert lists(pool_of(source, empty_is_none=True)) == [["a", "b"], [], ["a"], None]


def test_a_name_may_hold_a_separator():
    late = "Delivery, late"
    assert lists(pool_of(table([f"{late}|Refund", late]))) == [[late, "Refund"], [late]]
    named = pool_of(table([f"Refund, {late}", late]), classes=(late, "Refund"))
    assert lists(named) == [[late, "Refund"], [late]]


@pytest.mark.parametrize(
    ("cells", "classes", "words"),
    [
        (["Never", "Yes, often"], (), "line 3: 'Yes, often' in the column 'tags' may be one class"),
        (["a|b", "a", "b", "a;b"], (), "has ';' where other cells have '|'"),
        (["a, b", "b, c"], ("a", "b", "c", "a, b"), "or classes joined by ','"),
        (["[0, 1, 1]", "[1, 0, 0]"], (), "lists of 0 and 1"),
    ],
)
def test_what_is_ambiguous_is_named(tmp_path, cells, classes, words):
    path = write(tmp_path / "t.csv", as_csv([["text", "tags"], *table(cells).to_numpy()]))
    assert words in refusal(path, label_column="tags", multilabel=True, classes=classes)


def test_the_separator_or_the_classes_settle_it():
    source = table(["Never", "Yes, often"])
    assert lists(pool_of(source, label_separator="|"))[1] == ["Yes, often"]
    assert lists(pool_of(source, label_separator=","))[1] == ["Yes", "often"]
    assert lists(pool_of(table(["a|b", "b;a"]), classes=("a", "b"))) == [["a", "b"]] * 2


def test_a_column_for_each_class():
    source = table([""] * 4, is_dog=[1, 0, 1, None], is_cat=["no", "no", "", ""])
    pool = pool_of(source, ["is_dog", "is_cat"])
    dog, none, unsure = TagNames(("dog",)), TagNames(()), TagNames(("dog",), ("cat",))
    assert list(pool.items["label"]) == [dog, none, unsure, None]
    assert pool.suggestions.classes == ("dog", "cat")
    wider = pool_of(source, ["is_dog", "is_cat"], classes=("Dog", "Cat", "Cow"))
    assert wider.items["label"][0] == TagNames(("Dog",), ("Cow",))
    assert "goes with several labels" in refusal(source, label_column=["is_dog", "is_cat"])


def test_among_ticks_alone_a_gap_is_a_no():
    source = table([""] * 3, dog=["x", "", ""], cat=["", "X", ""])
    labels = pool_of(source, ["dog", "cat"]).items["label"]
    assert list(labels) == [TagNames(("dog",)), TagNames(("cat",)), None]


def test_class_columns_keep_a_shared_part_of_their_names():
    source = table([""] * 2, card_lost=["1E+00", "0,0"], card_found=["０", "１"])
    assert lists(pool_of(source, ["card_lost", "card_found"])) == [["card_lost"], ["card_found"]]


def test_a_class_column_with_another_value_is_refused():
    source = table([""] * 2, dog=[1, 0.7], cat=[0, 1])
    message = refusal(source, label_column=["dog", "cat"], multilabel=True)
    assert "'0.7' in the column 'dog' should be 1 or 0" in message


def test_label_studio_with_several_choices(tmp_path):
    def annotation(*choices, kind="choices"):
        return {"result": [{"from_name": "topic", "value": {kind: choices}}] if choices else []}

    given = [
        [annotation("sofa", "dog"), annotation("dog", "sofa")],
        [annotation("a, b")],
        [annotation()],
        [],
        [annotation() | {"was_cancelled": True}],
    ]
    paths = [[annotation(["pet", "dog"], ["pet", "cat"], kind="taxonomy")]]
    for annotations, wanted in (
        (given, [["dog", "sofa"], ["a, b"], [], None, None]),
        (paths, [["cat", "dog"]]),
    ):
        tasks = [{"data": {"text": f"T {n}"}, "annotations": a} for n, a in enumerate(annotations)]
        assert lists(pool_of(write(tmp_path / "t.json", json.dumps(tasks)), "label")) == wanted
