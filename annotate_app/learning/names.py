"""What the names of the classes say about a pool before any label, and how far to trust it."""

from dataclasses import replace

import numpy as np
from scipy.special import softmax

from annotate_app.arrays import Floats, Ints, unit
from annotate_app.learning.calibration import Prior, calibrate
from annotate_app.learning.geometry import Geometry

SHARPNESS = 3.0  # log odds for each standard deviation of an item's likeness to a name
TRUST = Prior(slope=1.2, slope_precision=1.0, lowest_slope=0.0, offset_precision=0.5)


def with_names(geometry: Geometry, name_vectors: Floats) -> Geometry:
    """`name_vectors` has the encoder's vector of each class's name.

    A name is no sentence of the pool, so only the differences between names count, and each is
    averaged with the items that lean towards it.
    """
    names = unit((name_vectors - name_vectors.mean(axis=0)) @ geometry.axes)
    likeness = unit(geometry.probe) @ names.T
    if not likeness.std(axis=0).any():  # the names are all alike, or the items are
        return geometry
    likeness -= likeness.mean(axis=0)
    members = softmax(SHARPNESS * likeness / likeness.std(), axis=1)
    members /= members.sum(axis=0)  # a name that suits every item a little must not take them all
    members /= members.sum(axis=1, keepdims=True)
    directions = unit(unit(members.T @ geometry.probe) + names)
    directions -= directions.mean(axis=0)
    directions /= (geometry.probe @ directions.T).std()
    return replace(geometry, names=directions.astype(np.float32))


def trust(names: Floats, projected: Floats, labels: Ints) -> float:
    """From 0, where the labels show the names to be useless or wrong, to 1, where they hold up."""
    slope, _ = calibrate(projected @ names.T, labels, TRUST)
    return min(slope / TRUST.slope, 1.0)
