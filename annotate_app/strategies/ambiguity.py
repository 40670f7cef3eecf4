"""People often find an item hard when its class is unclear, which no linear model can express."""

import numpy as np

from annotate_app.arrays import Floats
from annotate_app.learning.difficulty import usable
from annotate_app.learning.ridge import Ridge
from annotate_app.learning.svm import can_fit, emphasis, margins, signs_of, start_of
from annotate_app.strategies.arms import Arms
from annotate_app.strategies.protocol import NO_LABEL, History

# The prior of ambiguity's correlation with difficulty.
USUAL_WEIGHT = 0.1
WEIGHT_VARIANCE = 0.01


def ambiguity(arms: Arms, history: History) -> Floats:
    """How near each arm is to a class boundary, in standard scores; 0 while there is none.

    A labelled arm is scored as if its own label were unknown, so that it compares with the rest.
    That takes a ridge classifier: the SVM would need a fit for each arm.
    """
    labelled = history[usable(history.labels != NO_LABEL)]
    if not can_fit(arms.geometry, labelled.labels):
        return np.zeros(len(arms), np.float32)
    projected, scale = arms.projected[labelled.arms], emphasis(arms.geometry)
    start = start_of(arms.geometry, projected, labelled.labels)
    expected = start.scores(projected)
    targets = signs_of(labelled.labels, start.classes) - expected
    ridge = Ridge(projected * scale)
    weights, intercepts = ridge.fit(targets)
    clarity = margins(start.plus(weights.T * scale, intercepts).scores(arms.projected))
    usual, spread = clarity.mean(), clarity.std()
    if spread < 1e-4:
        return np.zeros(len(arms), np.float32)
    if len(labelled):
        clarity[labelled.arms] = margins(expected + ridge.left_out(targets))
    return (usual - clarity) / spread


def weight_of(ambiguities: Floats, targets: Floats, ridge: Ridge) -> float:
    """How much of the targets the ambiguities explain, beyond what `ridge` would."""
    clue, answer = ridge.whiten(np.column_stack([ambiguities, targets])).T
    return float(
        (clue @ answer + USUAL_WEIGHT / WEIGHT_VARIANCE) / (clue @ clue + 1 / WEIGHT_VARIANCE)
    )
