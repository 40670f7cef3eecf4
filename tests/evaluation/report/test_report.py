import json
from dataclasses import replace

import numpy as np
import pytest
from evaluation.studies import make_study, with_bank, with_ratings
from hypothesis import given
from hypothesis import strategies as st
from sklearn.metrics import accuracy_score, balanced_accuracy_score

from annotate_app.errors import InputError
from annotate_app.evaluation.predictions import pool_map, predict_pool, select_examples
from annotate_app.evaluation.report.forecast import forecasts
from annotate_app.evaluation.report.report import build_report
from annotate_app.evaluation.second_look import second_look
from annotate_app.evaluation.training import train_head
from annotate_app.learning.labels import NO_LABEL

ANSWERS = st.tuples(
    st.integers(NO_LABEL, 2),
    st.sampled_from([1, 2, 2.5, 5, np.nan]),
    st.sampled_from(["hard", "audit", "imported"]),
)


@given(st.lists(ANSWERS, max_size=4) | st.lists(ANSWERS, min_size=30, max_size=45), st.booleans())
def test_any_bank_can_be_reported_in_plain_json(answers, recorded):
    study = make_study(len(answers), classes=3, items=120)
    labels, ratings, phases = zip(*answers, strict=True) if answers else ([], [], [])
    study = with_bank(study, label=np.array(labels, dtype=int), phase=list(phases))
    study = with_ratings(study, np.array(ratings, dtype=float))
    study = study if recorded else replace(study, recorded=None)

    report = build_report(study)
    assert json.loads(json.dumps(report.to_dict(), allow_nan=False)) == report.to_dict()
    assert (report.accuracy is None) != (report.needs is None)
    assert "nan" not in str(report)
    assert set(second_look(study)["row"]) <= set(study.bank["row"])
    assert len(predict_pool(study, study.pool)) == len(pool_map(study)) == len(study.pool)
    assert len(select_examples(study, 99)) == sum(
        study.bank["label"][~study.bank["audit"]] != NO_LABEL
    )


def test_too_few_classes_say_what_is_needed():
    assert "at least two classes" in build_report(make_study(0)).needs
    study = make_study(20, audit=5)
    one_class = with_bank(study, label=np.where(study.bank["phase"] == "audit", 1, 0))
    needs = build_report(one_class).needs
    assert 'only "class 0"' in needs and "Audit items do not count" in needs
    with pytest.raises(InputError, match="second class"):
        train_head(one_class)
    assert "nothing to test it on" in build_report(replace(make_study(20), recorded=None)).needs


@pytest.mark.parametrize("classes", [2, 5])
def test_accuracy_is_that_of_the_head_that_users_get(classes):
    study = make_study(25, classes=classes)
    recorded = study.recorded
    recorded.labels[:60] = 0  # uneven classes, and some mistakes
    hard = recorded.validation[recorded.difficulty[recorded.validation] >= 4]
    truth = np.array(study.classes)[recorded.labels[hard]]
    predicted = train_head(study).predict(study.vectors[hard])

    score = build_report(study).accuracy.hard
    assert score.items == len(hard)
    assert score.plain.value == pytest.approx(accuracy_score(truth, predicted))
    assert score.balanced.value == pytest.approx(balanced_accuracy_score(truth, predicted))
    assert score.plain.value != pytest.approx(score.balanced.value)


def test_a_hundred_classes_are_reported_briefly():
    report = build_report(make_study(250, classes=100, items=1500))
    assert sum(report.counts.classes.values()) == 250
    assert report.accuracy.overall.balanced.low > 0.2
    assert len(report.stopping.criteria[0].reason) < 120


def test_audit_items_never_train_what_they_test():
    study = make_study(60, audit=20)
    bank, audit = study.bank, study.bank["phase"] == "audit"
    spoiled = with_bank(study, label=bank["label"].mask(audit, 1 - bank["label"]))
    spoiled = with_ratings(spoiled, bank["difficulty"].mask(audit, 6 - bank["difficulty"]))

    assert np.array_equal(train_head(study).coef_, train_head(spoiled).coef_)
    honest, misled = predict_pool(study, study.pool), predict_pool(spoiled, study.pool)
    assert honest["difficulty"].equals(misled["difficulty"])
    assert misled["confidence"].mean() < honest["confidence"].mean() - 0.1  # the table learns
    assert np.array_equal(forecasts(study)["place"], forecasts(spoiled)["place"])
    report = build_report(study)
    assert report.accuracy.overall.plain.value >= 0.9
    assert build_report(spoiled).accuracy.overall.plain.value <= 0.1
    assert (report.accuracy.source, report.comparable) == ("audit", False)
    assert "cannot be replayed" in str(report)
