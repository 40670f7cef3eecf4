"""A damaged database gives its answers as they were, or an error; and `rescue` invents nothing."""

import os
import shutil
from contextlib import suppress

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from project.pools import text_project

from annotate_app import HardbankError, Project
from annotate_app.cli import main
from annotate_app.project.rescue import rescue

COUNT, PAGE = 240, 4096
COLUMNS = ["id", "text", "label", "annotator"]


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    """Its log is longer than a page, and lies at the end of the file."""
    scratch = tmp_path_factory.mktemp("sound")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("HARDBANK_HOME", str(scratch / "home"))
        project = text_project(scratch / "p", COUNT, classes=["a", "b", "c"])
        for place, (name, label) in enumerate([("ana", "a"), ("ben", "b"), ("ana", "c")]):
            project.label_items(name, map(str, range(place, COUNT, 3)), label, 2)
    return project


def copy_of(project, scratch):
    return shutil.copytree(project.folder, scratch / "copy") / "hardbank.sqlite"


def rows(table):
    return set(table[COLUMNS].astype(str).itertuples(index=False))


@settings(max_examples=12)
@given(cut=st.integers(1, 3 * PAGE) | st.sampled_from([PAGE, 2 * PAGE]))
def test_a_cut_is_noticed_and_the_rest_is_rescued(sound, tmp_path_factory, cut):
    scratch = tmp_path_factory.mktemp("cut")
    database = copy_of(sound, scratch)
    os.truncate(database, database.stat().st_size - cut)
    damaged = database.read_bytes()
    with pytest.raises(HardbankError, match=r"is damaged.*hardbank rescue"):
        Project.open(database.parent)
    rescued = rescue(database.parent, scratch / "answers.csv")
    table = pd.read_csv(scratch / "answers.csv")
    assert rows(table) < rows(sound.answers())
    assert rescued.answers == len(table) >= COUNT - cut // 30 - 2  # no line is shorter than that
    assert database.read_bytes() == damaged


def test_no_wiped_page_changes_the_answers_unnoticed(sound, tmp_path):
    database, answers = copy_of(sound, tmp_path), sound.answers()
    whole = database.read_bytes()
    for end in range(PAGE, len(whole) + 1, PAGE):
        for length in PAGE, PAGE // 4:
            database.write_bytes(whole[: end - length] + bytes(length) + whole[end:])
            with suppress(HardbankError):
                assert Project.open(database.parent).answers().equals(answers)


def test_a_new_project_imports_what_the_command_rescued(sound, tmp_path, capsys):
    database = copy_of(sound, tmp_path)
    os.truncate(database, database.stat().st_size - 10)
    assert main(["rescue", str(database.parent), str(tmp_path / "answers.csv")]) == 0
    assert f": {COUNT - 1}." in capsys.readouterr().out
    new = text_project(tmp_path / "new", COUNT, classes=["a", "b", "c"])
    new.import_answers(tmp_path / "answers.csv")
    assert len(rows(new.answers()) & rows(sound.answers())) == COUNT - 1


def test_no_label_gets_a_wrong_name_when_a_merge_is_lost(sound, tmp_path):
    database = copy_of(sound, tmp_path)
    Project.open(database.parent).merge_classes("a", "c")
    os.truncate(database, database.stat().st_size - PAGE)
    assert "merge is lost" in rescue(database.parent, tmp_path / "answers.csv").notes[1]
    assert set(pd.read_csv(tmp_path / "answers.csv")["label"]) <= {"class 1", "class 2", "class 3"}
