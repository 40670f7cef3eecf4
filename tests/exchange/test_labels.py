"""What the label cells of a file come to, and the choices for a class that the project lacks."""

import json

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from intake.reading import read, refusal
from project.pools import answer_next, text_project

from annotate_app import HardbankError
from annotate_app.cli import main
from annotate_app.errors import UnknownClassesError


def saved(folder, labels, **more):
    pd.DataFrame({"id": range(len(labels)), "label": labels, **more}).to_csv(
        path := folder / "answers.csv", index=False
    )
    return path


def bank(project):
    return dict(project.bank()[["id", "label"]].to_numpy())


ONE = ["{}", " {}.", "'{}'", "**{}**", "['{}']", '["{}"]', "{0};{0}"]
NONE = ["", "[]", "n/a", "N/A", "?", "-", "NULL", "None", "-1.0", "['n/a']"]
SEVERAL = ["good;bad", "bad, good", "good|other", "['good', 'bad']", "[good, bad]", "good#bad"]
CELLS = st.sampled_from(
    [(form.format(n), n.lower()) for form in ONE for n in ("good", "BAD")]
    + [(cell, "no label") for cell in NONE]
    + [(cell, "several labels") for cell in SEVERAL]
)


@pytest.fixture(scope="module")
def shared(tmp_path_factory):
    return text_project(tmp_path_factory.mktemp("labels") / "p", 12)


@given(st.lists(CELLS, max_size=10))
def test_a_cell_means_the_same_in_an_import_and_among_known_labels(shared, cells):
    cells, meanings = zip(("good", "good"), *cells, strict=True)
    path = saved(shared.folder.parent, cells, text=[f"Review no. {n}" for n in range(len(cells))])
    result = shared.import_answers(path, dry_run=True)
    usable = [meaning if meaning in ("good", "bad") else None for meaning in meanings]
    assert result.classes == {name: usable.count(name) for name in set(usable) - {None}}
    assert len(result.left_out) == usable.count(None)
    assert all(meanings[int(item)] in reason for item, reason in result.left_out)
    options = {"label_column": "label", "classes": ["good", "bad"]}
    if "several labels" in meanings:
        assert "list of labels" in refusal(path, **options)
    else:
        assert list(read(path, **options).items["label"]) == usable


@pytest.mark.parametrize(
    "names", [["Yes", "Yes, often", "No, never"], ["C", "C#", "F#"], ["a;b", "c;d"], ["+", "-"]]
)
def test_a_separator_within_a_name_makes_no_list(tmp_path, names):
    path = saved(tmp_path, names, text=[f"Item {name}" for name in names])
    assert list(read(path, label_column="label").items["label"]) == names


STRANGERS = ["good", "neg", "Neg", "spam", "junk"]


def test_every_unknown_class_is_counted_and_nothing_is_stored(project, tmp_path):
    with pytest.raises(UnknownClassesError, match=r"'neg' is not a class.*'junk'") as caught:
        project.import_answers(saved(tmp_path, STRANGERS), add_classes=["spam"])
    assert caught.value.counts == {"neg": 2, "junk": 1}
    assert (bank(project), project.settings.classes) == ({}, ("good", "bad"))


def test_unknown_classes_are_mapped_added_or_left_out(project, tmp_path):
    path = saved(tmp_path, STRANGERS)
    choices = {"map_classes": {"neg": "bad", "junk": None}, "add_classes": ["spam"]}
    preview = project.import_answers(path, dry_run=True, **choices)
    assert project.settings.classes == ("good", "bad")
    assert project.import_answers(path, **choices) == preview
    assert bank(project) == {"0": "good", "1": "bad", "2": "bad", "3": "spam"}
    assert preview.left_out == [("4", "you chose to leave out 'junk'")]
    assert project.import_answers(path, **choices).added == 0


def test_numbers_can_be_mapped_but_only_to_a_class(project, tmp_path):
    path = saved(tmp_path, [1.0, 0.0, None])
    with pytest.raises(HardbankError, match="'bda' is not a class"):
        project.import_answers(path, map_classes={1: "good", 0: "bda"})
    project.import_answers(path, map_classes={1: "good", 0: "bad"})
    assert bank(project) == {"0": "good", "1": "bad"}


def test_the_command_offers_the_same_choices(project, tmp_path, capsys):
    command = ["import", str(project.folder), str(saved(tmp_path, STRANGERS))]
    assert main(command) != 0
    assert "--map LABEL CLASS" in capsys.readouterr().err
    choices = ["--map", "neg", "bad", "--add-class", "spam", "--leave-out", "junk", "--json"]
    assert main(command + choices) == 0
    assert json.loads(capsys.readouterr().out)["added"] == 4


def test_a_person_is_one_however_the_file_spells_them(project, tmp_path):
    project.answer("José", "0", "good", 1)
    names = ["JOSE\u0301", "josé", "Bo Li", "bo  li"]
    assert project.import_answers(saved(tmp_path, ["bad"] * 4, annotator=names)).added == 3
    assert project.status().annotators == {"José": 2, "Bo Li": 2}


@pytest.mark.parametrize("ending", ["csv", "xlsx"])
def test_our_own_table_brings_back_only_what_is_new(project, tmp_path, ending):
    answer_next(project, count=10)
    project.export_table(path := tmp_path / f"table.{ending}")
    result = project.import_answers(path, label_column="hardbank_label")
    assert (result.added, len(result.left_out)) == (50, 10)


def test_the_same_parts_in_two_orders_are_several_labels(tmp_path):
    path = saved(tmp_path, ["price, noise", "noise, price", "lid"], text=["One", "Two", "Three"])
    assert "list of labels" in refusal(path, label_column="label")
