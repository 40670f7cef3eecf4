"""The confidence above which an accuracy is shown: Learn then Test (Angelopoulos et al. 2021).

Thresholds are tested from high to low, and the first failure ends the search. In that fixed
sequence, each test may spend the whole 5% risk.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import betaincinv

from annotate_app.arrays import Floats, Mask
from annotate_app.evaluation.estimates.accuracy import models_part, models_rows
from annotate_app.evaluation.estimates.cross_fit import CrossFit
from annotate_app.evaluation.estimates.sample import Part, Sample
from annotate_app.evaluation.predictions import predict_pool
from annotate_app.evaluation.study import Study
from annotate_app.evaluation.wording import about, counted, plain_json, wrapped
from annotate_app.learning.labels import agree

RISK = 0.05
FIRST_SHARE = 0.25  # of the sample, in the first test: fewer would often fail by chance
MAX_ANSWERS = 5_000  # more than this is no plan
CLAIM_WORTH = 20  # answers that the model's own confidence counts for, in a forecast


@dataclass(frozen=True)
class Threshold:
    accuracy: float  # that was asked for
    confidence: float | None  # None until that can be shown
    rows: int  # that the model labels with at least this confidence
    more_answers: int  # about how many more random ones it would take; 0 once it is shown
    checked: int
    summary: str
    notes: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        return plain_json(self)

    def __str__(self) -> str:
        return wrapped(" ".join([self.summary, *self.notes]))


def find_threshold(study: Study, sample: Sample, accuracy: float) -> Threshold:
    rows = np.flatnonzero(repeats := models_rows(study, sample))
    repeats, confidence = (
        repeats[rows],
        predict_pool(study, rows)["confidence"].fillna(0).to_numpy(),
    )
    part = models_part(study, sample)
    held_out = CrossFit(study, sample).sample_decisions()
    right = agree(held_out.labels, sample.labels)
    asked = f"{100 * accuracy:g}%"
    if (cut := _lowest_shown(part, held_out.confidence, right, accuracy)) is not None:
        passed = int(repeats[confidence >= cut].sum())
        summary = (
            f"Rows with a confidence of {cut:.3f} or more are at least {asked} right, with 95% "
            f"certainty. That is {passed:,} of the model's {counted(int(repeats.sum()), 'row')}."
        )
        return Threshold(accuracy, cut, passed, 0, part.checked, summary, sample.notes)

    surprise = part.weights @ (right - held_out.confidence) * part.size / (part.size + CLAIM_WORTH)
    needed = _answers_needed(confidence + surprise, accuracy, part.checked)
    summary = f"No confidence can be shown yet to give {asked} right rows. "
    if needed is None:
        needed = max(2 * part.checked, math.ceil(_first_test(0, accuracy) / FIRST_SHARE))
        summary += (
            f"Even the model's surest rows seem to fall short, so it must first get better. "
            f"Expect at least {about(needed - part.checked)} more answers."
        )
    else:
        summary += f"It would take about {about(needed - part.checked)} more random answers."
    return Threshold(accuracy, None, 0, needed - part.checked, part.checked, summary, sample.notes)


def _lowest_shown(part: Part, confidence: Floats, right: Mask, accuracy: float) -> float | None:
    """An item that was skipped or flagged counts as wrong, as do rows that no sample reached."""
    if not part.size:
        return None
    order = np.flatnonzero(part.weights)[np.argsort(-confidence[part.weights > 0], kind="stable")]
    weights, confidence = part.weights[order], confidence[order]
    sizes = part.size / len(order) * np.arange(1, len(order) + 1)
    shares = np.cumsum(weights * right[order]) / np.cumsum(weights)
    passes = part.sampled_rows / part.rows * _lower_bound(shares, sizes) >= accuracy
    shown = None
    for last in range(min(_first_test(len(order), accuracy), len(order)) - 1, len(order)):
        if last + 1 < len(order) and confidence[last + 1] == confidence[last]:
            continue  # a threshold cannot part equal confidences
        if not passes[last]:
            break
        shown = float(confidence[last])
    return shown


def _first_test(answers: int, accuracy: float) -> int:
    """How many items it takes in: at least twice the fewest that could pass without a miss."""
    fewest = math.ceil(math.log(RISK) / math.log(accuracy))
    return max(math.ceil(FIRST_SHARE * answers), 2 * fewest)


def _lower_bound(shares: Floats, sizes: Floats) -> Floats:
    """Clopper and Pearson's, one-sided."""
    hits = np.clip(shares, 1e-9, 1) * sizes
    return betaincinv(hits, sizes - hits + 1, RISK)


def _answers_needed(chances: Floats, accuracy: float, checked: int) -> int | None:
    """The smallest sample whose first test should pass, given each row's chance of being right."""
    if not len(chances):
        return None
    best_first = np.sort(chances.clip(0, 1))[::-1]
    mean_of_best = np.cumsum(best_first) / np.arange(1, len(chances) + 1)
    for answers in range(checked + max(checked // 4, 10), MAX_ANSWERS, 10):
        tested = min(_first_test(answers, accuracy), answers)
        expected = mean_of_best[math.ceil(tested / answers * len(chances)) - 1]
        if _lower_bound(expected, np.array(float(tested))) >= accuracy:
            return answers
    return None
