"""How often the model's labels, or a set of suggestions, are right on the user's rows."""

import json
from dataclasses import astuple, dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from annotate_app.arrays import Ints, Mask
from annotate_app.errors import InputError
from annotate_app.evaluation.estimates.cross_fit import CrossFit
from annotate_app.evaluation.estimates.sample import Part, Sample, how_to_narrow
from annotate_app.evaluation.intervals import Estimate, paired_difference
from annotate_app.evaluation.scores import scoring_of
from annotate_app.evaluation.study import Study
from annotate_app.evaluation.training import labelled_items, table_needs
from annotate_app.evaluation.wording import about, counted, percent, wrapped
from annotate_app.learning.labels import Labels, agree, class_sizes, is_known, known_cells, one_hot
from annotate_app.learning.suggestions import Suggestions


class NotChecked(InputError):
    """The sample has no answer to judge by."""


@dataclass(frozen=True)
class Rightness:
    """The share of `rows` that are right, with its 95% interval."""

    value: float
    low: float
    high: float
    checked: int  # the random answers behind it
    rows: int
    summary: str
    notes: tuple[str, ...]  # what widens the interval, and how to narrow it


@dataclass(frozen=True, eq=False)
class LabelAccuracy(Rightness):
    confusion: pd.DataFrame  # counts of the checked items
    classes: pd.DataFrame  # `label`, then `precision` and `recall` with `_low` and `_high`

    def to_dict(self) -> dict[str, Any]:
        return vars(self.rightness()) | {
            "notes": list(self.notes),
            "confusion": self.confusion.to_dict("index"),
            "classes": json.loads(self.classes.to_json(orient="records")),
        }

    def rightness(self) -> Rightness:
        figures = self.value, self.low, self.high, self.checked, self.rows
        return Rightness(*figures, self.summary, self.notes)

    def __str__(self) -> str:
        return wrapped(" ".join([self.summary, *self.notes]))


@dataclass(frozen=True)
class Duel:
    """Two sets of suggestions on the rows that both have."""

    first: Estimate
    second: Estimate
    difference: Estimate  # the first's accuracy less the second's
    checked: int
    summary: str


def models_rows(study: Study, sample: Sample) -> Ints:
    """(items,): how many rows of each take their label from the model."""
    repeats = sample.frame.repeats * ~sample.frame.has_known_label
    repeats[labelled_items(study)["row"]] = 0
    return repeats


def models_part(study: Study, sample: Sample) -> Part:
    """The rows that the model labels, or all if it labels none. The audit items stand for them."""
    is_models = models_rows(study, sample) > 0
    if not (is_models & sample.covered).any():
        return sample.whole_table(sample.covered, among=sample.is_audit)
    if study.recorded:
        is_models[study.recorded.validation] = False  # a random part, which no queue serves
    is_alike = sample.is_audit & ~sample.frame.has_known_label[sample.rows]
    part = sample.whole_table(is_models, among=is_alike)
    # These are other rows than the sample's, and have their own luck.
    return replace(part, size=part.size / (1 + part.size / np.count_nonzero(is_models)))


def model_accuracy(study: Study, sample: Sample) -> LabelAccuracy:
    if needs := table_needs(study):
        raise NotChecked(needs)
    part = _checked(models_part(study, sample))
    labels = CrossFit(study, sample).sample_decisions().labels
    rows = int(models_rows(study, sample).sum())
    return _accuracy(study, sample, part, labels, labels[:0], rows, "the model's")


def suggestions_accuracy(study: Study, sample: Sample, given: Suggestions) -> LabelAccuracy:
    part = _checked(sample.part(given.rows, sample.frame.repeats[given.rows]))
    labels, certain = given.labels_of(sample.rows), given.labels_of(part.certain)
    # Answers outside the sample cannot move the estimate, but it must not contradict them.
    answers, repeats = sample.given[given.rows], sample.frame.repeats[given.rows]
    is_right = agree(given.labels, answers)
    least, most = (int(repeats @ right) for right in (is_right, is_right | ~is_known(answers)))
    bounds = least / part.rows, most / part.rows
    if 2 * part.checked > len(given):  # a trial on the audit speaks of the model, not of its rows
        bounds = 0.0, 1.0
    return _accuracy(study, sample, part, labels, certain, part.rows, "this set's", bounds)


def duel(sample: Sample, first: Suggestions, second: Suggestions) -> Duel:
    shared = np.intersect1d(first.rows, second.rows)
    part = _checked(sample.part(shared, sample.frame.repeats[shared]))
    hits = [agree(given.labels_of(sample.rows), sample.labels) for given in (first, second)]
    one, other = (
        part.share(right, agree(given.labels_of(part.certain), sample.given[part.certain]))
        for right, given in zip(hits, (first, second), strict=True)
    )
    gap = paired_difference(one, other, _correlation(part, hits[0], hits[1]))
    leader, trailer = (first, second) if gap.value > 0 else (second, first)
    verdict = (
        "the difference could be chance"
        if gap.low <= 0 <= gap.high
        else f'"{leader.name}" is clearly better than "{trailer.name}"'
    )
    summary = (
        f'On the same {counted(part.checked, "random item")}, "{first.name}" is right on '
        f'{percent(one.value)} and "{second.name}" on {percent(other.value)}: {verdict}.'
    )
    return Duel(one, other, gap, part.checked, summary)


def wrong_rows(right: Estimate, rows: int, whose: str) -> str:
    if not rows:
        return "No row takes its label from the model."
    value, high, low = (about((1 - share) * rows) for share in astuple(right))
    return f"About {value} of {whose} {counted(rows, 'row')} are wrong (likely {low} to {high})."


def _correlation(part: Part, hits: Mask, other_hits: Mask) -> float:
    """With Newcombe's correction for continuity. None is assumed where answers are missing."""
    if part.weights[~part.is_answered].any():
        return 0.0
    first, second = float(part.weights @ hits), float(part.weights @ other_hits)
    covariance = float(part.weights @ (hits & other_hits)) - first * second
    if covariance > 0:
        covariance = max(covariance - 0.5 / part.size, 0.0)
    variances = first * (1 - first) * second * (1 - second)
    return covariance / variances**0.5 if variances > 1e-12 else 0.0


def _checked(part: Part) -> Part:
    if not part.size:
        raise NotChecked(
            "No random item has been answered among these rows, so their accuracy is unknown. "
            "Check some random items."
        )
    return part


def _accuracy(
    study: Study,
    sample: Sample,
    part: Part,
    labels: Labels,
    certain_labels: Labels,
    rows: int,
    whose: str,
    bounds: tuple[float, float] = (0.0, 1.0),
) -> LabelAccuracy:
    """`labels` are those given to the sample, and `certain_labels` those of `part.certain`."""
    certain_truth = sample.given[part.certain]
    right = part.share(agree(labels, sample.labels), agree(certain_labels, certain_truth))
    right = Estimate(*np.clip(astuple(right), *bounds).tolist())
    summary = (
        f"{wrong_rows(right, rows, whose)} By {counted(part.checked, 'random answer')}, "
        f"its accuracy is {right.percent()}."
    )
    notes = sample.notes + how_to_narrow(right.high - right.low, part.checked)

    figures = right.value, right.low, right.high, part.checked, rows
    is_checked = sample.is_audit & (part.weights > 0) & is_known(sample.labels)
    scoring = scoring_of(study.start.kind)
    confusion = scoring.confusion(sample.labels[is_checked], labels[is_checked], study.classes)
    classes = _by_class(study, part, (sample.labels, labels), (certain_truth, certain_labels))
    sizes = class_sizes(sample.labels[is_checked], np.arange(len(study.classes)))
    return LabelAccuracy(*figures, summary, notes, confusion, classes.assign(checked=sizes))


def _by_class(
    study: Study, part: Part, sampled: tuple[Labels, Labels], certain: tuple[Labels, Labels]
) -> pd.DataFrame:
    """Each pair holds people's labels, and then the model's."""
    columns = np.arange(len(study.classes))
    truth, said, certain_truth, certain_said = (one_hot(x, columns) for x in (*sampled, *certain))
    known = known_cells(sampled[0], columns)
    table = pd.DataFrame({"label": study.classes})
    sides = {"precision": (said, certain_said), "recall": (truth, certain_truth)}
    for title, (among, among_certain) in sides.items():
        found = [
            replace(part, is_answered=known[:, c])
            .narrowed(among[:, c], among_certain[:, c])
            .share(truth[:, c] & said[:, c], certain_truth[:, c] & certain_said[:, c])
            for c in columns
        ]
        table[[title, f"{title}_low", f"{title}_high"]] = list(map(astuple, found))
    return table
