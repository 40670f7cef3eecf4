"""Whatever a caller passes is used, or refused with a HardbankError that changes nothing."""

import inspect
from contextlib import chdir, suppress

import numpy as np
import pytest
from project.pools import CLASSES, answer_next, text_project, text_table, vectors_for

from annotate_app import HardbankError, Project

NONSENSE = [
    *(None, "", "\0", "\ud800", "x" * 5000, b"bytes", -1, 10**30, 0.5, float("nan"), True),
    *([], [None, None], {"a": 1}, object(), np.array(3), np.zeros((2, 2))),
]
GOOD = {
    "next_item": {"annotator": "ana"},
    "offer": {"annotator": "ana"},
    "answer": {"annotator": "ana", "item_id": "1", "label": "good", "difficulty": 2},
    "skip": {"annotator": "ana"},
    "undo": {"annotator": "ben"},
    "release": {"annotator": "ben"},
    "restore_skipped": {"annotator": "ben"},
    "edit": {"annotator": "ana"},
    "settle": {"label": "bad"},
    "add_class": {"name": "other"},
    "rename_class": {"old": "bad", "new": "bad"},
    "describe_class": {"name": "bad", "description": "poor"},
    "merge_classes": {"old": "bad", "into": "good"},
    "remove_class": {"name": "bad"},
    "set_class_key": {"name": "bad", "key": "x"},
    "label_items": {"annotator": "ana", "item_ids": [], "label": "good"},
    "remove_answers": {"item_ids": []},
    "recent": {"annotator": "ana"},
    "rename_annotator": {"old": "ben", "new": "ben"},
    "configure": {},
    "relocate_images": {"folder": "."},
    "image_path": {},
    "import_answers": {"path": "bank.csv"},
    "add_suggestions": {"source": "bank.csv"},
    "suggestions": {},
    "remove_suggestions": {"name": "bank"},
    "shown_suggestion": {},
    "prompt": {},
    "export_prompt": {"path": "out.json"},
    "plan_asking": {"url": "http://127.0.0.1/v1", "model": "m"},
    "ask": {"url": "http://127.0.0.1/v1", "model": "m", "audit_only": True},  # so none is sent
    "add_items": {"source": "p.parquet", "vectors": vectors_for(60)},
    "embed": {},
    "compare_encoders": {"encoders": []},
    "switch_encoder": {"encoder": "unknown"},
    "shown_columns": {},
    "search": {"query": "review"},
    "examples": {},
    "mistakes": {},
    "export_mistakes": {"path": "out.csv"},
    "export_shares": {"path": "out.csv"},
    "check": {"count": 1},
    "accuracy": {},
    "compare_suggestions": {"first": "bank", "second": "bank"},
    "shares": {},
    "threshold": {},
    "remaining": {"label": "good"},
    "simulate": {},
    "compare": {"strategies": ["random"], "seeds": 1},
    "cached_comparison": {},
    "export": {"path": "out.csv"},
    "table": {},
    "export_table": {"path": "out.xlsx"},
    "predict": {"source": ["Fine", ""], "vectors": vectors_for(2)},
    "predict_to_file": {"source": ["Fine", ""], "path": "out.csv", "vectors": vectors_for(2)},
    "export_predictions": {"path": "out.csv"},
    "export_examples": {"path": "out.csv"},
    "export_head": {"path": "out.json"},
    "export_model": {"folder": "model"},
    "open": {"folder": "p"},
}


def arguments_of(function):
    parameters = inspect.signature(function).parameters.values()
    return [p.name for p in parameters if p.kind != p.VAR_KEYWORD and p.name != "self"]


def test_every_method_with_arguments_is_tried():
    methods = inspect.getmembers(Project, inspect.isroutine)
    public = {name for name, method in methods if name[0] != "_" and arguments_of(method)}
    assert public == {*GOOD, "create", "perform"}  # only the pages make its arguments


def test_every_public_member_explains_itself():
    members = inspect.getmembers(Project)
    assert [name for name, member in members if name[0] != "_" and not member.__doc__] == []
    explained = Project.create.__doc__
    assert [name for name in arguments_of(Project.create) if f" {name}: " not in explained] == []


@pytest.mark.parametrize("method", GOOD)
def test_nonsense_never_raises_anything_else(tmp_path, method):
    with chdir(tmp_path):
        project = text_project(tmp_path / "p", known=60, budget=8)
        done, held = answer_next(project, count=6)[0], project.next_item("ana").id
        good = GOOD[method] | {"item_id": held if method in ("answer", "skip") else done}
        project.export("bank.csv")
        names = arguments_of(call := getattr(project, method))
        good = {name: value for name, value in good.items() if name in names}
        for name in names:
            for value in NONSENSE:
                if method != "compare" or value is not None:  # the defaults take a while
                    with suppress(HardbankError):
                        call(**good | {name: value})
        assert project.report() and project.export("out.jsonl") >= 6


@pytest.mark.parametrize("name", [*arguments_of(Project.create), "text_column", "data_folder"])
def test_a_creation_works_or_leaves_nothing(tmp_path, name):
    text_table(12).to_csv(tmp_path / "items.csv", index=False)
    with chdir(tmp_path):
        for number, value in enumerate(NONSENSE):
            if name == "vectors" and value is None:  # that asks for an encoder
                continue
            good = {"folder": f"p{number}", "source": "items.csv", "classes": CLASSES}
            try:
                project = Project.create(**good | {"vectors": vectors_for(12), name: value})
            except HardbankError:
                assert not (tmp_path / f"p{number}").exists()
            else:
                assert project.next_item("ana")


def test_any_change_of_settings_works_or_changes_nothing(project):
    for name in vars(project.settings):
        for value in NONSENSE:
            before = project.settings
            try:
                project.configure(**{name: value})
            except HardbankError:
                assert project.settings == before
            assert project.next_item("ana")


@pytest.mark.parametrize(
    ("choices", "message"),
    [
        ({"classes": "good,bad"}, "as a list"),
        ({"classes": ["good"]}, "from 2 to 100"),
        ({"classes": ["good", "good "]}, "twice"),
        ({"classes": None}, "Name the classes"),
        ({"known": 60, "classes": ["yes", "no"]}, "known labels include 'bad'"),
        ({"descriptions": {"fine": "so-so"}}, "description of 'fine', and the classes are"),
        ({"descriptions": ["so-so"]}, "descriptions by class"),
        ({"budget": 0}, "The budget must be"),
        ({"explore": 21}, "no more than the budget"),
        ({"strategy": "best"}, "Choose from: .*bslb"),
        ({"scale": (5, 1)}, "lowest and the highest"),
        ({"audit": 20}, "from 0 to 0.9"),
        ({"budgit": 5}, "no option 'budgit'"),
        ({"encoder": "minilm"}, "not both"),
        ({"encoder": "vit", "vectors": None}, "reads images"),
        ({"vectors": vectors_for(59)}, "59 rows, and the items have 60"),
        ({"vectors": np.full((60, 2), [1, np.nan])}, "NaN.* in row 0"),
        ({"vectors": np.zeros(60)}, "table of numbers"),
        ({"vectors": "absent.npy"}, "Cannot open absent.npy"),
        ({"vectors": __file__}, "not a whole .npy file"),
    ],
)
def test_a_refused_creation_names_the_cause(tmp_path, choices, message):
    with pytest.raises(HardbankError, match=message):
        text_project(tmp_path / "p", **choices)
    assert not (tmp_path / "p").exists()


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        ({"label": "fine"}, "Choose from: 'good', 'bad'"),
        ({"label": None}, "not a class"),
        ({"difficulty": 5.1}, "from 1 to 5"),
        ({"difficulty": None}, "from 1 to 5"),
        ({"difficulty": float("nan")}, "from 1 to 5"),
        ({"flagged": "no"}, "True or False"),
        ({"seconds": -1}, "time in seconds"),
        ({"item_id": "99"}, "no item with the id '99'"),
        ({"annotator": " "}, "annotator's name"),
    ],
)
def test_a_refused_answer_names_the_cause(project, answer, message):
    with pytest.raises(HardbankError, match=message):
        project.answer(**GOOD["answer"] | answer)
    assert project.bank().empty


def test_numpy_values_and_numbered_classes_are_welcome(tmp_path):
    project = text_project(tmp_path / "p", classes=np.arange(2), budget=np.int64(5))
    assert project.answer("ana", np.int64(3), np.int64(1), np.float32(2.5), flagged=np.False_)
    assert project.bank()[["id", "label", "difficulty"]].values.tolist() == [["3", "1", 2.5]]
