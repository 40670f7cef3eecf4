"""Where a set of suggestions is most likely wrong."""

import numpy as np
import pandas as pd

from annotate_app.evaluation.study import Study, blocks_of
from annotate_app.evaluation.training import classifier_on, labelled_items
from annotate_app.learning.labels import agree
from annotate_app.learning.suggestions import Suggestions


def likely_mistakes(study: Study, given: Suggestions, limit: int | None) -> pd.DataFrame:
    """`row`, the `suggested` class, the `label` to give instead, and the `probability` that the
    suggestion is wrong; the likeliest first. What a person has confirmed is left out.
    """
    labels, wrong = given.labels.copy(), np.empty(len(given))
    bank = labelled_items(study)
    if classifier := classifier_on(study, bank):  # any suggestion gives one
        for place, vectors in blocks_of(study, given.rows):
            features, suggested = (
                study.start.features(vectors, given.rows[place]),
                given.labels[place],
            )
            labels[place] = study.start.kind.alternative(
                classifier.predict_proba(features), suggested
            )
            wrong[place] = np.minimum(1 - classifier.probability_of(features, suggested), 1 - 1e-9)
    is_suggested, answered = given.of(bank["row"].to_numpy())
    places, answers = given.rows.searchsorted(answered.rows), study.labels_of(bank)[is_suggested]
    labels[places] = answers
    wrong[places] = np.where(agree(answers, answered.labels), np.nan, 1.0)
    order = np.argsort(-wrong, kind="stable")[: np.count_nonzero(~np.isnan(wrong))][:limit]
    return pd.DataFrame(
        {
            "row": given.rows[order],
            "suggested": study.names_of(given.labels[order]),
            "label": study.names_of(labels[order]),
            "probability": wrong[order],
        }
    )
