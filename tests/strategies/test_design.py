"""GetGoodSubset: the relaxation against cvxpy, and its rounding against brute force."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from annotate_app.errors import InputError
from annotate_app.strategies.arms import Arms
from annotate_app.strategies.exploration import COMPONENTS, good_subset
from annotate_app.strategies.relaxation import cap_weights, solve_exactly, solve_relaxation
from annotate_app.strategies.subsets import (
    DRAWS,
    best_subset,
    random_lower_bound,
    round_randomly,
    smallest_eigenvalue,
    subset_search,
)


def lopsided(seed, count, dimension):
    """Arms of uneven length, in a cloud that is thin in some directions."""
    rng = np.random.default_rng(seed)
    points = rng.normal(size=(count, dimension)) * rng.uniform(0.2, 1, dimension)
    return points * rng.uniform(0.2, 1, (count, 1))


@settings(max_examples=20)
@given(st.integers(0, 10**6), st.integers(10, 60), st.integers(1, 6), st.floats(0, 1))
def test_the_solver_comes_as_near_to_cvxpy_as_it_claims(seed, count, dimension, share):
    points, size = lopsided(seed, count, dimension), max(1, round(share * count))
    optimum = solve_exactly(points, size, "CLARABEL").value

    design = solve_relaxation(points, size, gap=0.02)

    assert design.weights.sum() == pytest.approx(1)
    assert 0 <= design.weights.min() <= design.weights.max() <= 1 / size
    moment = points.T @ (design.weights[:, None] * points)
    assert design.value == pytest.approx(np.linalg.eigvalsh(moment)[0])
    assert 0.98 * optimum <= design.value <= 1.001 * optimum
    assert design.bound >= (1 - 1e-6) * optimum


def test_the_cap_moves_weight_off_the_best_arms():
    points = np.array([[1, 0], [0, 1], [0.5, 0], [0, 0.5], [0.1, 0], [0, 0.1]])
    for solve in (solve_exactly, solve_relaxation):
        assert solve(points, 1).value == pytest.approx(1 / 2, rel=0.05)
        assert solve(points, 4).value == pytest.approx((1 + 0.25) / 4, rel=0.05)


def test_arms_that_span_too_little_get_the_uniform_design():
    design = solve_relaxation(lopsided(0, 20, 3) * [1, 1, 0], 5)
    assert (design.value, design.gap) == (0, 0)
    assert design.weights == pytest.approx(1 / 20)


@given(arrays(float, st.integers(1, 30), elements=st.floats(-500, 500)), st.data())
def test_capped_weights_are_feasible_and_keep_their_order(logits, data):
    size = data.draw(st.integers(1, len(logits)))
    weights = cap_weights(logits, size)
    assert weights.sum() == pytest.approx(1)
    assert 0 < weights.min() <= weights.max() <= 1 / size
    assert (np.diff(weights[np.argsort(logits)]) >= 0).all()


def test_sizes_that_cannot_finish_are_refused():
    points = np.broadcast_to(1.0, (10_000, 384))
    with pytest.raises(InputError, match="10,000 arms in 384 dimensions"):
        solve_exactly(points, 400)
    with pytest.raises(InputError, match="would not finish"):
        subset_search(points, 400)


def test_subset_search_finds_the_one_good_subset():
    points = np.array([[0.1, 0.1], [1, 0], [0.5, 0.5], [0, 1], [0.9, 0]])
    assert subset_search(points, 5).tolist() == [1, 3]


@pytest.mark.parametrize("seed", range(12))
def test_rounding_keeps_a_quarter_of_the_best_subsets_eigenvalue(seed):
    """The paper's guarantee, here without the help of its brute-force step."""
    dimension = 2 + seed % 2
    points, size, rng = lopsided(seed, 11, dimension), 2 * dimension, np.random.default_rng(seed)
    best = smallest_eigenvalue(points[subset_search(points, len(points))])
    weights = solve_relaxation(points, size).weights

    rounded = best_subset(points, (round_randomly(weights, size, rng) for _ in range(DRAWS)))

    assert best / 4 <= smallest_eigenvalue(points[rounded]) <= best
    assert 0 < random_lower_bound(points, size, rng) <= best * (1 + 1e-9)
    assert solve_relaxation(points, dimension).bound >= best


def test_rounding_takes_each_arm_with_the_papers_probability():
    weights, rng = np.array([0.5, 0.3, 0.15, 0.05]), np.random.default_rng(0)
    taken = np.concatenate([round_randomly(weights, 2, rng) for _ in range(2_000)])
    assert np.bincount(taken) / 2_000 == pytest.approx(2 * weights, abs=0.03)


def test_a_good_subset_covers_the_pool_better_than_chance():
    arms = Arms(lopsided(0, 3_000, 50))
    points, subset = arms.whitened(COMPONENTS), good_subset(arms, 60, seed=0)
    chance = random_lower_bound(points, len(subset), np.random.default_rng(0))
    assert len(set(subset)) == len(subset) >= 60
    assert smallest_eigenvalue(points[subset]) > 2 * chance
