"""Is it working, and when to stop."""

from dataclasses import replace

import numpy as np
import pytest
from evaluation.studies import CUTS, make_study, with_bank, with_ratings

from annotate_app.evaluation.intervals import rank_gap
from annotate_app.evaluation.report.forecast import forecasts
from annotate_app.evaluation.report.is_it_working import judge
from annotate_app.evaluation.report.lift import Finds, measure_lift
from annotate_app.evaluation.report.report import build_report
from annotate_app.evaluation.report.stopping import advise, hard_items_dry
from annotate_app.evaluation.study import Recorded
from annotate_app.learning.labels import NO_LABEL
from annotate_app.learning.names import with_names


def finds(picks, random, exploring=0):
    picks, random = np.array(picks, dtype=bool), np.array(random, dtype=bool)
    return Finds(
        "audit", "", picks, np.arange(len(picks)) < exploring, random, rank_gap(picks, random)
    )


@pytest.mark.parametrize("audit", [0, 30])
def test_a_strategy_that_finds_hard_items_is_said_to_work(audit):
    study = make_study(60, audit, strategy="bslb-live")
    report = build_report(replace(study, simulated=not audit))
    assert (report.working, report.forecast.verdict) == ("yes", "predictable")
    assert report.lift.source == ("audit" if audit else "recorded")
    assert report.lift.picks == 60


def test_a_lift_by_known_difficulty_says_so_and_counts_the_ratings_too():
    study = make_study(60, 0, strategy="bslb-live")
    study = replace(study, bank=study.bank.assign(difficulty=[5.0] * 7 + [1.0] * 53))
    report = build_report(study)
    assert "hard by their known difficulty" in report.lift.summary and report.lift.hard_picks > 7
    assert "you found 7 hard (rated 4 or more)" in report.lift.method
    assert "known difficulty" not in build_report(make_study(60, 30)).lift.summary


def test_difficulty_that_the_vectors_do_not_hold_is_said_to_be_unpredictable():
    report = build_report(make_study(300, 60, predictable=False))
    assert (report.working, report.forecast.verdict) == ("no", "unpredictable")
    assert "cannot be predicted" in report.forecast.summary


@pytest.mark.parametrize("seed", range(4))
def test_picks_that_are_all_hard_are_no_proof_that_difficulty_is_unpredictable(seed):
    study = replace(make_study(150, strategy="bslb-live", items=6000, seed=seed), recorded=None)
    assert build_report(study).forecast.verdict != "unpredictable"


def test_a_forecast_never_sees_the_rating_that_it_is_judged_on():
    study = make_study(70)
    changed = study.bank["reward"].to_numpy().copy()
    changed[40:] = 6 - changed[40:]
    before, after = (forecasts(s)["place"] for s in (study, with_ratings(study, changed)))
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
    assert advise(make_study(12), dry, "yes", "").verdict == "too_early"
    assert advise(noisy, coming, "yes", "").verdict == "continue"
    assert (
        advise(noisy, dry, "yes", "").verdict
        == advise(settled, coming, "yes", "").verdict
        == "either"
    )
    assert advise(settled, dry, "yes", "").verdict == "stop"
    assert (
        advise(replace(settled, classes=("a", "b", "unseen")), coming, "yes", "").verdict
        == "continue"
    )
    assert advise(make_study(20, items=30), coming, "yes", "").verdict == "stop"  # the pool ran out


def test_without_random_items_the_supply_is_judged_against_earlier_picks():
    assert hard_items_dry(finds([1] * 50, []), "yes").met is None
    assert hard_items_dry(finds([1] * 80, []), "yes").met is False
    assert hard_items_dry(finds([1] * 40 + [1, 0, 0, 0] * 10, []), "yes").met is True


def test_exploring_is_not_taken_for_failing():
    exploring = finds([0] * 60, [1, 0] * 10, exploring=60)
    assert measure_lift(exploring).verdict == "too_early"
    assert "still exploring" in measure_lift(exploring).summary
    assert hard_items_dry(exploring, "yes").met is None
    assert "to 4 more picks." in measure_lift(finds([0] * 66, [1, 0] * 10, exploring=60)).summary


def test_good_forecasts_decide_while_the_audit_is_too_small_to():
    study = make_study(60, 30, strategy="bslb-live")
    forecast = build_report(study).forecast
    assert judge(measure_lift(finds([1, 0] * 30, [1, 0, 0] * 3)), forecast) == "yes"
    weak = measure_lift(finds([1, 0] * 30, [1, 0, 0] * 3))
    assert (weak.verdict, round(weak.z, 2)) == ("unclear", 0.93)
    assert judge(weak, replace(forecast, z=1.6)) == "probably"
    assert judge(weak, replace(forecast, z=1.2)) == "unclear"
    strong = replace(weak, verdict="better", z=2.2)
    assert judge(strong, replace(forecast, z=None)) == "yes"
    assert judge(strong, replace(forecast, z=0.0)) == "probably"
    assert judge(measure_lift(finds([1, 0, 0] * 20, [1, 0] * 4)), forecast) == "unclear"


def test_a_tiring_rater_is_no_evidence_that_difficulty_can_be_predicted():
    def verdict(seed):
        study = make_study(80, 20, strategy="bslb", predictable=False, seed=seed)
        drifting = study.bank["difficulty"] + np.linspace(0, 3, 100)
        return build_report(with_ratings(study, drifting)).working

    assert sum(verdict(seed) in ("yes", "probably") for seed in range(12)) <= 2


def test_a_few_recorded_answers_do_not_displace_the_audit():
    study = make_study(60, 30, strategy="bslb-live")
    known = np.setdiff1d(study.pool, study.bank["row"])[:25]
    labels, difficulty = np.full(900, NO_LABEL), np.full(900, np.nan)
    labels[known], difficulty[known] = known % 2, 3
    recorded = Recorded(labels, difficulty, CUTS, "", known[:7])
    report = build_report(replace(study, recorded=recorded))
    assert (report.lift.source, report.accuracy.source, report.working) == ("audit", "audit", "yes")


def test_good_forecasts_do_not_make_random_picks_work():
    reports = [build_report(make_study(60, 20, seed=seed)) for seed in range(12)]
    assert {(r.forecast.verdict, r.forecast.z) for r in reports} == {("predictable", None)}
    assert sum(report.working in ("yes", "probably") for report in reports) <= 1


def test_picks_that_are_harder_below_the_threshold_count_too():
    study = make_study(60, 20)
    ratings = np.where(study.bank["audit"], 1, 3)
    ratings[::5] = 5
    lift = build_report(with_ratings(study, ratings)).lift
    assert lift.ratio.low < 1 and lift.verdict == "better"


def test_easier_items_that_were_added_later_do_not_flatter_the_earlier_picks():
    study = make_study(120, 40)
    bank = study.bank
    # After the pool has grown, the audit catches up on the new items and half the picks are new.
    added = (bank.index >= 80) & (bank["audit"] | (bank.index % 2 == 0))
    grown = with_ratings(study, np.where(added, 1.0, 4.0))
    assert build_report(grown).lift.verdict == "better"
    assert abs(build_report(with_bank(grown, batch=1 + added)).lift.z) < 0.5


def test_a_head_from_class_names_alone_is_tested_but_has_not_settled():
    study = make_study(0)
    named = replace(study, start=with_names(study.start, np.eye(14)[1:3]))
    report = build_report(named)
    assert report.accuracy.overall.plain.value > 0.9
    assert (report.counts.training, report.working) == (0, "too_early")
    assert [criterion.met for criterion in report.stopping.criteria] == [False, None, None]
