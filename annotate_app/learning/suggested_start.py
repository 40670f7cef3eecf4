"""What a set of suggestions says before any answer: of its own items, and of those like them."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial

import numpy as np

from annotate_app.arrays import Floats, Ints
from annotate_app.learning.boundary import Features
from annotate_app.learning.calibration import Prior, calibrate
from annotate_app.learning.geometry import fixed_sample
from annotate_app.learning.kinds import Kind
from annotate_app.learning.start import Source, Start
from annotate_app.learning.suggestions import Suggestions

OWN_WEIGHT = Prior(mean=0.6, precision=4.0, lowest=0.0)
CONSENSUS_WEIGHT = Prior(mean=0.8, precision=4.0, lowest=0.0)
FLOOR = 1e-3  # no model is surer than this that a class is wrong
MAX_FITTED = 10_000  # suggestions; more no longer improve the consensus
PENALTIES = np.logspace(-2, 2, 9)
TEMPERATURE = Prior(mean=0.0, precision=0.02, lowest=0.0)
BASE = Prior(mean=0.0, precision=0.1)
_OWN = "suggestions: "  # begins the name of the source that holds a set's own scores


def with_suggestions(start: Start, vectors: Floats, given: Suggestions) -> Start:
    """Adds two sources. `vectors` is the pool's, and has one for each suggested row."""
    if not len(given):
        return start
    nothing = np.zeros((given.n_classes, len(start.geometry.variances)), np.float32)
    no_intercepts = np.zeros(given.n_classes, np.float32)
    own = Source(
        _OWN + given.name,
        nothing,
        no_intercepts,
        OWN_WEIGHT,
        particular=partial(_own_scores, start.kind, given),
        reads_vectors=False,
    )
    start = replace(start, suggestions=(*start.suggestions, given))
    return start.plus(own, _consensus(start, vectors, given))


def with_own_suggestions(start: Start, features: Features, sets: Iterable[Suggestions]) -> Features:
    """For items from outside the pool. The rows of `sets` are positions in `features`."""
    rows = np.arange(len(features))
    scores = {_OWN + given.name: _own_scores(start.kind, given, rows) for given in sets}
    return Features(features.projected, {**features.particular, **scores})


def _own_scores(kind: Kind, given: Suggestions, rows: Ints) -> Floats:
    """(rows, classes): logits, and zeros for a row without a suggestion."""
    has_one, found = given.of(rows)
    scores = np.zeros((len(rows), given.n_classes), np.float32, order="F")
    scores[has_one] = kind.logits(found.distributions().clip(FLOOR, 1 - FLOOR))
    return scores


def _consensus(start: Start, vectors: Floats, given: Suggestions) -> Source:
    """What the other items' suggestions say of an item, by a ridge regression on the vectors.

    This finds a model's slips, and covers the items that have no suggestion.
    """
    fitted = given[fixed_sample(np.arange(len(given)), MAX_FITTED)]
    projected = start.geometry.project(vectors[fitted.rows])
    weights, intercepts, left_out = _ridge(projected, fitted.distributions())
    views, priors = np.stack([left_out, np.ones_like(left_out)]), [TEMPERATURE, BASE]
    (temperature, base), offsets = calibrate(views, fitted.labels, priors, 1.0, start.kind)
    # An item must not vouch for its own suggestion.
    corrections = temperature * (left_out - projected @ weights.T - intercepts)
    return Source(
        f"consensus: {given.name}",
        (temperature * weights).astype(np.float32),
        (temperature * intercepts + base + offsets).astype(np.float32),
        CONSENSUS_WEIGHT,
        particular=partial(_looked_up, fitted, corrections.astype(np.float32)),
    )


def _looked_up(fitted: Suggestions, values: Floats, rows: Ints) -> Floats:
    has_one, found = fitted.of(rows)
    scores = np.zeros((len(rows), values.shape[1]), np.float32, order="F")
    scores[has_one] = values[fitted.rows.searchsorted(found.rows)]
    return scores


def _ridge(inputs: Floats, targets: Floats) -> tuple[Floats, Floats, Floats]:
    """Weights (targets, inputs), intercepts, and each item's leave-one-out prediction.

    All are less the targets' mean. The penalty is the one that makes those predictions best.
    """
    design = np.column_stack([inputs, np.ones(len(inputs))])
    mean = targets.mean()
    variances, rotation = np.linalg.eigh(design.T @ design)
    rotated = design @ rotation
    moments = rotated.T @ (targets - mean)

    def fit(penalty: float) -> tuple[Floats, Floats]:
        coefficients = moments / (variances + penalty)[:, None]
        leverage = rotated**2 @ (1 / (variances + penalty))
        errors = (targets - mean - rotated @ coefficients) / (1 - leverage)[:, None]
        return rotation @ coefficients, errors

    coefficients, errors = min(map(fit, PENALTIES), key=lambda found: np.square(found[1]).sum())
    return coefficients[:-1].T, coefficients[-1], targets - mean - errors
