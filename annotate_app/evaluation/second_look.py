"""Ambiguous items: those that somebody flagged, and those whose label the model contradicts."""

import numpy as np
import pandas as pd
from scipy.special import softmax

from annotate_app.arrays import Floats
from annotate_app.evaluation.study import Study, features_of
from annotate_app.evaluation.training import classifier_on, label_examples
from annotate_app.learning.labels import NO_LABEL, Labels, one_hot

MIN_CLASS_EXAMPLES = 4  # a classifier that has hardly seen a class contradicts all of it
FLAGGED = 'Flagged as "cannot tell"'
CONTRADICTED = "The classifier disagrees"
# Equally likely before the answers are seen: how often a person slips, with a median of 4%; and
# how much surer the classifier would be of the truth than it is of the labels with their slips.
SLIP_RATES = np.geomspace(0.005, 0.32, 7)
SHARPENINGS = (1.0, 1.3, 1.7)


def second_look(study: Study) -> pd.DataFrame:
    """`row`, `reason`, the `suggested` class and the `probability` that it is the right one.

    Flagged items come first, then the likeliest slips.
    """
    bank = study.bank.join(_opinions(study), on="row")
    contradicted = bank["suggested"].notna() & (bank["suggested"] != bank["label"])
    doubtful = bank[bank["flagged"].astype(bool) | contradicted]
    doubtful = doubtful.sort_values(["flagged", "probability"], ascending=False, kind="stable")
    names = dict(enumerate(study.classes))
    return pd.DataFrame(
        {
            "row": doubtful["row"].to_numpy(np.int64),
            "reason": np.where(doubtful["flagged"].astype(bool), FLAGGED, CONTRADICTED),
            "suggested": pd.Series(list(map(names.get, doubtful["suggested"])), dtype=object),
            "probability": doubtful["probability"].to_numpy(float),
        }
    )


def _opinions(study: Study) -> pd.DataFrame:
    """By row, the class `suggested` by a fit that did not see the item, and its `probability`.

    Audit items get none: a head that suggested their labels would soon get them all right.
    """
    opinions = pd.DataFrame(np.nan, index=study.bank["row"], columns=["suggested", "probability"])
    examples = label_examples(study)
    if (classifier := classifier_on(study, examples)) is None:
        return opinions

    rows = study.bank.loc[~study.bank["audit"] & (study.bank["label"] == NO_LABEL), "row"]
    decided = classifier.decide(features_of(study, rows.to_numpy()))
    opinions.loc[rows] = np.column_stack([decided.labels, decided.confidence])

    held_out = classifier.held_out_proba()
    suggested = held_out.argmax(axis=1)
    chance = _true_classes(held_out, classifier.labels)[np.arange(len(suggested)), suggested]
    is_learnt = examples.groupby("label")["row"].transform("size") >= MIN_CLASS_EXAMPLES
    opinions.loc[examples["row"][is_learnt]] = np.column_stack([suggested, chance])[is_learnt]
    return opinions


def _true_classes(held_out: Floats, labels: Labels) -> Floats:
    """(items, classes): the probability of each true class, given the person's label too.

    A person who seldom slips is more often right than a classifier that is fairly sure. How
    seldom is learnt from how often the labels go against the classifier where it is surest.
    """
    classes = held_out.shape[1]
    is_given = one_hot(labels, np.arange(classes))
    posteriors, log_likelihoods = [], []
    for sharpening in SHARPENINGS:
        by_vector = softmax(sharpening * np.log(held_out.clip(min=1e-12)), axis=1)
        for slips in SLIP_RATES:
            joint = by_vector * np.where(is_given, 1 - slips, slips / (classes - 1))
            likelihood = joint.sum(axis=1, keepdims=True)
            posteriors.append((joint / likelihood).astype(np.float32))
            log_likelihoods.append(np.log(likelihood).sum())
    return np.average(posteriors, axis=0, weights=softmax(log_likelihoods))
