import numpy as np
import pytest
from project.pools import text_project

from annotate_app.learning.suggestions import Suggestions
from annotate_app.storage import suggestions


def store(project, rows, labels, probabilities=None):
    task = project.settings.task
    confidence = np.full(len(rows), 0.9)
    new = Suggestions(
        "m", len(task.ids), np.array(rows), np.array(labels), confidence, probabilities
    )
    with project._store.database.write() as db:
        if "m" not in suggestions.set_details(db):
            suggestions.begin_set(db, "m", {})
        suggestions.append(db, task, new)


def stored(project):
    task = project.settings.task
    with project._store.database.read() as db:
        (found,) = suggestions.load_sets(db, task)
    return found


def test_labels_follow_their_classes_and_the_latest_stands(tmp_path):
    project = text_project(tmp_path / "p", classes=list("abcd"))
    store(project, [1, 2, 3, 4], [0, 1, 2, 3])
    project.remove_class("a")
    project.merge_classes("b", "d")
    store(project, [0, 3], [0, 1])
    found = stored(project)
    assert found.labels_of(np.arange(6)).tolist() == [0, -1, 1, 1, 1, -1]
    assert found.confidence.tolist() == [0.9] * 4


def test_a_merge_adds_probabilities_up_and_may_change_the_label(tmp_path):
    project = text_project(tmp_path / "p", classes=list("abc"))
    store(project, [7], [0], np.array([[0.4, 0.3, 0.3]]))
    project.merge_classes("c", "b")
    project.add_class("new")
    found = stored(project)
    assert found.probabilities == pytest.approx(np.array([[0.4, 0.6, 0]]))
    assert (found.labels[0], found.confidence[0]) == (1, pytest.approx(0.6))
