"""Keeps near-copies of answered items from eating the budget."""

import numpy as np

from annotate_app.arrays import Floats, Ints, Mask
from annotate_app.learning.geometry import Geometry
from annotate_app.strategies.arms import Arms

# A square distance between centred vectors. Two random items are 2 apart, and a sentence is
# seldom this far from itself with a typing error, or this near to any other sentence.
COPY_DISTANCE = 0.3
ROOMY = 64  # in fewer effective dimensions, different items come that near too
SHORTLIST = 64
SCOUTED = 256  # the farthest arm of a whole pool is more often junk than a new class
_LARGEST_BLOCK = 4_096


def best_originals(
    arms: Arms, answered: Ints, scores: Floats, available: Mask, rng: np.random.Generator
) -> Ints:
    """Some of the available arms that score highest, among them the very best that is no
    near-copy of an answered arm. Copies are given only when nothing else is left."""
    left = rng.permutation(np.flatnonzero(available))  # ties go by chance
    seen = arms.geometry.centre(arms.vectors[answered])
    limit = copy_distance(arms.geometry)
    best, size = None, SHORTLIST
    while len(left):
        order = np.argpartition(-scores[left], min(size, len(left)) - 1)
        block, left = left[order[:size]], left[order[size:]]
        originals = block[nearest(arms.geometry.centre(arms.vectors[block]), seen) > limit]
        if len(originals):
            return originals[np.argsort(-scores[originals], kind="stable")[:SHORTLIST]]
        best = block if best is None else best
        size = min(4 * size, _LARGEST_BLOCK)
    assert best is not None
    return best[np.argsort(-scores[best], kind="stable")]


def farthest_of_a_sample(
    arms: Arms, answered: Ints, available: Mask, rng: np.random.Generator
) -> int:
    """An arm unlike any answered one, which is where a class without an example would be."""
    sample = rng.permutation(np.flatnonzero(available))[:SCOUTED]
    return int(sample[nearest(arms.as_svm_sees(sample), arms.as_svm_sees(answered)).argmax()])


def copy_distance(geometry: Geometry) -> float:
    concentration = float(geometry.variances @ geometry.variances)  # 1 / effective dimensions
    return COPY_DISTANCE / max(ROOMY * concentration, 1)


def nearest(points: Floats, others: Floats) -> Floats:
    """The square distance from each point to the nearest of the others."""
    partial = (others**2).sum(axis=1) - 2 * points @ others.T
    return partial.min(axis=1, initial=np.inf) + (points**2).sum(axis=1)
