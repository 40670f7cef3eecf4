"""The plain accuracy and the calibration of the labelled table, on even and lopsided text sets.

HARDBANK_TEST_DATA=FOLDER python benchmarks/table_labels.py [--seeds 3] [--log FILE]

docs/strategies.md describes the method.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from quality_texts import TEXT_SETS, calibration_error
from runs import Record, measure, print_means, print_table, seed_options
from text_projects import models_rows, rated_texts, spend_budget, text_project

CUTS = {"whole": 1, "a third": 1 / 3, "an eighth": 1 / 8}  # what is kept of the rarer classes
COMMON_CLASSES = 0.2  # the share of the classes that is kept whole; at least one is
_FIGURES = ["accuracy", "commonest class", "balanced accuracy", "calibration error"]


def play(seed: int, name: str, cut: str) -> Iterator[Record]:
    rows = _thinned(rated_texts(name, seed), CUTS[cut], seed)
    with text_project(rows, seed) as project:
        spend_budget(project, rows)
        yield {"rule": "default"} | _scores(models_rows(project, rows))
        project.configure(favour_rare=True)
        yield {"rule": "favour_rare"} | _scores(models_rows(project, rows))


def _thinned(rows: pd.DataFrame, kept: float, seed: int) -> pd.DataFrame:
    sizes = rows["label"].value_counts()
    common = sizes.index[: max(round(COMMON_CLASSES * len(sizes)), 1)]
    is_drawn = np.random.default_rng([seed, 8]).random(len(rows)) < kept
    return rows[rows["label"].isin(common) | is_drawn]


def _scores(labelled: pd.DataFrame) -> Record:
    right, classes = labelled["right"].to_numpy(bool), labelled.groupby("label")["right"]
    return {
        "accuracy": 100 * right.mean(),
        "commonest class": 100 * classes.size().max() / len(right),
        "balanced accuracy": 100 * classes.mean().mean(),
        "calibration error": calibration_error(labelled["confidence"], right),
    }


def main() -> None:
    options = seed_options(__doc__, seeds=3).parse_args()
    records = measure(play, options, name=list(TEXT_SETS), cut=list(CUTS))
    print_means("All runs", records, ["rule"], _FIGURES)
    print_means("Each cut", records, ["cut", "rule"], _FIGURES)
    print_means("Each set", records, ["name", "cut", "rule"], _FIGURES)
    lead = records["accuracy"] - records["commonest class"]
    worst = (
        [
            rule,
            f"{(lead[runs.index] < 0).sum()} of {len(runs)}",
            f"{lead[runs.index].min():.1f}",
            f"{runs['calibration error'].max():.2f}",
        ]
        for rule, runs in records.groupby("rule")
    )
    header = ["rule", "below the commonest class", "smallest lead over it", "calibration error"]
    print_table("The worst runs", header, worst)


if __name__ == "__main__":
    main()
