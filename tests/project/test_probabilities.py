"""One set of probabilities stands behind every label and confidence that a project gives."""

import numpy as np
import pandas as pd
import pytest
from project.pools import text_project, text_table, vectors_for

from annotate_app import HardbankError, Project

CLASSES = ["usual", "rare", "unseen"]


def lopsided(folder, audit=0):
    project = text_project(folder, 300, classes=CLASSES, budget=60, audit=audit)
    is_rare = vectors_for(300)[:, 0] + np.random.default_rng(0).normal(size=300) > 1.2
    while item := project.next_item("ana"):
        project.answer("ana", item.id, CLASSES[int(is_rare[int(item.id)])], 3)
    return project


@pytest.mark.parametrize("favour_rare", [False, True])
def test_every_table_gives_the_same_label_and_its_probability(tmp_path, favour_rare):
    project = lopsided(tmp_path / "p", audit=0.3)
    project.configure(favour_rare=favour_rare)
    probabilities, predictions = project.probabilities(), project.predictions()
    assert list(probabilities) == ["id", *CLASSES]
    assert probabilities["id"].tolist() == project.items()["id"].tolist()
    values = probabilities[CLASSES].to_numpy()
    assert values.sum(axis=1) == pytest.approx(1)
    columns = predictions["label"].map(CLASSES.index).to_numpy(int)
    assert predictions["confidence"].to_numpy() == pytest.approx(values[np.arange(300), columns])
    assert np.array_equal(columns, values.argmax(axis=1)) != favour_rare

    guessed = ~predictions["in_bank"].to_numpy()
    for table in project.table(), project.predict(text_table(300), vectors=vectors_for(300)):
        assert list(table["hardbank_label"][guessed]) == list(predictions["label"][guessed])
        assert list(table["hardbank_confidence"][guessed]) == pytest.approx(
            list(predictions["confidence"][guessed])
        )


def test_favouring_rare_classes_gives_the_heads_labels(tmp_path):
    project = lopsided(tmp_path / "p")
    head, plain = project.head(), project.predictions()["label"]
    project.configure(favour_rare=True)
    favoured = project.predictions()["label"]
    assert favoured.tolist() == head.predict(project.vectors()).tolist()
    assert (favoured == "rare").sum() > 1.5 * (plain == "rare").sum()
    seen = project.probabilities()[head.classes_]
    assert head.predict_proba(project.vectors()) == pytest.approx(
        seen.div(seen.sum(axis=1), axis=0).to_numpy(), abs=1e-5
    )


def test_without_a_classifier_it_says_what_is_missing(project):
    with pytest.raises(HardbankError, match="two classes"):
        project.probabilities()


def test_a_class_may_be_called_id_or_row(tmp_path):
    project = text_project(tmp_path / "p", classes=["id", "row"])
    for number in range(6):
        project.answer("ana", str(number), ["id", "row"][number % 2], 3)
    found = project.probabilities()
    assert list(found) == ["id", "id", "row"] and found.iloc[3, 0] == "3"


@pytest.mark.parametrize("encoder", ["minilm", "e5-small"])
def test_names_earn_confidence_only_if_they_mean_something(tmp_path, encoder):
    remarks = ["is wonderful", "is a joy", "is superb", "is terrible", "is rubbish", "is dreadful"]
    things = ["film", "book", "hotel", "meal", "song", "game", "car", "phone"]
    texts = pd.DataFrame({"text": [f"This {a} {b}." for a in things for b in remarks]})
    project = Project.create(tmp_path / "p", texts, ["good", "bad"], encoder=encoder)
    assert project.predictions()["confidence"].mean() > 0.65
    for old, new in ("good", "A"), ("bad", "B"):
        project.rename_class(old, new)
    assert project.predictions()["confidence"].max() < 0.65
