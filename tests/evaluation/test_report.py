import json
from dataclasses import replace

import numpy as np
import pytest
from evaluation.studies import make_study, with_bank, with_ratings
from hypothesis import given
from hypothesis import strategies as st
from sklearn.metrics import accuracy_score, balanced_accuracy_score

from annotate_app.errors import InputError
from annotate_app.evaluation.forecast import forecasts
from annotate_app.evaluation.lift import Finds, measure_lift
from annotate_app.evaluation.pool_map import pool_map
from annotate_app.evaluation.predictions import predict_pool, select_examples
from annotate_app.evaluation.report import build_report
from annotate_app.evaluation.second_look import second_look
from annotate_app.evaluation.stopping import advise, hard_items_dry
from annotate_app.evaluation.training import train_head
from annotate_app.strategies.protocol import NO_LABEL

ANSWERS = st.tuples(
    st.integers(NO_LABEL, 2),
    st.sampled_from([1, 2, 2.5, 5, np.nan]),
    st.sampled_from(["hard", "audit", "imported"]),
)


def finds(picks, random):
    return Finds("audit", "", np.array(picks, dtype=bool), np.array(random, dtype=bool))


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
    assert len(select_examples(study, 99)) == sum(label != NO_LABEL for label in labels)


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


def test_audit_items_test_the_models_and_never_train_them():
    study = make_study(60, audit=20)
    bank, audit = study.bank, study.bank["phase"] == "audit"
    spoiled = with_bank(study, label=bank["label"].mask(audit, 1 - bank["label"]))
    spoiled = with_ratings(spoiled, bank["difficulty"].mask(audit, 6 - bank["difficulty"]))

    assert predict_pool(study, study.pool).equals(predict_pool(spoiled, study.pool))
    assert np.array_equal(forecasts(study)[0], forecasts(spoiled)[0])
    report = build_report(study)
    assert report.accuracy.overall.plain.value >= 0.9
    assert build_report(spoiled).accuracy.overall.plain.value <= 0.1
    assert (report.accuracy.source, report.comparable) == ("audit", False)
    assert "cannot be replayed" in str(report)


@pytest.mark.parametrize("audit", [0, 30])
def test_a_strategy_that_finds_hard_items_is_said_to_work(audit):
    report = build_report(make_study(60, audit, strategy="bslb-live"))
    assert (report.lift.verdict, report.forecast.verdict) == ("better", "predictable")
    assert report.lift.source == ("audit" if audit else "recorded")
    assert report.lift.picks == 60


def test_difficulty_that_the_vectors_do_not_hold_is_said_to_be_unpredictable():
    report = build_report(make_study(300, 60, predictable=False))
    assert (report.lift.verdict, report.forecast.verdict) == ("unclear", "unpredictable")
    assert "cannot be predicted" in report.forecast.summary


@pytest.mark.parametrize("seed", range(4))
def test_picks_that_are_all_hard_are_no_proof_that_difficulty_is_unpredictable(seed):
    study = replace(make_study(150, strategy="bslb-live", items=6000, seed=seed), recorded=None)
    assert build_report(study).forecast.verdict != "unpredictable"


def test_a_forecast_never_sees_the_rating_that_it_is_judged_on():
    study = make_study(70)
    changed = study.bank["reward"].to_numpy().copy()
    changed[40:] = 6 - changed[40:]
    before, after = forecasts(study)[0], forecasts(with_ratings(study, changed))[0]
    assert np.array_equal(before[:31], after[:31])  # forecasts begin with the eleventh answer
    assert not np.array_equal(before, after)


@pytest.mark.parametrize("used", [[1, 1, 1, 2, 2], [4, 4, 4, 5, 5], [1, 1, 2, 3, 3]])
def test_a_rater_who_uses_part_of_the_scale_gets_the_same_finding(used):
    study = make_study(60, 30, strategy="bslb-live")
    report = build_report(
        with_ratings(study, np.take(used, study.bank["difficulty"].astype(int) - 1))
    )
    assert report.lift.ratio == build_report(study).lift.ratio
    assert f"rated {used[-1]} or more, since" in report.lift.method
    assert report.accuracy.easy and report.accuracy.hard


def test_equal_ratings_are_named_as_the_cause():
    report = build_report(with_ratings(make_study(40, 10), 3.0))
    assert "Every rating is the same" in report.forecast.summary
    assert (report.lift.verdict, report.lift.ratio) == ("unclear", None)


def test_no_hard_audit_item_gives_a_lower_bound():
    lift = measure_lift(finds([1, 0] * 40, [0] * 20))
    assert (lift.verdict, lift.ratio.value, lift.ratio.high) == ("better", None, None)
    assert f"at least {lift.ratio.low:.1f} times" in lift.summary
    assert measure_lift(finds([0] * 80, [1, 0] * 10)).verdict == "worse"


def test_stopping_advice_follows_the_head_and_the_supply_of_hard_items():
    coming, dry = finds([1, 0] * 30, [1] + [0] * 9), finds([1] * 20 + [0] * 40, [1] + [0] * 9)
    settled = make_study(150)
    noisy = with_bank(settled, label=np.random.default_rng(0).integers(2, size=150))
    assert advise(make_study(12), dry).verdict == "too_early"
    assert advise(noisy, coming).verdict == "continue"
    assert advise(noisy, dry).verdict == advise(settled, coming).verdict == "either"
    assert advise(settled, dry).verdict == "stop"
    assert advise(replace(settled, classes=("a", "b", "unseen")), coming).verdict == "continue"
    assert advise(make_study(20, items=30), coming).verdict == "stop"  # the pool ran out


def test_without_random_items_the_supply_is_judged_against_earlier_picks():
    assert hard_items_dry(finds([1] * 50, [])).met is None
    assert hard_items_dry(finds([1] * 80, [])).met is False
    assert hard_items_dry(finds([1] * 40 + [1, 0, 0, 0] * 10, [])).met is True
