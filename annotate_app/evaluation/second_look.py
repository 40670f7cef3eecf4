"""Ambiguous items: those that somebody flagged, and those whose label the head contradicts."""

import numpy as np
import pandas as pd

from annotate_app.evaluation.study import Study, vectors_of
from annotate_app.evaluation.training import folds_of, head_on, label_examples
from annotate_app.strategies.protocol import NO_LABEL

MIN_CLASS_EXAMPLES = 3  # a head that has hardly seen a class contradicts all of it
FLAGGED = 'Flagged as "cannot tell"'
CONTRADICTED = "The classifier disagrees"


def second_look(study: Study) -> pd.DataFrame:
    """`row`, `reason` and `suggested` class name: flagged items, then the surest contradictions."""
    bank = study.bank.join(_unseen_predictions(study), on="row")
    contradicted = bank["predicted"].notna() & (bank["predicted"] != bank["label"])
    doubtful = bank[bank["flagged"].astype(bool) | contradicted]
    doubtful = doubtful.sort_values(["flagged", "margin"], ascending=False, kind="stable")
    names = dict(enumerate(study.classes))
    return pd.DataFrame(
        {
            "row": doubtful["row"].to_numpy(np.int64),
            "reason": np.where(doubtful["flagged"].astype(bool), FLAGGED, CONTRADICTED),
            "suggested": pd.Series(
                [names.get(label) for label in doubtful["predicted"]], dtype=object
            ),
        }
    )


def _unseen_predictions(study: Study) -> pd.DataFrame:
    """By row, the `predicted` class and `margin` from a head that was not trained on that item."""
    examples = label_examples(study)
    splits = list(folds_of(examples))
    # A head that suggested the labels of its own test items would soon get them all right.
    splits.append((examples, study.bank[~study.bank["audit"]].drop(examples.index)))
    result = pd.DataFrame(np.nan, index=study.bank["row"], columns=["predicted", "margin"])
    for training, tested in splits:
        known = training["label"].value_counts().loc[lambda sizes: sizes >= MIN_CLASS_EXAMPLES]
        rows = tested.loc[tested["label"].isin([*known.index, NO_LABEL]), "row"].to_numpy()
        if len(rows) and (head := head_on(study, training)) is not None:
            vectors = vectors_of(study, rows)
            result.loc[rows] = np.column_stack([head.predict(vectors), head.margin(vectors)])
    return result
