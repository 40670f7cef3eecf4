"""Where a set of suggestions is most likely wrong."""

import numpy as np
import pandas as pd

from annotate_app.evaluation.study import Study, blocks_of
from annotate_app.evaluation.training import classifier_on, labelled_items
from annotate_app.learning.suggestions import Suggestions


def likely_mistakes(study: Study, given: Suggestions, limit: int | None) -> pd.DataFrame:
    """`row`, the `suggested` class, the `label` to give instead, and the `probability` that the
    suggestion is wrong; the likeliest first. What a person has confirmed is left out.
    """
    others, wrong = np.empty(len(given), np.int64), np.empty(len(given))
    if classifier := classifier_on(study, labelled_items(study)):  # any suggestion gives one
        for place, vectors in blocks_of(study, given.rows):
            found = classifier.predict_proba(study.start.features(vectors, given.rows[place]))
            found[np.arange(len(found)), given.labels[place]] = 0
            others[place], wrong[place] = found.argmax(axis=1), found.sum(axis=1)
    table = pd.DataFrame(
        {"row": given.rows, "suggested": given.labels, "label": others, "probability": wrong}
    )
    answers = table["row"].map(labelled_items(study).set_index("row")["label"])
    table["label"] = answers.fillna(table["label"]).astype(np.int64)
    table["probability"] = table["probability"].clip(upper=1 - 1e-9).mask(answers.notna(), 1.0)
    table = table[table["label"] != table["suggested"]]
    table = table.sort_values("probability", ascending=False, kind="stable", ignore_index=True)
    names = np.array(study.classes, dtype=object)
    table = table[:limit]
    return table.assign(suggested=names[table["suggested"]], label=names[table["label"]])
