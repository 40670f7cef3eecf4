"""A snapshot of a project in arrays: all that the report needs, with no files and no SQL."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from annotate_app.arrays import Floats, Ints, Mask
from annotate_app.evaluation.thresholds import Thresholds
from annotate_app.learning.boundary import Features
from annotate_app.learning.geometry import Geometry
from annotate_app.learning.labels import NO_LABEL, Labels, is_known
from annotate_app.learning.start import Start
from annotate_app.randomness import Stream
from annotate_app.strategies.protocol import Plan

BLOCK_ROWS = 20_000
PROBE_ROWS = 2_000
VALIDATION_SHARE = 0.3
MIN_RECORDED = 20  # with fewer, a split would validate nothing


@dataclass(frozen=True, eq=False)
class Recorded:
    """The labels and difficulties that came with the pool, for every row of the vectors."""

    labels: Labels
    difficulty: Floats  # NaN where there is none
    thresholds: Thresholds
    measure: str  # what the difficulty is, in words
    validation: Ints  # rows that are held out and never served; each has a label and a difficulty


@dataclass(frozen=True, eq=False)
class Study:
    """Rows are positions in `vectors`. Labels stand in the tables as `label_column` puts them.

    `answers` has a line for each person's current answer to an item, oldest first, with `row`,
    `annotator`, `label` (NO_LABEL for "cannot tell"), `difficulty` (NaN if none) and `imported`.

    `bank` has a line for each answered item, oldest first, with:
      row, label   the label is the settled or the majority one; NO_LABEL if there is none
      difficulty   the mean rating, on the project's scale; NaN if none
      reward       the rating as the strategies get it, normalised for each person; NaN if none
      phase        a strategy's `Phase`, or how else the item came in
      audit        drawn at random to test on; it trains nothing
      picked       chosen by a strategy
      strategy     the name of that strategy
      random       part of the fair sample: the audit, and any pick that the audit passed over
      batch        1 for the first source's items, and higher for those added later
      flagged      somebody could not tell
      disputed     people disagree, and the owner has not settled it
    """

    vectors: Floats  # (rows, dimensions), memory-mapped and maybe millions: read it in blocks
    pool: Ints  # the embedded rows that can be served, ascending
    start: Start  # of `pool`
    classes: tuple[str, ...]
    strategy: str
    plan: Plan
    scale: tuple[float, float]
    answers: pd.DataFrame
    bank: pd.DataFrame
    recorded: Recorded | None
    simulated: bool
    budget: int  # with the audit items, which `plan.budget` leaves out
    judged_by_recorded: bool  # whether the recorded difficulties take the place of the audit
    known_labels: Labels | None = None  # as in `Recorded`, for a pool that has too little for one
    favour_rare: bool = False  # whether the table's labels aim at balanced accuracy
    notes: tuple[str, ...] = ()  # on the texts that the encoder missed, in whole or in part

    @property
    def geometry(self) -> Geometry:
        return self.start.geometry

    def labels_of(self, lines: pd.DataFrame) -> Labels:
        """Those of some lines of `bank` or `answers`, as an array."""
        return self.start.kind.array(lines["label"], len(self.classes))

    def names_of(self, labels: Labels) -> pd.Series:
        """A class's name for each, or a list of them; None where it is unknown."""
        return pd.Series(self.start.kind.names(labels, self.classes), dtype=object)


def label_column(labels: Labels) -> pd.Series:
    """For a table: a number or a tuple for each item, and NO_LABEL where nothing is known."""
    if labels.ndim == 1:
        return pd.Series(labels)
    lines = zip(labels.tolist(), is_known(labels), strict=True)
    return pd.Series([tuple(line) if known else NO_LABEL for line, known in lines], dtype=object)


def sample_rows(study: Study, rows: Ints, size: int) -> Ints:
    """At most `size` of `rows`, ascending, and the same whenever the project is asked."""
    if len(rows) > size:
        rows = Stream.ROW_SAMPLE.of(study.plan.seed).choice(rows, size, replace=False)
    return np.sort(rows)


def vectors_of(study: Study, rows: Ints) -> Floats:
    return np.asarray(study.vectors[np.asarray(rows, dtype=np.int64)], dtype=np.float32)


def features_of(study: Study, rows: Ints) -> Features:
    return study.start.features(vectors_of(study, rows), np.asarray(rows, dtype=np.int64))


def blocks_of(study: Study, rows: Ints) -> Iterator[tuple[slice, Floats]]:
    """The vectors of `rows` a block at a time, each with its place among `rows`."""
    for start in range(0, len(rows), BLOCK_ROWS):
        place = slice(start, start + BLOCK_ROWS)
        yield place, vectors_of(study, rows[place])


def probe_vectors(study: Study) -> Floats:
    """A stand-in for the whole pool, on which to see what a model does."""
    return vectors_of(study, sample_rows(study, study.pool, PROBE_ROWS))


def hold_out(recorded: Mask, seed: int) -> Mask:
    """A seeded share of the rows that have both a known label and a known difficulty."""
    held_out = np.zeros(len(recorded), dtype=bool)
    rows = Stream.VALIDATION.of(seed).permutation(np.flatnonzero(recorded))
    if len(rows) >= MIN_RECORDED:
        held_out[rows[: int(VALIDATION_SHARE * len(rows))]] = True
    return held_out
