"""Fits the classifier and the difficulty model on the bank.

The head is the classifier that gets tested, so the audit items are kept from it. The one that
labels the table learns from them too.
"""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from annotate_app.errors import InputError
from annotate_app.evaluation.study import Study, features_of, vectors_of
from annotate_app.learning.boundary import Boundary
from annotate_app.learning.classifier import Classifier
from annotate_app.learning.difficulty import Difficulty, fit_difficulty
from annotate_app.learning.fitting import fit_classifier
from annotate_app.learning.kinds import OVERLAPPING
from annotate_app.learning.labels import NO_LABEL

if TYPE_CHECKING:
    from annotate_app.learning.head import Head


def audit_items(study: Study) -> pd.DataFrame:
    return study.bank[study.bank["audit"]]


def audit_labels(study: Study) -> pd.DataFrame:
    """The audit items to test on. On a tie the first answer counts: leaving out what people
    dispute would flatter a model."""
    drawn = audit_items(study)
    given = study.answers[study.answers["label"] != NO_LABEL]
    first = given.sort_values("imported", kind="stable").drop_duplicates("row").set_index("row")
    fallback = first["label"].reindex(drawn["row"], fill_value=NO_LABEL).set_axis(drawn.index)
    items = drawn.assign(label=drawn["label"].mask(drawn["label"] == NO_LABEL, fallback))
    return items[items["label"] != NO_LABEL]


def labelled_items(study: Study) -> pd.DataFrame:
    """The lines of the bank that train the table's classifier."""
    return study.bank[study.bank["label"] != NO_LABEL]


def label_examples(study: Study) -> pd.DataFrame:
    """The lines of the bank that train the head."""
    return study.bank[~study.bank["audit"] & (study.bank["label"] != NO_LABEL)]


def rating_examples(study: Study) -> pd.DataFrame:
    """The lines of the bank that train the difficulty model."""
    return study.bank[~study.bank["audit"] & study.bank["reward"].notna()]


def head_needs(study: Study) -> str | None:
    """What is missing before a head can be trained, if anything."""
    return _needs(study, label_examples(study))


def table_needs(study: Study) -> str | None:
    """What is missing before the model can label the table, if anything."""
    return _needs(study, labelled_items(study))


def _needs(study: Study, examples: pd.DataFrame) -> str | None:
    seen = study.labels_of(examples)
    if study.start.can_fit(seen):
        return None
    if len(seen) == 0:
        missing = "The classifier needs labelled items of at least two classes."
    else:
        name = study.classes[seen[0]]
        missing = f'The classifier has seen only "{name}", and needs a second class.'
    if study.start.can_fit(study.labels_of(labelled_items(study))):
        missing += " Audit items do not count: they are kept for testing."
    return f"{missing} Label more items."


def classifier_on(study: Study, examples: pd.DataFrame) -> Classifier | None:
    """The classifier of these lines of the bank; None if it cannot tell two classes apart yet."""
    features = features_of(study, examples["row"].to_numpy())
    return fit_classifier(study.start, features, study.labels_of(examples), len(study.classes))


def head_on(study: Study, examples: pd.DataFrame) -> Boundary | None:
    """The rule of the head of these lines: it reads vectors alone."""
    start = study.start.by_vectors_alone()
    features = start.features(vectors_of(study, examples["row"].to_numpy()))
    classifier = fit_classifier(start, features, study.labels_of(examples), len(study.classes))
    return classifier.head_rule if classifier else None


def difficulty_on(study: Study, examples: pd.DataFrame) -> Difficulty | None:
    """The difficulty model of these lines of the bank; None while their ratings are all alike."""
    if examples["reward"].nunique() < 2:
        return None
    vectors = vectors_of(study, examples["row"].to_numpy())
    return fit_difficulty(study.geometry, vectors, examples["reward"].to_numpy(float))


def train_head(study: Study) -> "Head":
    """The bank's head in scikit-learn's form, predicting class names."""
    # scikit-learn takes a second to import.
    from annotate_app.learning.head import Head
    from annotate_app.learning.tag_head import TagHead

    if needs := head_needs(study):
        raise InputError(needs)
    examples = label_examples(study)
    build = TagHead if study.start.kind is OVERLAPPING else Head
    head = build(study.start.by_vectors_alone(), study.classes)
    vectors = vectors_of(study, examples["row"].to_numpy())
    return head.fit_labels(vectors, study.labels_of(examples), np.array(study.classes))
