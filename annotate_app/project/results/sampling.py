"""Gathers what the estimates need beyond a study: the tickets, and the user's rows."""

import numpy as np

from annotate_app.arrays import Ints
from annotate_app.evaluation.estimates.sample import Frame, Sample, random_sample
from annotate_app.evaluation.study import Study
from annotate_app.labelling import audit
from annotate_app.learning.labels import NO_LABEL, is_known
from annotate_app.project.kept_rows import KeptRows
from annotate_app.project.results.tables import known_labels
from annotate_app.storage.log import AUDIT
from annotate_app.storage.settings import load_settings
from annotate_app.storage.store import Store


def load_sample(store: Store, study: Study, kept: KeptRows) -> Sample:
    count = len(study.vectors)
    with store.database.read() as db:
        settings, ledger = load_settings(db), store.log.ledger(db)
    skips = [a.row for a in ledger.actions.values() if a.kind == "skip" and a.phase == AUDIT]
    rows = rows_with_vectors(study, kept)
    batches = np.full(count, kept.sources.max(initial=1))
    np.minimum.at(batches, kept.items[rows], kept.sources[rows])
    known = known_labels(study, settings)
    frame = Frame(
        tickets=audit.tickets(settings, count),
        batches=batches,
        repeats=np.bincount(kept.items[rows], minlength=count),
        skipped=np.isin(np.arange(count), skips),
        has_known_label=is_known(np.full(count, NO_LABEL) if known is None else known),
    )
    return random_sample(study, frame)


def rows_with_vectors(study: Study, kept: KeptRows) -> Ints:
    """The positions of the user's rows that the estimates describe."""
    embedded = (
        study.pool if study.recorded is None else np.r_[study.pool, study.recorded.validation]
    )
    return np.flatnonzero(np.isin(kept.items, embedded))
