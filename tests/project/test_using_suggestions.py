"""What the classifier and the queue make of a model's suggestions."""

import numpy as np
import pytest
from project.pools import suggest, text_project

from annotate_app import HardbankError

COUNT, CLASSES = 800, np.array(["a", "b", "c"])
RNG = np.random.default_rng(0)
TRUTH = RNG.choice(3, COUNT, p=[0.48, 0.47, 0.05])
VECTORS = (RNG.normal(size=(COUNT, 30)) + 2.2 * np.eye(30)[TRUTH]).astype(np.float32)
SLIPPED = RNG.random(COUNT) < 0.15
MODEL = (TRUTH + SLIPPED * RNG.integers(1, 3, COUNT)) % 3


def new(folder, **choices):
    return text_project(folder, COUNT, classes=list(CLASSES), vectors=VECTORS, **choices)


def work(project):
    while item := project.next_item("ana"):
        project.answer("ana", item.id, CLASSES[TRUTH[int(item.id)]], 3)
    return project.bank()["id"].to_numpy(int)


def right(project):
    return project.predictions()["label"].to_numpy() == CLASSES[TRUTH]


def test_the_table_is_better_than_the_model_and_than_the_answers_alone(tmp_path):
    project = new(tmp_path / "p", budget=50)
    work(project)
    alone = right(project).mean()
    suggest(project, MODEL)
    assert right(project).mean() > max(alone, 1 - SLIPPED.mean()) + 0.05
    assert project.predictions()["confidence"].mean() == pytest.approx(
        right(project).mean(), abs=0.06
    )
    assert len(project.bank()) == project.report().counts.items == 50


def test_useless_suggestions_cost_little(tmp_path):
    project = new(tmp_path / "p", budget=60)
    work(project)
    alone = right(project).mean()
    suggest(project, np.random.default_rng(1).permutation(MODEL))
    assert right(project).mean() > alone - 0.03


def test_items_without_a_suggestion_gain_from_the_others(tmp_path):
    project = new(tmp_path / "p")
    suggest(project, MODEL[:300], np.arange(300))
    assert right(project)[300:].mean() > 0.8
    unseen = project.predict([f"new {n}" for n in range(500)], vectors=VECTORS[300:])
    assert unseen["hardbank_label"].tolist() == project.predictions()["label"][300:].tolist()
    assert project.head().score(VECTORS, CLASSES[TRUTH]) > 0.7


def test_mistakes_are_listed_before_any_answer_and_answers_settle_them(tmp_path):
    project = new(tmp_path / "p")
    with pytest.raises(HardbankError, match="no suggestions"):
        project.mistakes()
    suggest(project, MODEL)
    found = project.mistakes("model", limit=40)
    rows = found["id"].to_numpy(int)
    assert list(found) == ["id", "text", "suggested", "label", "probability"]
    assert SLIPPED[rows].mean() > 0.7 and found["probability"].is_monotonic_decreasing
    assert found["suggested"].tolist() == CLASSES[MODEL[rows]].tolist()

    project.answer("ana", found["id"][0], found["suggested"][0], 3)
    project.answer("ana", found["id"][39], found["label"][39], 3)
    after = project.mistakes(limit=None)
    assert (after["id"][0], after["probability"][0]) == (found["id"][39], 1)
    assert after["probability"][1] < 1 and found["id"][0] not in set(after["id"])
    assert project.export_mistakes(tmp_path / "m.csv", limit=7) == 7
    with pytest.raises(HardbankError, match="Choose from: 'model'"):
        project.mistakes("other")


def test_the_queue_serves_the_mistakes_of_the_newest_set(tmp_path):
    project = new(tmp_path / "p", budget=40)
    suggest(project, TRUTH, name="older")
    suggest(project, MODEL)
    project.configure(strategy="mistakes")
    assert SLIPPED[work(project)].mean() > 0.85
