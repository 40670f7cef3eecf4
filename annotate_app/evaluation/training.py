"""Fits the head and the difficulty model on the bank. Audit items train neither."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from annotate_app.errors import InputError
from annotate_app.evaluation.study import Study, vectors_of
from annotate_app.learning.difficulty import Difficulty, fit_difficulty
from annotate_app.learning.svm import can_fit
from annotate_app.strategies.protocol import NO_LABEL

if TYPE_CHECKING:
    from annotate_app.learning.head import Head

FOLDS = 10


def audit_items(study: Study) -> pd.DataFrame:
    return study.bank[study.bank["audit"]]


def label_examples(study: Study) -> pd.DataFrame:
    """The lines of the bank that train the head."""
    return study.bank[~study.bank["audit"] & (study.bank["label"] != NO_LABEL)]


def rating_examples(study: Study) -> pd.DataFrame:
    """The lines of the bank that train the difficulty model."""
    return study.bank[~study.bank["audit"] & study.bank["reward"].notna()]


def head_needs(study: Study) -> str | None:
    """What is missing before a head can be trained, if anything."""
    seen = label_examples(study)["label"].unique()
    if can_fit(study.geometry, seen):
        return None
    if len(seen) == 0:
        missing = "The classifier needs labelled items of at least two classes."
    else:
        name = study.classes[seen[0]]
        missing = f'The classifier has seen only "{name}", and needs a second class.'
    if audit_items(study)["label"].isin(set(range(len(study.classes))) - set(seen)).any():
        missing += " Audit items do not count: they are kept for testing."
    return f"{missing} Label more items."


def head_on(study: Study, examples: pd.DataFrame) -> "Head | None":
    """The head of these lines of the bank, predicting class numbers; None if too few are seen."""
    if not can_fit(study.geometry, examples["label"].to_numpy()):
        return None
    return _fitted(study, examples, range(len(study.classes)))


def difficulty_on(study: Study, examples: pd.DataFrame) -> Difficulty | None:
    """The difficulty model of these lines of the bank; None while their ratings are all alike."""
    if examples["reward"].nunique() < 2:
        return None
    vectors = vectors_of(study, examples["row"].to_numpy())
    return fit_difficulty(study.geometry, vectors, examples["reward"].to_numpy(float))


def train_head(study: Study) -> "Head":
    """The bank's head, predicting class names."""
    if needs := head_needs(study):
        raise InputError(needs)
    return _fitted(study, label_examples(study), study.classes)


def _fitted(study: Study, examples: pd.DataFrame, classes: Sequence[Any]) -> "Head":
    from annotate_app.learning.head import Head  # scikit-learn takes a second to import

    labels = np.array(classes)[examples["label"].to_numpy(np.int64)]
    return Head(study.geometry, classes).fit(vectors_of(study, examples["row"].to_numpy()), labels)


def folds_of(
    examples: pd.DataFrame, count: int = FOLDS
) -> Iterator[tuple[pd.DataFrame, pd.DataFrame]]:
    """Training and test lines. Dealt out class by class, so that each head sees most of each."""
    folds = np.argsort(np.argsort(examples["label"].to_numpy(), kind="stable")) % count
    return ((examples[folds != fold], examples[folds == fold]) for fold in np.unique(folds))
