"""Zero-shot scores: what the names of the classes say about a pool before any label."""

import math

import numpy as np
from scipy.special import softmax

from annotate_app.arrays import Floats, unit
from annotate_app.learning.calibration import Prior
from annotate_app.learning.geometry import Geometry
from annotate_app.learning.kinds import OVERLAPPING
from annotate_app.learning.start import Source, Start

SHARPNESS = 3.0  # log odds for each standard deviation of an item's likeness to a name
CAPTION_SPREAD = 1.5  # the root mean square of the scores, which deserve more than a text's 1
WEIGHT = Prior(mean=1.2, precision=1.0, lowest=0.0, highest=1.2)
TAG_WEIGHT = Prior(mean=2.0, precision=1.0, lowest=0.0)
WHITENING = 0.4  # 0.5 would make every direction count alike
LIKEST_SHARE = 0.02
LIKEST_WEIGHT = 0.5
FULL_SALIENCE = 15.0
MIN_CREDIBILITY = 0.05  # keeps the order of the classes visible


def with_names(start: Start, name_vectors: Floats | None, *, as_captions: bool = False) -> Start:
    """Adds the names, if their vectors, (classes, dimensions), are there and tell items apart.

    `as_captions` says that the encoder was trained to choose the words that fit an item.
    """
    if name_vectors is None:
        return start
    geometry = start.geometry
    contrasts = name_vectors - name_vectors.mean(axis=0)
    if not (geometry.probe @ (contrasts @ geometry.axes).T).std(axis=0).any():
        return start  # the names are all alike, or the items are
    credibility = _credibility(geometry, contrasts)
    if start.kind is OVERLAPPING:
        weights, intercepts = _as_tags(geometry, contrasts)
        prior = TAG_WEIGHT._replace(mean=TAG_WEIGHT.mean * math.sqrt(credibility))
    else:
        weights, intercepts = (_as_captions if as_captions else _as_examples)(geometry, contrasts)
        prior = WEIGHT
    return start.plus(
        Source("names", weights.astype("f4"), intercepts.astype("f4"), prior, credibility)
    )


def _as_tags(geometry: Geometry, contrasts: Floats) -> tuple[Floats, Floats]:
    """Each name is averaged with the items most like it, and has mean 0 and variance 1 by itself.

    The pool's leading directions, which most names share, count for less.
    """
    names = unit(contrasts @ geometry.axes * geometry.variances**-WHITENING)
    count = math.ceil(LIKEST_SHARE * len(geometry.probe))
    likest = np.argsort(-unit(geometry.probe) @ names.T, axis=0)[:count]
    directions = names + LIKEST_WEIGHT * unit(geometry.probe[likest].mean(axis=0))
    spreads = (geometry.probe @ directions.T).std(axis=0).clip(min=1e-9)
    return directions / spreads[:, None], np.zeros(len(names))


def _as_captions(geometry: Geometry, contrasts: Floats) -> tuple[Floats, Floats]:
    """The best-fitting name wins, so a class may be as rare or as common as the encoder finds."""
    weights, intercepts = geometry.radius * contrasts @ geometry.axes, contrasts @ geometry.mean
    scale = CAPTION_SPREAD / np.sqrt(np.square(geometry.probe @ weights.T + intercepts).mean())
    return scale * weights, scale * intercepts


def _as_examples(geometry: Geometry, contrasts: Floats) -> tuple[Floats, Floats]:
    """A name is no sentence of the pool, so each is averaged with the items that lean towards it.

    The scores have mean 0 and variance 1 over the pool.
    """
    names = unit(contrasts @ geometry.axes)
    likeness = unit(geometry.probe) @ names.T
    likeness -= likeness.mean(axis=0)
    members = softmax(SHARPNESS * likeness / likeness.std(), axis=1)
    members /= members.sum(axis=0)  # a name that suits every item a little must not take them all
    members /= members.sum(axis=1, keepdims=True)
    directions = unit(unit(members.T @ geometry.probe) + names)
    directions -= directions.mean(axis=0)
    directions /= (geometry.probe @ directions.T).std()
    return directions, np.zeros(len(names))


def _credibility(geometry: Geometry, contrasts: Floats) -> float:
    """Items vary along the difference between "good" and "bad", and not between "A" and "B".

    The salience is the pool's variance along the contrasts, against that along a random direction.
    The log odds that the names earn grow about as its logarithm does.
    """
    variance = ((contrasts @ geometry.axes) ** 2 @ geometry.variances).sum() / (contrasts**2).sum()
    salience = max(variance * len(geometry.mean), 1.0)
    return float(np.clip(math.log(salience, FULL_SALIENCE), MIN_CREDIBILITY, 1.0))
