"""What is learnt and reported where an item has several labels."""

import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from project.pools import suggest, text_project
from sklearn.base import clone
from sklearn.metrics import average_precision_score, f1_score

from annotate_app.evaluation.scores import scoring_of
from annotate_app.learning.kinds import OVERLAPPING

COUNT, CLASSES = 500, ["dog", "sofa", "cat", "lamp"]
RNG = np.random.default_rng(0)
TRUTH = (RNG.random((COUNT, 4)) < [0.5, 0.35, 0.2, 0.1]).astype(np.int8)
VECTORS = (RNG.normal(size=(COUNT, 12)) + 3 * TRUTH @ np.eye(12)[:4]).astype(np.float32)


def names(line):
    return [name for name, applies in zip(CLASSES, line, strict=True) if applies]


def tags(lists):
    return np.array([[name in line for name in CLASSES] for line in lists])


def new(folder, classes=CLASSES, **choices):
    choices = {"budget": 90, "strategy": "bslb-balanced", "audit": 0.4} | choices
    return text_project(folder, COUNT, classes=classes, vectors=VECTORS, multilabel=True, **choices)


def work(project, annotator="ana"):
    while item := project.next_item(annotator):
        number = int(item.id)
        given = [name for name in names(TRUTH[number]) if name in project.settings.classes]
        project.answer(annotator, item.id, given, 1 + number % 5)
    return project


@pytest.fixture(scope="module")
def labelled(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        folder = tmp_path_factory.mktemp("tags")
        patch.setenv("HARDBANK_HOME", str(folder / "home"))
        return work(new(folder / "p"))


def test_each_class_has_its_own_probability_and_confidence_is_that_of_the_whole_set(labelled):
    probabilities = labelled.probabilities()[CLASSES].to_numpy()
    assert probabilities.mean(axis=0) == pytest.approx(TRUTH.mean(axis=0), abs=0.06)
    predictions = labelled.predictions()
    said = tags(predictions["label"])
    assert f1_score(TRUTH, said, average="micro") > 0.82
    assert probabilities[said].min() > probabilities[~said].max()
    whole = np.where(said, probabilities, 1 - probabilities).prod(axis=1)
    assert predictions["confidence"].to_numpy() == pytest.approx(whole, abs=1e-5)
    assert whole.mean() == pytest.approx((said == TRUTH).all(axis=1).mean(), abs=0.12)


def test_the_report_gives_scikit_learns_figures_of_the_head(labelled):
    report, head = labelled.report(), labelled.head()
    rows = labelled.bank().query("phase == 'audit'")["id"].to_numpy(int)
    truth, said, score = TRUTH[rows], tags(head.predict(VECTORS[rows])), report.accuracy.overall
    assert score.micro_f1.value == pytest.approx(f1_score(truth, said, average="micro"))
    assert score.macro_f1.value == pytest.approx(f1_score(truth, said, average="macro"))
    by_class = head.predict_proba(VECTORS[rows])[:, [list(head.classes_).index(c) for c in CLASSES]]
    expected = average_precision_score(truth, by_class)
    assert score.mean_average_precision.value == pytest.approx(expected, abs=0.01)
    assert report.accuracy.easy and report.accuracy.hard and "macro F1" in str(report)
    json.dumps(report.to_dict(), allow_nan=False)
    assert clone(head).fit(VECTORS, list(map(names, TRUTH))).score(VECTORS, TRUTH) > 0.7


def test_the_estimates_hold_class_by_class(labelled):
    shares, found = labelled.shares(), labelled.accuracy()
    assert (shares["low"] <= TRUTH.mean(0)).all() and (TRUTH.mean(0) <= shares["high"]).all()
    assert shares["share"].to_numpy() == pytest.approx(TRUTH.mean(axis=0), abs=0.06)
    right = (tags(labelled.predictions()["label"]) == TRUTH).all(axis=1)
    assert found.low < right.mean() < found.high
    assert found.confusion.sum(axis=1).tolist() == [found.checked] * 4
    counts = found.confusion
    recall = counts["true positives"] / (counts["true positives"] + counts["false negatives"])
    assert found.classes["recall"].tolist() == pytest.approx(recall.tolist())
    assert labelled.threshold(0.5).rows > 100
    assert tags(labelled.examples(8)["label"]).any(axis=0).all()


def test_a_class_added_later_is_unknown_for_earlier_answers_and_not_absent(tmp_path):
    project = work(new(tmp_path / "p", ["sofa", "cat", "lamp"], budget=120, strategy="random"))
    project.add_class("dog")
    assert project.shares()["high"].iloc[-1] == 1
    assert '"dog"' in project.accuracy().notes[0]
    project.check(30)
    assert work(project).probabilities()["dog"].mean() == pytest.approx(0.5, abs=0.17)


def test_a_models_wrong_tags_are_found_and_a_wanted_class_is_sought(tmp_path):
    project = new(tmp_path / "p", budget=25, audit=0)
    model, slipped = TRUTH.copy(), np.arange(0, COUNT, 8)
    model[slipped, slipped // 8 % 4] ^= 1
    suggest(project, model)
    found = project.mistakes(limit=20)
    rows = found["id"].to_numpy(int)
    assert np.isin(rows, slipped).mean() > 0.7 and (tags(found["suggested"]) == model[rows]).all()
    assert (tags(found["label"]) == TRUTH[rows]).all(axis=1).mean() > 0.6
    project.configure(strategy="mistakes")
    assert np.isin(work(project).bank()["id"].astype(int), slipped).mean() > 0.7
    project.configure(strategy="find", wanted="lamp", budget=45)
    assert TRUTH[work(project).bank()["id"][25:].astype(int), 3].mean() > 0.8
    project.merge_classes("cat", "dog")
    assert project.mistakes(limit=None)["suggested"].map(lambda s: "dog" in s).mean() > 0.55


def test_a_slip_gets_a_second_look_and_agreement_is_given_by_class(tmp_path):
    project = work(new(tmp_path / "p", audit=0, strategy="random", overlap=0.5))
    bank = project.bank()
    clearest = bank["id"][VECTORS[bank["id"].astype(int), 0].argmax()]
    project.edit("ana", clearest, [n for n in names(TRUTH[int(clearest)]) if n != "dog"])
    assert "dog" in project.second_look()[:3].set_index("id")["suggested"][clearest]
    while item := project.next_item("ben"):
        project.answer("ben", item.id, names(TRUTH[int(item.id)] ^ [0, 0, 1, 0]), 3)
    team = project.report().team_agreement
    assert team.by_class["sofa"] == 1 and team.by_class["cat"] < 0 and '"cat"' in team.summary


@given(st.integers(0, 999), st.integers(1, 30), st.integers(1, 3))
def test_any_test_items_give_figures_inside_their_intervals(seed, items, runs):
    rng = np.random.default_rng(seed)
    labels = rng.choice([1, 0, -1], (items, 3), p=[0.3, 0.6, 0.1])
    score = scoring_of(OVERLAPPING).score(labels, rng.normal(size=(runs, items, 3)))
    assert all(0 <= f.low <= f.value <= f.high <= 1 for f in score.figures().values())
