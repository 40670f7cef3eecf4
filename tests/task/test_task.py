import shutil
from contextlib import suppress
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from annotate_app import HardbankError, Project
from annotate_app.task import Task

NAMES = st.sampled_from("abcdef")
CHANGES = st.tuples(st.sampled_from(["add", "rename", "merge", "remove"]), NAMES, NAMES)


@given(st.lists(CHANGES, max_size=25))
def test_an_id_leads_to_its_class_or_its_heir_after_any_changes(changes):
    task = Task.new("?", "", ["a", "b", "c"], {})
    meaning = dict(zip(task.ids, task.names, strict=True))  # of every id that was ever given out
    for kind, one, other in changes:
        before = task
        with suppress(HardbankError):
            if kind == "add" and one not in task.names:
                task = task.with_class(one)
                assert task.ids[-1] not in meaning
                meaning[task.ids[-1]] = one
            elif kind == "rename" and other not in task.names:
                task = task.with_name(one, other)
            elif kind == "merge":
                task = task.merged(one, other)
            elif kind == "remove":
                task, other = task.without(one), None
        if task != before and kind != "add":
            meaning = {id_: other if name == one else name for id_, name in meaning.items()}
        assert task.version == before.version + (task != before)
        assert {id_: task.name(task.column_of_id(id_)) for id_ in meaning} == meaning
    assert task.column_of_id(len(meaning)) is None


@pytest.mark.parametrize("fixture", ["format-1-team", "format-2", "format-2-team"])
def test_an_older_projects_ids_outlast_a_merge_and_reopening(tmp_path, fixture):
    folder = shutil.copytree(Path(__file__).parents[1] / "fixtures" / fixture, tmp_path / "p")
    project = Project.open(folder)
    before = project.settings.task
    project.configure(use_names=False, question=before.question)
    assert project.settings.task == before
    project.add_class("heir")
    project.merge_classes(before.names[0], "heir")
    after = Project.open(folder).settings.task
    assert [after.name(after.column_of_id(id_)) for id_ in before.ids] == [
        "heir",
        *before.names[1:],
    ]
    assert after.version == before.version + 2
