from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from evaluation.studies import make_study, with_bank, with_ratings

from annotate_app.evaluation.predictions import MAP_ROWS, pool_map, predict_pool, select_examples
from annotate_app.evaluation.report.report import build_report
from annotate_app.evaluation.second_look import CONTRADICTED, FLAGGED, second_look
from annotate_app.evaluation.training import train_head
from annotate_app.learning.labels import NO_LABEL
from annotate_app.learning.start import Start


def test_predictions_that_favour_rare_classes_are_the_heads_whatever_the_block_size(monkeypatch):
    study = replace(make_study(80, classes=3), favour_rare=True)
    monkeypatch.setattr("annotate_app.evaluation.study.BLOCK_ROWS", 70)
    rows = study.recorded.validation[::-1]
    predicted, head = predict_pool(study, rows), train_head(study)
    assert predicted["row"].tolist() == rows.tolist()
    assert predicted["label"].tolist() == head.predict(study.vectors[rows]).tolist()
    assert predicted["margin"].to_numpy() == pytest.approx(
        head.margin(study.vectors[rows]), abs=1e-4
    )


def test_predicted_difficulty_is_on_the_scale_and_claims_no_more_than_it_knows():
    study = make_study(120)
    predicted = predict_pool(study, study.pool)["difficulty"]
    assert predicted.between(1, 5).all()
    assert np.abs(predicted - study.recorded.difficulty[study.pool]).mean() < 0.5
    blind = make_study(120, predictable=False)
    assert 0 < predict_pool(blind, blind.pool)["difficulty"].std() < 0.25


def test_an_empty_bank_predicts_nothing():
    predicted = predict_pool(make_study(0), np.arange(3))
    assert predicted["label"].tolist() == [None] * 3
    assert predicted[["margin", "difficulty"]].isna().all(axis=None)


def test_a_second_look_finds_flags_and_planted_mistakes():
    study = make_study(80, audit=10)
    truth = study.bank["label"]
    assert study.bank["phase"][0] == "audit"
    labels = truth.mask(truth.index.isin([0, 5, 41]), 1 - truth).mask(truth.index == 7, NO_LABEL)
    doubtful = second_look(with_bank(study, label=labels, flagged=truth.index == 7))
    expected = {
        study.bank["row"][line]: study.classes[truth[line]] for line in [5, 7, 41]
    }  # not the audit's
    assert dict(zip(doubtful["row"], doubtful["suggested"], strict=True)) == expected
    assert doubtful["reason"].tolist() == [FLAGGED] + [CONTRADICTED] * 2
    assert doubtful["probability"].min() > 0.4


@pytest.mark.parametrize("slips", [0, 0.15])
def test_a_second_look_says_how_often_its_suggestions_are_right(slips):
    claimed, right = [], []
    for seed in range(4):
        study, rng = make_study(150, classes=3, seed=seed), np.random.default_rng(seed)
        blurred = study.vectors + 2 * rng.normal(size=study.vectors.shape).astype(np.float32)
        study = replace(study, vectors=blurred, start=Start.blank(blurred))
        truth = study.bank["label"]
        found = second_look(with_bank(study, label=(truth + (rng.random(150) < slips)) % 3))
        claimed += found["probability"].tolist()
        right += list(np.array(study.classes)[found["row"] % 3] == found["suggested"])
    assert len(right) > 40
    assert np.mean(claimed) == pytest.approx(np.mean(right), abs=0.22)


def test_the_only_example_of_a_class_is_not_called_a_mistake():
    study = replace(make_study(40), classes=("a", "b", "rare"))
    labels = study.bank["label"].mask(study.bank.index == 3, 2)
    assert study.bank["row"][3] not in second_look(with_bank(study, label=labels))["row"].tolist()


def test_examples_are_hard_and_balanced_and_settled():
    study = make_study(90, classes=3)
    study = with_bank(study, disputed=study.bank.index < 30)
    chosen = study.bank.set_index("row").loc[select_examples(study, 9)]
    assert chosen["label"].value_counts().tolist() == [3, 3, 3]
    assert chosen["difficulty"].mean() > study.bank["difficulty"].mean() + 0.8
    assert not chosen["disputed"].any()


def test_examples_leave_out_copies_of_one_hard_item():
    study = make_study(40)
    copies = study.bank["row"][:8].to_numpy()
    study.vectors[copies] = study.vectors[copies[0]]
    study = with_ratings(
        study, np.where(study.bank.index < 8, 5, study.bank["difficulty"].clip(1, 4))
    )
    assert np.isin(select_examples(study, 8), copies).sum() == 1


def test_the_map_holds_a_sample_and_the_whole_bank():
    study = make_study(50, items=6000)
    points = pool_map(study)
    assert MAP_ROWS <= len(points) <= MAP_ROWS + 50
    assert set(points["row"][points["in_bank"]]) == set(study.bank["row"])
    by_class = points.groupby(study.recorded.labels[points["row"]])[["x", "y"]]
    assert np.linalg.norm(by_class.mean().diff().iloc[1]) > 2 * by_class.std().max(axis=None)
    pd.testing.assert_frame_equal(points, pool_map(study))


@pytest.mark.parametrize("vectors", [np.ones((900, 4)), np.arange(900.0)[:, None]])
def test_vectors_with_hardly_any_directions_still_give_every_result(vectors):
    study = replace(make_study(40), vectors=vectors, start=Start.blank(vectors))
    assert np.isfinite(pool_map(study)[["x", "y", "difficulty"]]).all(axis=None)
    assert build_report(study).forecast.verdict != "predictable"
    assert len(select_examples(study, 4)) == 4
