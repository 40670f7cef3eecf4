import numpy as np
import pandas as pd
from hypothesis import given
from hypothesis import strategies as st
from project.pools import text_project

from annotate_app.evaluation.thresholds import as_ratings, quantile_thresholds, rating_thresholds
from annotate_app.labelling import ratings as habits

SCALE = (1, 5)


def normalise_ratings(given, people):
    return habits.normalise_ratings(given, people, np.ones(len(given), bool))


def difficulty_from_time(seconds, lengths, people, scale):
    return habits.difficulty_from_time(seconds, lengths, people, np.ones(len(seconds), bool), scale)


def test_one_persons_ratings_stay_as_they_are():
    ratings = np.array([1, 5, np.nan, 2])
    assert np.array_equal(normalise_ratings(ratings, np.zeros(4, int)), ratings, equal_nan=True)


@given(st.lists(st.tuples(st.sampled_from([1, 2, 3, 5, np.nan]), st.integers(0, 2)), min_size=1))
def test_normalising_keeps_each_persons_order_and_gaps(answers):
    ratings, people = map(np.array, zip(*answers, strict=True))
    normal = normalise_ratings(ratings.astype(float), people)
    assert np.array_equal(np.isfinite(normal), ~np.isnan(ratings))
    same = people[:, None] == people
    assert np.array_equal(same & (normal[:, None] > normal), same & (ratings[:, None] > ratings))


def test_time_measures_effort_and_not_the_person_or_the_length():
    rng = np.random.default_rng(0)
    effort, lengths = rng.normal(size=200), rng.integers(20, 800, 200).astype(float)
    people = np.arange(200) % 2
    seconds = np.exp(0.3 * effort) * lengths**0.8 * np.where(people, 0.02, 0.1)
    assert np.corrcoef(np.log(seconds), effort)[0, 1] < 0.4
    assert np.corrcoef(difficulty_from_time(seconds, lengths, people, SCALE), effort)[0, 1] > 0.95


@given(st.lists(st.tuples(st.floats(0, 1e9) | st.just(np.nan), st.integers(0, 10**6))))
def test_any_times_give_ratings_on_the_scale(answers):
    seconds, lengths = np.array(answers, dtype=float).reshape(-1, 2).T
    ratings = difficulty_from_time(seconds, lengths, np.arange(len(answers)) % 2, SCALE)
    assert np.all(np.isnan(ratings) | ((ratings >= 1) & (ratings <= 5)))


def test_a_timed_project_rates_by_the_clock_and_ignores_breaks(tmp_path, clock):
    table = pd.DataFrame({"text": [f"Review no. {n}" for n in range(10, 40)]})
    project = text_project(tmp_path / "p", table=table, timed=True)
    times = [2, 3, 2.5, 9, 900, 1, 2.2]
    for seconds in times:
        item = project.next_item("ana")
        clock.now += seconds / 2
        project.next_item("ana")  # a reload does not restart the clock
        clock.now += seconds / 2
        project.answer("ana", item.id, "good")
    bank = project.bank()
    assert bank["seconds"].tolist() == times
    assert bank["difficulty"].isna().tolist() == [seconds == 900 for seconds in times]
    assert bank.dropna().sort_values("difficulty")["seconds"].tolist() == [1, 2, 2.2, 2.5, 3, 9]


def test_a_break_at_the_very_start_is_ignored_too():
    ratings = difficulty_from_time(np.array([600.0, 3.0]), np.ones(2), np.zeros(2, int), SCALE)
    assert np.isnan(ratings).tolist() == [True, False]


@given(st.lists(st.integers(-50, 50), min_size=2))
def test_known_difficulties_keep_their_order_and_their_side_as_ratings(values):
    known = np.sort(values) / 7
    cuts, onto = quantile_thresholds(known), rating_thresholds(SCALE)
    ratings = as_ratings(known, cuts, SCALE)
    assert np.all(np.diff(ratings) >= 0) and ratings[0] >= 1 and ratings[-1] <= 5
    assert np.array_equal(ratings > onto.hard_above, known > cuts.hard_above)
    assert np.array_equal(ratings < onto.easy_below, known < cuts.easy_below)
