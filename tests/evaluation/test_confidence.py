"""Confidence is a probability, though the bank is no fair sample."""

from dataclasses import replace

import numpy as np
import pytest
from evaluation.studies import make_study, with_bank

from annotate_app.evaluation.predictions import Predictor


@pytest.mark.parametrize("strategy", ["random", "uncertainty"])
@pytest.mark.parametrize("noise", [0, 0.5])
def test_confidence_matches_how_often_the_label_is_right(strategy, noise):
    gaps = []
    for seed in range(3):
        study = make_study(100, classes=3, strategy=strategy, seed=seed)
        rng, labels = np.random.default_rng(seed), study.recorded.labels
        labels = np.where(
            rng.random(len(labels)) < noise, rng.integers(3, size=len(labels)), labels
        )
        study = with_bank(study, label=labels[study.bank["row"]])
        unseen = study.recorded.validation
        found = Predictor(replace(study, recorded=None))(study.vectors[unseen])
        right = found["label"] == np.array(study.classes)[labels[unseen]]
        assert found["confidence"].between(0, 1).all()
        gaps.append(abs(found["confidence"].mean() - right.mean()))
    assert np.mean(gaps) < 0.08
