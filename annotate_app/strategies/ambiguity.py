"""People often find an item hard when its class is unclear, which no linear model can express."""

import numpy as np

from annotate_app.arrays import Floats
from annotate_app.learning.difficulty import usable
from annotate_app.learning.labels import is_known, known_cells
from annotate_app.learning.ridge import Ridge
from annotate_app.learning.svm import emphasis, signs_of
from annotate_app.strategies.arms import Arms
from annotate_app.strategies.protocol import History

# The prior of ambiguity's correlation with difficulty.
PRIOR_MEAN = 0.1
PRIOR_VARIANCE = 0.01


def ambiguity(arms: Arms, history: History) -> Floats:
    """How near each arm is to a class boundary, in standard scores; 0 while there is none.

    A labelled arm is scored as if its own label were unknown, so that it compares with the rest.
    That takes a ridge classifier: the SVM would need a fit for each arm.
    """
    labelled = history[usable(is_known(history.labels))]
    if not arms.start.can_fit(labelled.labels):
        return np.zeros(len(arms), np.float32)
    examples = arms.features[labelled.arms]
    prior = arms.start.weighed(examples, labelled.labels)
    expected = prior.scores(examples)
    known = known_cells(labelled.labels, prior.classes)
    targets = known * (signs_of(labelled.labels, prior.classes) - expected)
    scale = emphasis(arms.geometry)
    ridge = Ridge(examples.projected * scale)
    weights, intercepts = ridge.fit(targets)
    clarity = prior.plus(weights.T * scale, intercepts).clarity(arms.features)
    mean, spread = clarity.mean(), clarity.std()
    if spread < 1e-4:
        return np.zeros(len(arms), np.float32)
    if len(labelled):
        clarity[labelled.arms] = prior.kind.clarity(expected + ridge.left_out(targets))
    return (mean - clarity) / spread


def weight_of(ambiguities: Floats, targets: Floats, ridge: Ridge) -> float:
    """How much of the targets the ambiguities explain, beyond what `ridge` would."""
    clue, answer = ridge.whiten(np.column_stack([ambiguities, targets])).T
    return float((clue @ answer + PRIOR_MEAN / PRIOR_VARIANCE) / (clue @ clue + 1 / PRIOR_VARIANCE))
