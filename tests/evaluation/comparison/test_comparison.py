import json
from dataclasses import replace

import numpy as np
import pytest
from evaluation.studies import make_study, with_bank

from annotate_app.errors import InputError
from annotate_app.evaluation import accuracy
from annotate_app.evaluation.comparison import trials
from annotate_app.evaluation.comparison.comparison import Comparison, compare
from annotate_app.evaluation.comparison.proxy_difficulty import with_stand_in
from annotate_app.evaluation.report.report import build_report
from annotate_app.learning.labels import NO_LABEL


@pytest.fixture(scope="module")
def study():
    return make_study(30, strategy="bslb-live", classes=3)


@pytest.fixture(scope="module")
def comparison(study):
    return compare(study, seeds=3)


def test_the_bank_stands_beside_every_baseline_with_as_many_labels(study, comparison):
    sizes = {result.name: result.labels for result in comparison.results}
    names = ["bank", "bslb-live", "random", "anchoral", "seals", "uncertainty"]
    assert sizes == dict.fromkeys(names, 30) | {"all": len(study.pool)}
    bank = comparison.results[0]
    assert bank.hard == build_report(study).accuracy.hard
    assert (bank.curve[-1].labels, bank.curve[-1].hard) == (
        30,
        pytest.approx(bank.hard.balanced.value),
    )


def test_the_findings_tell_a_real_lead_from_chance(comparison):
    bank, best, hard_share = comparison.findings
    assert hard_share.startswith("BSLB live") and "for Random (a clear gap)" in hard_share
    assert bank.startswith("Your bank")
    assert "a clear gap" not in bank + best  # every method learns these classes


def test_a_bank_with_wrong_labels_is_said_to_be_behind(study):
    wrong = with_bank(study, label=(study.bank["label"] + 1) % 3)
    assert "behind Random (a clear gap)" in compare(wrong, ["random"], seeds=3).findings[0]


def test_a_comparison_survives_json_and_repeats(study, comparison):
    assert Comparison.from_dict(json.loads(json.dumps(comparison.to_dict()))) == comparison
    assert compare(study, ["random"], seeds=3).results[1] == comparison.results[2]


def test_the_table_holds_every_figure_between_its_bounds(comparison):
    table = comparison.table()
    for name in ["easy_plain", "easy_balanced", "hard_plain", "hard_balanced", "hard_share"]:
        assert table[name].between(table[f"{name}_low"], table[f"{name}_high"]).all()
    assert all(title in str(comparison) for title in table["method"])


def test_the_number_of_labels_is_the_banks_or_the_budget_or_as_asked(study):
    def shape(study, **options):
        comparison = compare(study, ["random"], seeds=1, **options)
        return comparison.labels, comparison.results[0].name

    assert shape(make_study(0)) == (20, "random")
    assert shape(study, labels=10) == (10, "bank")
    assert shape(study, labels=40) == (40, "random")  # the bank has too few to stand beside them


def test_progress_runs_to_its_end(study):
    calls = []
    compare(study, ["random", "seals"], 2, lambda task, done, total: calls.append(done / total))
    assert calls == sorted(calls) and (calls[0], calls[-1]) == (0, 1)


def test_a_large_pool_is_sampled_and_says_so(study, monkeypatch):
    monkeypatch.setattr(trials, "REPLAY_ROWS", 100)
    monkeypatch.setattr(accuracy, "VALIDATION_ROWS", 50)
    comparison = compare(study, ["random"], seeds=2)
    ceiling = comparison.results[-1]
    assert (ceiling.title, ceiling.labels, ceiling.overall.items) == ("All (sample)", 100, 50)
    assert "a random 100 of the pool's 600" in comparison.method
    assert "a random 50 of the 300" in comparison.method


def test_replays_keep_to_labelled_items_outside_the_validation_set():
    study = make_study(20)
    study.recorded.labels[study.pool[::2]] = NO_LABEL
    assert np.array_equal(trials.Arena(study).rows, study.pool[1::2])


def test_gaps_in_the_recorded_difficulty_leave_gaps_in_the_figures():
    study = make_study(20)
    study.recorded.difficulty[study.pool[8:]] = np.nan
    study.recorded.difficulty[study.recorded.validation] = 3
    comparison = compare(study, ["random"], seeds=6)
    assert comparison.results[1].hard is None
    assert "on held-out items" in comparison.findings[0]
    assert Comparison.from_dict(comparison.to_dict()) == comparison


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"strategies": ["best"]}, "no strategy 'best'"),
        ({"strategies": []}, "at least one"),
        ({"seeds": 0}, "number of seeds"),
        ({"labels": 601}, "from 2 to 600"),
    ],
)
def test_bad_options_are_refused_by_name(study, options, message):
    with pytest.raises(InputError, match=message):
        compare(study, **options)


def test_a_pool_without_recorded_answers_cannot_be_compared(study):
    with pytest.raises(InputError, match="known labels"):
        compare(replace(study, recorded=None))
    few = np.where(np.arange(900) < 310, study.recorded.labels, NO_LABEL)
    with pytest.raises(InputError, match="at least 20 known labels"):
        compare(replace(study, recorded=None, known_labels=few))


def test_known_labels_alone_are_compared_on_a_stated_heuristic(study):
    labels = study.recorded.labels.copy()
    mistakes = study.pool[::10]
    labels[mistakes] = (labels[mistakes] + 1) % 3
    study = replace(study, recorded=None, known_labels=labels)

    stand_in = with_stand_in(study)
    difficulty, cuts = stand_in.recorded.difficulty, stand_in.recorded.thresholds
    assert (difficulty[mistakes] > cuts.hard_above).all()
    assert not np.isin(stand_in.recorded.validation, stand_in.pool).any()
    comparison = compare(study, ["random"], seeds=2)
    assert [result.name for result in comparison.results] == ["random", "all"]
    assert "a heuristic stands in" in comparison.method
    assert build_report(study).recorded_agreement.answers == 30
