"""The difficulty model, and the ridge regression under it."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import DotProduct

from annotate_app.learning.difficulty import fit_difficulty
from annotate_app.learning.geometry import Geometry
from annotate_app.learning.ridge import NOISE, Ridge

RNG = np.random.default_rng(0)
VECTORS = RNG.normal(size=(3_000, 200)).astype(np.float32)
GEOMETRY = Geometry.of(VECTORS)
DENSE = VECTORS @ RNG.normal(size=200)
SPARSE = VECTORS[:, :3].sum(axis=1)


def model_of(rewards, count=120):
    return fit_difficulty(GEOMETRY, VECTORS[:count], rewards[:count])


def match(model, truth):
    return np.corrcoef(model.predict(VECTORS), truth)[0, 1]


def test_ridge_agrees_with_a_gaussian_process():
    seen, unseen = np.split(GEOMETRY.centre(VECTORS[:60]), [40])
    targets = SPARSE[:40, None].astype(float)
    oracle = GaussianProcessRegressor(DotProduct(), alpha=NOISE, optimizer=None)
    mean, doubt = oracle.fit(seen, targets).predict(unseen, return_std=True)
    first_left_out = oracle.fit(seen[1:], targets[1:]).predict(seen[:1])
    ridge = Ridge(seen)
    weights, intercept = ridge.fit(targets)
    assert (unseen @ weights + intercept)[:, 0] == pytest.approx(mean, abs=1e-3)
    assert ridge.doubt(unseen) == pytest.approx(doubt, abs=1e-3)
    assert ridge.left_out(targets)[0] == pytest.approx(first_left_out, abs=1e-3)


def test_the_answers_choose_between_lasso_and_ridge():
    sparse, dense = model_of(SPARSE), model_of(DENSE)
    assert sparse.sparse > 0.99
    assert match(sparse, SPARSE) > 0.95  # ridge could reach about √(120/200)
    assert dense.sparse < 0.5
    assert match(dense, DENSE) > 0.6


def test_noise_is_not_taken_for_sparsity():
    noises = np.random.default_rng(1).normal(size=(20, 120))
    assert np.mean([model_of(noise).sparse for noise in noises]) < 0.25


@given(st.lists(st.integers(1, 5), min_size=2, max_size=40))
def test_only_the_order_of_the_ratings_counts(ratings):
    ratings = np.array(ratings, dtype=float)
    plain, squeezed, stretched = (
        model_of(rewards, len(ratings)) for rewards in (ratings, 3 + ratings / 1e3, 1e4**ratings)
    )
    assert np.isfinite(plain.weights).all()
    assert plain.weights.tolist() == squeezed.weights.tolist() == stretched.weights.tolist()


def test_a_few_wild_ratings_cost_little():
    wild = np.where(np.arange(len(DENSE)) % 40 == 0, 1e9, DENSE)
    assert match(model_of(wild), DENSE) > match(model_of(DENSE), DENSE) - 0.08


def test_ratings_that_are_mostly_ties_still_teach():
    assert match(model_of(np.where(SPARSE > 1.8, 4.0, 3.0), 200), SPARSE) > 0.7


def test_missing_ratings_are_left_out():
    rewards = np.where(np.arange(len(DENSE)) < 50, DENSE, np.nan)
    assert model_of(rewards).weights.tolist() == model_of(DENSE, 50).weights.tolist()


@pytest.mark.parametrize("rewards", [[], [2], [3, 3, 3], [np.nan, np.nan], [np.nan, 4]])
def test_without_two_different_ratings_everything_scores_zero(rewards):
    assert not model_of(np.array(rewards, dtype=float), len(rewards)).predict(VECTORS).any()


def test_it_learns_from_more_ratings_than_it_fits_on():
    assert match(model_of(DENSE, len(DENSE)), DENSE) > 0.95


def test_far_outliers_that_repeat_do_not_break_the_fit():
    vectors = np.vstack([np.full((3, 200), 1e7, np.float32), VECTORS[:20]])
    assert np.isfinite(fit_difficulty(GEOMETRY, vectors, DENSE[:23]).weights).all()
