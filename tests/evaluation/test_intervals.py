import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from annotate_app.evaluation.comparison.findings import accuracy_gap
from annotate_app.evaluation.intervals import (
    Estimate,
    mean_of_shares,
    rank_gap,
    ratio_of_shares,
    share,
)
from annotate_app.evaluation.scores import scoring_of
from annotate_app.learning.kinds import EXCLUSIVE

TRIALS = 600


@st.composite
def counts(draw):
    total = draw(st.sampled_from([1, 2, 7, 80, 1_000_000]))
    return draw(st.sampled_from([0, total]) | st.integers(0, total)), total


def covers(interval, truth):
    return interval.low <= truth and (interval.high is None or truth <= interval.high)


@given(counts())
def test_a_share_has_wilsons_interval(count):
    expected = stats.binomtest(*count).proportion_ci(method="wilson")
    estimate = share(*count)
    assert (estimate.low, estimate.high) == pytest.approx(tuple(expected), abs=1e-9)


@given(counts(), counts())
def test_a_ratio_lies_in_its_interval_and_turns_over_with_its_sides(top, base):
    ratio, inverse = ratio_of_shares(*top, *base), ratio_of_shares(*base, *top)
    if base[0] == 0:
        assert ratio.value is None and ratio.high is None
    else:
        assert ratio.low <= ratio.value <= ratio.high
        assert 1 / ratio.high == pytest.approx(inverse.low, rel=1e-4)


@given(st.integers(1, 39), st.integers(1, 19))
def test_a_ratio_excludes_one_exactly_when_the_chi_squared_test_does(hits, base_hits):
    table = [[hits, 40 - hits], [base_hits, 20 - base_hits]]
    differ = stats.chi2_contingency(table, correction=False).pvalue < 0.05
    assert covers(ratio_of_shares(hits, 40, base_hits, 20), 1) != differ


@pytest.mark.parametrize(
    ("top", "base", "base_total"),
    [(0.3, 0.1, 20), (0.1, 0.1, 20), (0.4, 0.03, 10), (0.2, 0.1, 5000)],
)
def test_the_interval_of_a_ratio_covers_the_truth(top, base, base_total):
    rng = np.random.default_rng(0)
    draws = zip(rng.binomial(80, top, TRIALS), rng.binomial(base_total, base, TRIALS), strict=True)
    coverage = np.mean(
        [covers(ratio_of_shares(a, 80, b, base_total), top / base) for a, b in draws]
    )
    assert 0.93 <= coverage <= 0.99


@pytest.mark.parametrize(
    ("recalls", "sizes"),
    [
        ([0.8, 0.7], [70, 70]),
        ([0.99, 0.5], [500, 10]),
        ([0.9, 0.6], [5, 2]),
        ([0.9] * 100, [1] * 100),
        (np.linspace(0.3, 0.95, 10), range(2, 22, 2)),
    ],
)
def test_the_interval_of_a_balanced_accuracy_covers_the_truth(recalls, sizes):
    sizes = np.array(sizes)
    draws = np.random.default_rng(0).binomial(sizes, recalls, (TRIALS, len(sizes)))
    intervals = [mean_of_shares(hits, sizes) for hits in draws]
    assert np.mean([covers(interval, np.mean(recalls)) for interval in intervals]) >= 0.93
    spread = (draws / sizes).mean(axis=1).std()
    assert np.mean([interval.high - interval.low for interval in intervals]) < 5.5 * spread


@pytest.mark.parametrize("first_runs", [1, 5])
def test_equal_methods_are_seldom_told_apart_and_unequal_ones_mostly_are(first_runs):
    rng = np.random.default_rng(0)
    labels = (np.arange(400) < 80).astype(int)

    def told_apart(advantage):
        ease = rng.normal(0.8, 1, len(labels))
        first, second = (
            ease + edge + rng.normal(0, 0.1, (runs, 1)) + rng.normal(0, 0.7, (runs, len(ease))) > 0
            for edge, runs in [(advantage, first_runs), (0, 5)]
        )
        return not covers(accuracy_gap(scoring_of(EXCLUSIVE), labels, first, second), 0)

    assert np.mean([told_apart(0) for _ in range(200)]) <= 0.05
    assert np.mean([told_apart(0.8) for _ in range(50)]) >= 0.8


def test_the_rank_gap_is_the_rank_sum_test_with_ties():
    first, second = np.random.default_rng(0).integers(1, 6, (2, 30))
    test = stats.mannwhitneyu(first, second[:9], alternative="greater", use_continuity=False)
    assert stats.norm.sf(rank_gap(first, second[:9])) == pytest.approx(test.pvalue)
    assert rank_gap(np.ones(5), np.ones(5)) == rank_gap(first, second[:0]) == 0


def test_halves_round_up():
    assert Estimate(1 / 8, 0.005, 0.285).percent() == "13% (1% to 29%)"
