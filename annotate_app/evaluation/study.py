"""A snapshot of a project in arrays: all that the report needs, with no files and no SQL."""

from dataclasses import dataclass

import pandas as pd

from annotate_app.arrays import Floats, Ints
from annotate_app.strategies.arms import Geometry
from annotate_app.strategies.protocol import Plan


@dataclass(frozen=True)
class Thresholds:
    """Easy is strictly below the one, and hard strictly above the other."""

    easy_below: float
    hard_above: float


@dataclass(frozen=True, eq=False)
class Recorded:
    """The labels and difficulties that came with the pool, for every row of the vectors."""

    labels: Ints  # NO_LABEL where there is none
    difficulty: Floats  # NaN where there is none
    thresholds: Thresholds
    measure: str  # what the difficulty is, in words
    validation: Ints  # rows that are held out and never served; each has a label and a difficulty


@dataclass(frozen=True, eq=False)
class Study:
    """Rows are positions in `vectors`, and labels are positions in `classes`.

    `answers` has a line for each person's current answer to an item, oldest first, with `row`,
    `annotator`, `label` (NO_LABEL for "cannot tell") and `difficulty` (NaN if none).

    `bank` has a line for each answered item, oldest first, with:
      row, label   the label is the settled or the majority one; NO_LABEL if there is none
      difficulty   the mean rating, on the project's scale; NaN if none
      reward       the rating as the strategies get it, normalised for each person; NaN if none
      phase        a strategy's `Phase`, "audit" (random, never shown to the strategy or the
                   head), "imported" or "manual"
      flagged      somebody could not tell
      disputed     people disagree, and the owner has not settled it
    """

    vectors: Floats  # memory-mapped, maybe millions of rows: read it in blocks
    pool: Ints  # the embedded rows that can be served, ascending
    geometry: Geometry  # of `pool`
    classes: tuple[str, ...]
    strategy: str
    plan: Plan
    scale: tuple[float, float]
    rating_thresholds: Thresholds  # on `scale`: of 1 to 5, easy is 1 and 2, and hard is 4 and 5
    answers: pd.DataFrame
    bank: pd.DataFrame
    recorded: Recorded | None
    simulated: bool
    budget: int  # with the audit items, which `plan.budget` leaves out
    known_labels: Ints | None = None  # as in `Recorded`, for a pool that has too little for one
