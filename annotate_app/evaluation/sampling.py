"""Keeps the cost of a report flat, however large the pool is."""

from collections.abc import Iterator

import numpy as np

from annotate_app.arrays import Floats, Ints
from annotate_app.evaluation.study import Study

BLOCK_ROWS = 20_000
PROBE_ROWS = 2_000


def sample_rows(study: Study, rows: Ints, size: int) -> Ints:
    """At most `size` of `rows`, ascending, and the same whenever the project is asked."""
    if len(rows) > size:
        rows = np.random.default_rng(study.plan.seed).choice(rows, size, replace=False)
    return np.sort(rows)


def vectors_of(study: Study, rows: Ints) -> Floats:
    return np.asarray(study.vectors[np.asarray(rows, dtype=np.int64)], dtype=np.float32)


def blocks_of(study: Study, rows: Ints) -> Iterator[tuple[slice, Floats]]:
    """The vectors of `rows` a block at a time, each with its place among `rows`."""
    for start in range(0, len(rows), BLOCK_ROWS):
        place = slice(start, start + BLOCK_ROWS)
        yield place, vectors_of(study, rows[place])


def probe_vectors(study: Study) -> Floats:
    """A stand-in for the whole pool, on which to see what a model does."""
    return vectors_of(study, sample_rows(study, study.pool, PROBE_ROWS))
