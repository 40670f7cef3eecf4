"""Whether `accuracy`, `shares` and `threshold` keep their promises, on five text sets.

HARDBANK_TEST_DATA=FOLDER python benchmarks/estimates.py [--seeds 14] [--log FILE]

docs/figures.md describes the method.
"""

from collections.abc import Iterator
from contextlib import AbstractContextManager
from unittest.mock import patch

import numpy as np
import pandas as pd
from quality_texts import TEXT_SETS
from runs import Record, measure, print_means, seed_options
from text_projects import models_rows, rated_texts, spend_budget, text_project

from annotate_app import Project
from annotate_app.evaluation.estimates import cross_fit
from annotate_app.evaluation.intervals import share
from annotate_app.evaluation.study import Study
from annotate_app.evaluation.training import classifier_on
from annotate_app.learning.classifier import Classifier

SAMPLE_SIZES = (20, 100, 300)  # the first is the audit of a budget of 100
GROUP_EDGES = (0, 0.05, 0.3, 0.6, 1)  # quantiles of the texts' length
ASKED = 0.9
_HOLD = ["accuracy holds", "shares hold", "by group"]


def play(seed: int, name: str) -> Iterator[Record]:
    rows = rated_texts(name, seed)
    rows["length"] = pd.qcut(rows["text"].str.len(), GROUP_EDGES, list("abcd")).astype(str)
    with text_project(rows, seed) as project, _shared_fits():
        checked = SAMPLE_SIZES[0]
        for size in SAMPLE_SIZES:
            if size > checked:
                checked += project.check(size - checked)
            spend_budget(project, rows)
            yield {"random items": size} | _labels(project, rows) | _shares(project, rows)


def _shared_fits() -> AbstractContextManager[object]:
    """The four calls fit the same classifiers, which would take half the time."""
    fits: dict[tuple[int, ...], Classifier | None] = {}

    def fit_once(study: Study, examples: pd.DataFrame) -> Classifier | None:
        if (rows := tuple(examples["row"])) not in fits:
            fits[rows] = classifier_on(study, examples)
        return fits[rows]

    return patch.object(cross_fit, "classifier_on", fit_once)


def _labels(project: Project, rows: pd.DataFrame) -> Record:
    labelled, found, cut = models_rows(project, rows), project.accuracy(), project.threshold(ASKED)
    accuracy = labelled["right"].mean()
    passed = labelled["right"][labelled["confidence"] >= (cut.confidence or np.inf)]
    return {
        "accuracy holds": 100 * (found.low <= accuracy <= found.high),
        "accuracy's bias": 100 * (found.value - accuracy),
        "rows that pass": 100 * len(passed) / len(labelled),
        "they fall short": 100 * (passed.sum() < ASKED * len(passed)),
    }


def _shares(project: Project, rows: pd.DataFrame) -> Record:
    overall = project.shares().set_index("label")
    truth = rows["label"].value_counts(normalize=True)[overall.index]
    groups = project.shares(by="length").set_index(["length", "label"])
    in_groups = pd.crosstab(rows["length"], rows["label"], normalize="index").stack()
    bank = project.bank()
    sample = bank["label"][bank["phase"] == "audit"]
    counts = sample.value_counts().reindex(overall.index, fill_value=0)
    by_counting = [share(count, len(sample)) for count in counts]
    width = (overall["high"] - overall["low"]).sum()
    return {
        "shares hold": _held(overall, truth),
        "by group": _held(groups, in_groups[groups.index]),
        "width / counting's": width / sum(each.high - each.low for each in by_counting),
        "error": 50 * (overall["share"] - truth).abs().sum(),
        "counting's error": 50 * (counts / len(sample) - truth).abs().sum(),
    }


def _held(shares: pd.DataFrame, truth: pd.Series) -> float:
    return 100 * truth.between(shares["low"] - 1e-9, shares["high"] + 1e-9).mean()


def main() -> None:
    records = measure(play, seed_options(__doc__, seeds=14).parse_args(), name=list(TEXT_SETS))
    figures = list(records.columns.drop(["seed", "name", "random items"]))
    print_means(f"All {len(records)} runs", records, ["random items"], figures)
    print_means("Intervals that hold, at all sizes", records, ["name"], _HOLD)
    print_means("Each set", records, ["random items", "name"], figures)


if __name__ == "__main__":
    main()
