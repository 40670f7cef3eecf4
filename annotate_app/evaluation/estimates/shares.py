"""Each class's share of the rows, by prediction-powered inference (Angelopoulos et al. 2023).

The model's mean probability is corrected by its mean error on the random sample. The interval
holds however bad the model is, and narrows as far as the model is good.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from annotate_app.arrays import Floats, Ints
from annotate_app.evaluation.estimates.cross_fit import CrossFit
from annotate_app.evaluation.estimates.sample import Part, Sample, how_to_narrow
from annotate_app.evaluation.intervals import Estimate
from annotate_app.evaluation.study import Study, blocks_of
from annotate_app.evaluation.wording import about, counted
from annotate_app.learning.labels import Labels, is_known, one_hot

MAX_SLOPE = 1.5
MODEL_WORTH = 200  # random answers that the model's own shares are worth, at most


@dataclass(frozen=True)
class Remaining:
    """The rows of one class that have no answer yet, with a 95% interval."""

    label: str
    found: int
    value: int
    low: int
    high: int
    checked: int
    summary: str

    def __str__(self) -> str:
        return self.summary


class _Totals(NamedTuple):
    """Sums over each group's rows, as (groups, classes)."""

    covered: Floats  # of the probabilities, where the sample speaks for the row
    guessed: Floats  # of the probabilities, where no label is given
    given: Floats  # of the labels


def estimate_shares(study: Study, sample: Sample, items: Ints, group_of: Ints) -> pd.DataFrame:
    """`group`, `label`, `share`, `low`, `high`, `rows` and `checked`, for each group and class.

    `items` and `group_of` have a line for each row of the user's table. Groups count from 0.
    """
    shape = group_of.max() + 1, len(study.vectors)
    groups = csr_array((np.ones(len(items), np.int64), (group_of, items)), shape)
    fits = CrossFit(study, sample)
    totals = _totals(study, sample, fits, groups)
    whole = sample.whole_table()
    correction = _Correction(whole, sample.labels, fits.sample_probabilities())
    # What the whole sample shows of the model's bias also serves the groups with few answers.
    overall = _normalised(totals.covered.sum(axis=0))
    bias = correction.shrunk(whole, overall, overall) / overall

    tables = []
    for group, (covered, guessed, given) in enumerate(zip(*totals, strict=True)):
        own = slice(*groups.indptr[group : group + 2])
        part = sample.part(groups.indices[own], groups.data[own])
        predicted = _normalised(covered)
        best = _normalised(predicted * bias)
        if len(totals.given) > 1:
            best = correction.shrunk(part, predicted, best)
        counts = given + guessed.sum() * _normalised(guessed * best / predicted)
        intervals = [
            part.whole(sampled, sample.given[part.certain] == column)
            for column, sampled in enumerate(correction.intervals(part, predicted))
        ]
        table = _within_bounds(counts, intervals, given)
        tables.append(
            table.assign(group=group, label=study.classes, rows=part.rows, checked=part.checked)
        )
    table = pd.concat(tables, ignore_index=True)
    table = table[["group", "label", "share", "low", "high", "rows", "checked"]]
    widest = table.groupby("group").apply(lambda g: (g["high"] - g["low"]).max()).median()
    table.attrs["notes"] = [*sample.notes, *how_to_narrow(widest, whole.checked)]
    return table


def estimate_remaining(study: Study, sample: Sample, column: int) -> Remaining:
    repeats = sample.frame.repeats
    items = np.repeat(np.arange(len(repeats)), repeats)
    line = estimate_shares(study, sample, items, 0 * items).iloc[column]
    found = int(repeats[sample.given == column].sum())
    value, low, high = (
        max(round(line[f] * line["rows"]) - found, 0) for f in ("share", "low", "high")
    )
    summary = (
        f'{counted(found, "row")} of "{line["label"]}" found. The model expects about '
        f"{about(value)} more; {counted(line['checked'], 'random answer')} put that between "
        f"{about(low)} and {about(high)}."
    )
    return Remaining(line["label"], found, value, low, high, int(line["checked"]), summary)


def _totals(study: Study, sample: Sample, fits: CrossFit, groups: csr_array) -> _Totals:
    columns, by_item = np.arange(len(study.classes)), groups.tocsc()
    covered, guessed, given = np.zeros((3, groups.shape[0], len(columns)))
    rows = np.flatnonzero(sample.frame.repeats)
    for place, vectors in blocks_of(study, rows):
        block = rows[place]
        probabilities = fits.probabilities(study.start.features(vectors, block), block)
        labels, counts = one_hot(sample.given[block], columns), by_item[:, block]
        covered += counts @ (probabilities * sample.covered[block, None])
        guessed += counts @ (probabilities * ~labels.any(axis=1, keepdims=True))
        given += counts @ labels.astype(float)
    return _Totals(covered, guessed, given)


class _Correction:
    """The model's errors on the sample. `predicted` is a part's mean probabilities, (classes,)."""

    def __init__(self, whole: Part, labels: Labels, probabilities: Floats) -> None:
        # An item without an answer may have any class.
        self._at_least = one_hot(labels, np.arange(probabilities.shape[1])).astype(float)
        self._at_most = np.where(is_known(labels)[:, None], self._at_least, 1.0)
        self._expected = np.where(is_known(labels)[:, None], self._at_least, probabilities)
        # How far to lean on the model, for each class, by least squares.
        centred = self._at_least - whole.weights @ self._at_least
        covariance = whole.weights @ (centred * probabilities)
        variance = _variance(whole, probabilities).clip(min=1e-12)
        self._slopes = np.clip(covariance / variance, 0, MAX_SLOPE)
        self._explained = self._slopes * probabilities

    def intervals(self, part: Part, predicted: Floats) -> list[Estimate]:
        """For each class, among the rows that the sample speaks for."""
        lows, highs = (
            map(part.interval, *self._corrected(part, predicted, truth))
            for truth in (self._at_least, self._at_most)
        )
        return [replace(low, high=high.high) for low, high in zip(lows, highs, strict=True)]

    def shrunk(self, part: Part, predicted: Floats, expected: Floats) -> Floats:
        """With few answers or many classes, the correction is noisier than the bias that it
        removes. So it moves `expected` as far as it exceeds its noise: James and Stein's rule."""
        if not part.size:
            return expected
        corrected, gains = self._corrected(part, predicted, self._expected)
        noise = 1 / (part.size * gains)
        gap = np.sum((corrected - expected) ** 2) / max(np.sum(expected * (1 - expected)), 1e-9)
        bias = max(gap - np.average(noise, weights=expected), 1 / MODEL_WORTH)
        return _normalised(expected + bias / (bias + noise) * (corrected - expected))

    def _corrected(self, part: Part, predicted: Floats, truth: Floats) -> tuple[Floats, Floats]:
        """Each class's estimate, and how many plain answers each answer is worth for it."""
        residuals = truth - self._explained
        before, after = (part.size * _variance(part, values) + 1 for values in (truth, residuals))
        return self._slopes * predicted + part.weights @ residuals, before / after


def _within_bounds(counts: Floats, intervals: list[Estimate], given: Floats) -> pd.DataFrame:
    """`share`, `low` and `high`. The labels that are given set bounds that need no sample."""
    total = counts.sum()
    shares, open_share = counts / total, 1 - given.sum() / total
    # The model's word alone does not show that a class occurs at all, or that any other does.
    low = np.where(given > 0, [interval.low for interval in intervals], 0)
    high = np.where(given < given.sum(), [interval.high for interval in intervals], 1)
    low = np.minimum(np.maximum(low, given / total), shares)
    high = np.maximum(np.minimum(high, given / total + open_share), shares)
    return pd.DataFrame({"share": shares, "low": low, "high": high}).clip(0, 1)


def _variance(part: Part, values: Floats) -> Floats:
    return part.weights @ (values - part.weights @ values) ** 2


def _normalised(values: Floats) -> Floats:
    values = values.clip(min=1e-9)
    return values / values.sum()
