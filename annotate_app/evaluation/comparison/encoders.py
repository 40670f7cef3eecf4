"""Ranks encoders by the accuracy of their heads on the same bank, out of fold."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy.special import ndtri

from annotate_app.arrays import Floats, Mask
from annotate_app.evaluation.scores import balanced_weights, score_runs
from annotate_app.evaluation.study import Study, features_of
from annotate_app.evaluation.training import head_on
from annotate_app.learning.folds import out_of_fold, stratified_folds
from annotate_app.learning.labels import agree

MIN_LABELS = 20
_ERROR_RATE = 0.05  # of calling any gap clear when there is none
_CAUTION = (
    "The queue picked these items for being hard, so all figures tend to be lower than on the "
    "pool, most of all for the encoder that was in use while they were labelled."
)


def rank_encoders(studies: Mapping[str, Study], current: str) -> pd.DataFrame:
    """`encoder`, its balanced `accuracy`, `low`, `high` and `current`, the best first.

    `attrs["summary"]` says whether any differs clearly from the current one.
    """
    bank = studies[current].bank
    strata = studies[current].start.kind.strata(studies[current].labels_of(bank))
    correct = {name: _correct_out_of_fold(study) for name, study in studies.items()}
    scores = {name: score_runs(strata, hits[None]).balanced for name, hits in correct.items()}
    table = pd.DataFrame(
        [(name, s.value, s.low, s.high, name == current) for name, s in scores.items()],
        columns=["encoder", "accuracy", "low", "high", "current"],
    ).sort_values("accuracy", ascending=False, kind="stable", ignore_index=True)
    rivals = {name: correct[name] for name in table["encoder"] if name != current}
    summary = _summary(current, correct[current], rivals, balanced_weights(strata))
    was_steered = (bank["picked"] & (bank["phase"] != "random")).any()
    table.attrs["summary"] = f"{summary} {_CAUTION}" if was_steered else summary
    return table


def _correct_out_of_fold(study: Study) -> Mask:
    labels = study.labels_of(study.bank)
    features = features_of(study, study.bank["row"].to_numpy())

    def predict(training: Mask, tested: Mask) -> Mask | None:
        head = head_on(study, study.bank[training])
        return agree(head.predict(features[tested]), labels[tested]) if head else None

    return out_of_fold(stratified_folds(study.start.kind.strata(labels)), predict) == 1


def _summary(current: str, ours: Mask, rivals: Mapping[str, Mask], weights: Floats) -> str:
    if not rivals:
        return f"There is no other encoder to set beside {current}."
    # McNemar's test with the items' weights, and Bonferroni's allowance for several rivals.
    limit = -ndtri(_ERROR_RATE / (2 * len(rivals)))
    better: list[str] = []
    worse: list[str] = []
    for name, theirs in rivals.items():
        gaps = weights * (theirs.astype(float) - ours)
        if abs(gaps.sum()) > limit * np.linalg.norm(gaps):
            (better if gaps.sum() > 0 else worse).append(name)
    on_bank = f"On these {len(ours):,} labels"
    if better:
        return f"{on_bank}, clearly better than {current}: {', '.join(better)}."
    if worse:
        return (
            f"{on_bank}, none is clearly better than {current}. Clearly worse: {', '.join(worse)}."
        )
    return f"{on_bank}, no difference is clear, so there is no reason to leave {current}."
