"""What would make a comparison look better, or surer, than it is."""

import numpy as np
import pytest
from evaluation.studies import make_study
from project.pools import answer_all, answer_next, text_project
from scipy import stats

from annotate_app.evaluation.accuracy import validation_set
from annotate_app.evaluation.comparison.findings import accuracy_gap
from annotate_app.evaluation.comparison.trials import Arena, Trial
from annotate_app.evaluation.intervals import share
from annotate_app.evaluation.scores import score_runs, scoring_of
from annotate_app.learning.kinds import EXCLUSIVE
from annotate_app.progress import silent

LABELS = np.arange(1000) % 2
SCATTERED = np.arange(1000) < np.array([[500], [700], [900]])  # three runs: 50%, 70% and 90%
SPREAD = stats.t.ppf(0.975, 2) * 0.2 / np.sqrt(3)


def test_no_head_is_tested_on_an_item_that_it_could_train_on(tmp_path):
    project = text_project(tmp_path / "p", 40, known=40, budget=40)
    answer_all(project)
    study, vectors = project._study(), project.vectors()
    unserved = np.setdiff1d(np.arange(40), project.bank()["id"].astype(int))
    assert len(unserved) == project.report().accuracy.overall.items == 12
    assert np.array_equal(
        validation_set(study).features.projected, study.geometry.project(vectors[unserved])
    )
    assert not np.isin(Arena(study).rows, unserved).any()


def test_every_replay_has_a_seed_of_its_own():
    (trial,) = Arena(make_study(0)).replay_trials(["random"], 30, 4, silent)
    assert len(np.unique(trial.hard, axis=0)) == 4


def test_every_interval_allows_for_the_spread_between_seeds():
    score = score_runs(LABELS, SCATTERED)
    expected = 0.7 - np.hypot(0.7 - share(700, 1000).low, SPREAD)
    assert score.plain.low == pytest.approx(expected)
    assert score.balanced.low == pytest.approx(expected, abs=0.001)

    hard_share = Trial(
        "", "", np.arange(SCATTERED.size).reshape(SCATTERED.shape), {}, SCATTERED.astype(float)
    ).hard_share(1000)
    assert hard_share.low == pytest.approx(0.7 - SPREAD)

    gap = accuracy_gap(
        scoring_of(EXCLUSIVE), LABELS, SCATTERED, np.tile(np.arange(1000) < 600, (3, 1))
    )
    assert (gap.value, gap.low) == pytest.approx((0.1, 0.1 - SPREAD), abs=0.001)


def test_a_cached_comparison_lasts_only_until_an_answer_changes(tmp_path):
    project = text_project(tmp_path / "p", known=60)
    first, *_ = answer_next(project, count=8)
    before = project.compare(["random"], seeds=1)
    assert project.cached_comparison(["random"], seeds=1) == before
    project.edit("ana", first, difficulty=1)
    assert project.cached_comparison(["random"], seeds=1) is None
    project.compare(["random"], seeds=1)
    answer_next(project, count=2)
    assert (before.labels, project.compare(["random"], seeds=1).labels) == (8, 10)
