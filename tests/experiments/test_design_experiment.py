"""The fast design beside cvxpy and brute force."""

import pytest

from annotate_app.experiments.catalogue import reproduce
from annotate_app.experiments.results import saved_result

TOLERANCE = 0.002  # tables are rounded to three decimals, and cvxpy's solver is approximate


def test_the_exact_methods_bound_the_fast_ones(tmp_path):
    result = reproduce("design", quick=True, out=tmp_path)
    scores = result.tables["instances"]
    optimum, fast = scores["Relaxation, cvxpy"], scores["Relaxation, fast solver"]
    assert len(scores) == 5
    assert (scores > 0).all(axis=None)
    assert (fast <= optimum + TOLERANCE).all()
    assert (optimum <= scores["Relaxation, proven bound"] + TOLERANCE).all()
    assert (fast >= 0.95 * optimum - TOLERANCE).all()
    for rival in ("Subset, rounded", "Subset, random"):
        assert (scores["Subset, brute force"] >= scores[rival]).all()
        assert scores["Subset, brute force"].mean() > scores[rival].mean()
    means = result.table.set_index("method")["smallest_eigenvalue"]
    assert means.to_dict() == pytest.approx(scores.mean().to_dict(), abs=TOLERANCE)
    assert saved_result("design", quick=True, out=tmp_path).notes == result.notes
