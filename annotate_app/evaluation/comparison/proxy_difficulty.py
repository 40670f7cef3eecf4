"""Lets strategies be compared on a pool that came with labels, but with no difficulties."""

from dataclasses import replace

import numpy as np

from annotate_app.evaluation.study import Recorded, Study, hold_out, sample_rows, vectors_of
from annotate_app.evaluation.thresholds import quantile_thresholds
from annotate_app.learning.labels import is_known

NEIGHBOURS = 20
ROWS = 10_000


def with_stand_in(study: Study) -> Study:
    """The study with a validation split and a heuristic difficulty, where it needs and allows them.

    The bank is left out, since the queue may have served the items that now validate.
    """
    from sklearn.neighbors import NearestNeighbors

    labels = study.known_labels
    if study.recorded is not None or labels is None:
        return study
    rows = sample_rows(study, study.pool[is_known(labels[study.pool])], ROWS)
    held_out = hold_out(np.ones(len(rows), dtype=bool), study.plan.seed)
    if not held_out.any():
        return study
    pool, validation = rows[~held_out], rows[held_out]
    places = study.geometry.project(vectors_of(study, rows))
    # Neighbours come from the pool alone, so that no reward tells of a validation label.
    count = min(NEIGHBOURS, len(pool) - 1)
    index = NearestNeighbors(n_neighbors=count).fit(places[~held_out])
    difficulty = np.full(len(labels), np.nan)
    for part, queries in (pool, None), (validation, places[held_out]):
        nearest = pool[index.kneighbors(queries, return_distance=False)]
        difficulty[part] = (
            (labels[nearest] != labels[part, None]).reshape(len(part), -1).mean(axis=1)
        )
    measure = (
        f"none came with this pool, so a heuristic stands in: the share of the {count} most "
        "similar items that have another label"
    )
    recorded = Recorded(labels, difficulty, quantile_thresholds(difficulty), measure, validation)
    return replace(study, pool=pool, bank=study.bank[:0], recorded=recorded)
