"""Each class's share of the rows, by prediction-powered inference (Angelopoulos et al. 2023).

The model's mean probability is corrected by its mean error on the random sample. The interval
holds however bad the model is, and narrows as far as the model is good.
"""

from collections.abc import Callable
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
from annotate_app.learning.labels import Labels, known_cells, one_hot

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
    open: Floats  # of the rows where no label is given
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
    as_shares = study.start.kind.as_shares
    correction = _Correction(whole, sample.labels, fits.sample_probabilities(), as_shares)
    # What the whole sample shows of the model's bias also serves the groups with few answers.
    overall = as_shares(totals.covered.sum(axis=0) / max(whole.sampled_rows, 1))
    bias = correction.shrunk(whole, overall, overall) / overall

    tables = []
    for group, (covered, guessed, open_rows, given) in enumerate(zip(*totals, strict=True)):
        own = slice(*groups.indptr[group : group + 2])
        part = sample.part(groups.indices[own], groups.data[own])
        predicted = as_shares(covered / max(part.sampled_rows, 1))
        best = as_shares(predicted * bias)
        if len(totals.given) > 1:
            best = correction.shrunk(part, predicted, best)
        counts = given + open_rows * as_shares(guessed / open_rows.clip(min=1) * best / predicted)
        certain = one_hot(sample.given[part.certain], np.arange(len(study.classes)))
        intervals = list(map(part.whole, correction.intervals(part, predicted), certain.T))
        table = _within_bounds(counts, intervals, given, open_rows, part.rows)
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
    found = int(repeats @ one_hot(sample.given, np.array([column]))[:, 0])
    value, low, high = (
        max(round(line[f] * line["rows"]) - found, 0) for f in ("share", "low", "high")
    )
    proof = (
        f"By {counted(line['checked'], 'random answer')}, there are {about(low)} to {about(high)}."
        if line["checked"]
        else f"No random item has been checked, so there may be up to {about(high)}."
    )
    summary = (
        f'{counted(found, "row")} of "{line["label"]}" found. The model expects about '
        f"{about(value)} more. {proof}"
    )
    return Remaining(line["label"], found, value, low, high, int(line["checked"]), summary)


def _totals(study: Study, sample: Sample, fits: CrossFit, groups: csr_array) -> _Totals:
    columns, by_item = np.arange(len(study.classes)), groups.tocsc()
    covered, guessed, open_rows, given = np.zeros((4, groups.shape[0], len(columns)))
    rows = np.flatnonzero(sample.frame.repeats)
    for place, vectors in blocks_of(study, rows):
        block = rows[place]
        probabilities = fits.probabilities(study.start.features(vectors, block), block)
        labels, counts = one_hot(sample.given[block], columns), by_item[:, block]
        covered += counts @ (probabilities * sample.covered[block, None])
        is_open = ~known_cells(sample.given[block], columns)
        guessed += counts @ (probabilities * is_open)
        open_rows += counts @ is_open.astype(float)
        given += counts @ labels.astype(float)
    return _Totals(covered, guessed, open_rows, given)


class _Correction:
    """The model's errors on the sample. `predicted` is a part's mean probabilities, (classes,)."""

    def __init__(
        self,
        whole: Part,
        labels: Labels,
        probabilities: Floats,
        as_shares: Callable[[Floats], Floats],
    ) -> None:
        self._as_shares = as_shares
        columns = np.arange(probabilities.shape[1])
        # Where there is no answer, the class may apply or not.
        self._at_least = one_hot(labels, columns).astype(float)
        self._at_most = np.where(known_cells(labels, columns), self._at_least, 1.0)
        self._expected = np.where(known_cells(labels, columns), self._at_least, probabilities)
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
        return self._as_shares(expected + bias / (bias + noise) * (corrected - expected))

    def _corrected(self, part: Part, predicted: Floats, truth: Floats) -> tuple[Floats, Floats]:
        """Each class's estimate, and how many plain answers each answer is worth for it."""
        residuals = truth - self._explained
        before, after = (part.size * _variance(part, values) + 1 for values in (truth, residuals))
        return self._slopes * predicted + part.weights @ residuals, before / after


def _within_bounds(
    counts: Floats, intervals: list[Estimate], given: Floats, open_rows: Floats, rows: int
) -> pd.DataFrame:
    """`share`, `low` and `high`. The labels that are given set bounds that need no sample."""
    shares, least, most = counts / rows, given / rows, (given + open_rows) / rows
    # The model's word alone does not show that a class occurs at all, or that it is ever absent.
    low = np.where(least > 0, [interval.low for interval in intervals], 0)
    high = np.where(most < 1, [interval.high for interval in intervals], 1)
    low, high = (
        np.minimum(np.maximum(low, least), shares),
        np.maximum(np.minimum(high, most), shares),
    )
    return pd.DataFrame({"share": shares, "low": low, "high": high}).clip(0, 1)


def _variance(part: Part, values: Floats) -> Floats:
    return part.weights @ (values - part.weights @ values) ** 2
