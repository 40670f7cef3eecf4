import shutil
from pathlib import Path

import pandas as pd
import pytest
from project.pools import CLASSES, text_project

from annotate_app import HardbankError, Project
from annotate_app.project import team

GOOD, BAD = CLASSES[:2]


@pytest.mark.parametrize("other", ["zoë b", "ZOE\u0308 B", "Zoë  B", "Ｚoë\u200b B"])
def test_another_spelling_is_the_same_person_in_every_call(tmp_path, other):
    project = text_project(tmp_path / "p", overlap=1)
    team.invite(project.folder, "Zoë B")
    first = project.next_item(other)
    assert project.next_item("Zoë B") == first
    project.answer(other, first.id, GOOD, 1)
    second = project.next_item(other)
    assert second != first  # no second opinion on their own answer
    project.edit(other, first.id, BAD)
    project.skip(other, second.id)
    assert [past.label for past in project.recent(other)] == [None, BAD]
    assert project.undo(other) == second
    project.label_items(other, second.id, GOOD)
    assert project.status().annotators == {"Zoë B": 2}
    assert project.remove_answers(second.id, other) == 1
    with pytest.raises(HardbankError, match="called 'Zoë B'"):
        team.invite(project.folder, other)
    project.next_item("ana")
    with pytest.raises(HardbankError, match="called 'Zoë B'"):
        project.rename_annotator("ana", other)
    project.rename_annotator("Zoë B", other)
    assert [*project.status().annotators] == team.invited(project.folder) == [other]


def test_people_whom_an_older_project_tells_apart_by_case_stay_apart(tmp_path):
    fixture = Path(__file__).parents[1] / "fixtures" / "format-2-team"
    project = Project.open(shutil.copytree(fixture, tmp_path / "p"))
    before = project.status().annotators
    twins = [name for name in before if sum(name.lower() == n.lower() for n in before) > 1]
    assert len(twins) == 2
    project.configure(budget=1000, overlap=0, use_names=False)
    project.answer(twins[1], project.next_item(twins[1]).id, project.settings.classes[0], 1)
    assert project.status().annotators == before | {twins[1]: before[twins[1]] + 1}


def test_imported_labels_shorten_the_queue_and_are_named_in_a_refusal(tmp_path):
    project = text_project(tmp_path / "p", 10, budget=100)
    skipped = project.next_item("ana").id
    project.skip("ana", skipped)
    ids = [skipped, *[item for item in project.items()["id"] if item != skipped][:6]]
    pd.DataFrame({"id": ids, "label": GOOD}).to_csv(tmp_path / "labels.csv", index=False)
    project.import_answers(tmp_path / "labels.csv")
    assert project.offer("ana").budget == project.status().goal == 3
    with pytest.raises(HardbankError, match="has been imported"):
        project.answer("ana", skipped, BAD, 1)
