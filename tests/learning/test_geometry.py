import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from annotate_app.learning.geometry import PROBE_ROWS, SAMPLE_ROWS, Geometry


@pytest.mark.parametrize(("kinds", "size"), [(2, SAMPLE_ROWS), (3, SAMPLE_ROWS), (4, PROBE_ROWS)])
def test_rows_that_take_turns_are_all_sampled(kinds, size):
    vectors = np.eye(kinds, dtype=np.float32)[np.arange(kinds * (size - 1) + 1) % kinds]
    geometry = Geometry.of(vectors)
    assert geometry.mean == pytest.approx(1 / kinds, abs=0.02)
    assert np.abs(geometry.probe.mean(axis=0)).max() < 0.05


@given(rows=st.integers(2, 40), columns=st.integers(1, 40))
def test_the_components_are_those_of_the_svd_whichever_side_is_longer(rows, columns):
    vectors = np.random.default_rng(rows).normal(size=(rows, columns)).astype(np.float32)
    geometry = Geometry.of(vectors)
    singular = np.linalg.svd(geometry.centre(vectors), compute_uv=False)
    count = len(geometry.variances)
    assert geometry.variances.sum() == pytest.approx(1, abs=1e-3)
    assert geometry.variances == pytest.approx(singular[:count] ** 2 / rows, abs=1e-4)
    assert geometry.axes.T @ geometry.axes == pytest.approx(np.eye(count), abs=0.02)


def test_a_small_pool_of_wide_vectors_needs_no_covariance_matrix():
    """It would take 320 GB."""
    vectors = np.random.default_rng(0).normal(size=(20, 200_000)).astype(np.float32)
    assert Geometry.of(vectors).probe.shape == (20, 19)
