"""Ambiguous items: those that somebody flagged, and those whose label the model contradicts."""

from itertools import product

import numpy as np
import pandas as pd
from scipy.special import softmax

from annotate_app.arrays import Floats
from annotate_app.evaluation.study import Study, features_of
from annotate_app.evaluation.training import classifier_on, label_examples
from annotate_app.learning.kinds import Kind
from annotate_app.learning.labels import Labels, agree, is_known, known_cells, one_hot, unknown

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
    suggested, probability = _opinions(study)
    table = pd.DataFrame(
        {
            "row": study.bank["row"].to_numpy(np.int64),
            "reason": np.where(study.bank["flagged"].astype(bool), FLAGGED, CONTRADICTED),
            "suggested": study.names_of(suggested),
            "probability": probability,
        }
    )
    is_flagged = table["reason"] == FLAGGED
    is_contradicted = is_known(suggested) & ~agree(suggested, study.labels_of(study.bank))
    doubtful = table.assign(first=is_flagged)[is_flagged | is_contradicted]
    doubtful = doubtful.sort_values(["first", "probability"], ascending=False, kind="stable")
    return doubtful.drop(columns="first").reset_index(drop=True)


def _opinions(study: Study) -> tuple[Labels, Floats]:
    """For each line of the bank, another label from a fit that did not see it, if that has one,
    and its probability.

    Audit items get none: a head that suggested their labels would soon get them all right.
    """
    given, kind = study.labels_of(study.bank), study.start.kind
    suggested, probability = unknown(len(given), like=given), np.full(len(given), np.nan)
    if (classifier := classifier_on(study, label_examples(study))) is None:
        return suggested, probability
    is_open = ~study.bank["audit"].to_numpy(bool)

    blank = is_open & ~is_known(given)
    features = features_of(study, study.bank["row"].to_numpy()[blank])
    suggested[blank], probability[blank], _ = classifier.decide(features)

    labels, columns = classifier.labels, np.arange(len(study.classes))
    logits = kind.logits(classifier.held_out_proba().clip(1e-9, 1 - 1e-9))
    has_class = one_hot(labels, columns)
    is_learnt = ~has_class[:, has_class.sum(axis=0) < MIN_CLASS_EXAMPLES].any(axis=1)
    is_doubted = is_learnt & ~agree(kind.decide(logits, columns), labels)
    with_word = logits + _word(labels, float(np.median(SLIP_RATES)), kind, len(columns))
    other = kind.alternative(kind.probabilities(with_word), labels)
    examples = np.flatnonzero(is_open & is_known(given))[is_doubted]
    suggested[examples] = other[is_doubted]
    probability[examples] = _chance_of(other, logits, labels, kind)[is_doubted]
    return suggested, probability


def _word(given: Labels, slips: float, kind: Kind, classes: int) -> Floats:
    """(items, classes): the logits that a person's labels add."""
    columns = np.arange(classes)
    return kind.evidence_of(one_hot(given, columns), slips) * known_cells(given, columns)


def _chance_of(suggested: Labels, logits: Floats, given: Labels, kind: Kind) -> Floats:
    """(items,): that the suggestion is the truth, given the person's label too.

    A person who seldom slips is more often right than a classifier that is fairly sure. How
    seldom is learnt from how often the labels go against the classifier where it is surest.
    """
    chances, log_likelihoods = [], []
    for sharpening, slips in product(SHARPENINGS, SLIP_RATES):
        before = sharpening * logits
        after = before + _word(given, slips, kind, logits.shape[1])
        chances.append(np.exp(kind.log_probability(after, suggested)))
        # By Bayes' rule, P(word) = P(word | it is true) · P(it is true) / P(it is true | word).
        by_bayes = kind.log_probability(before, given) - kind.log_probability(after, given)
        log_likelihoods.append(np.sum(np.log1p(-slips) + by_bayes))
    return np.average(chances, axis=0, weights=softmax(log_likelihoods))
