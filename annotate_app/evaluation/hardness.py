"""Decides which ratings count as easy and as hard, whatever part of the scale a person uses."""

import numpy as np

from annotate_app.arrays import Floats
from annotate_app.evaluation.study import Study, Thresholds

MIN_RATINGS = 10  # fewer say nothing about a person's habits
MIN_SHARE = 0.1  # a thinner side of a threshold leaves nothing to measure
FALLBACK_SHARE = 1 / 3


def rating_cuts(study: Study) -> Thresholds:
    """The scale's own thresholds, each moved only if nearly all ratings fall on one side of it."""
    ratings = study.bank["difficulty"].dropna().to_numpy(float)
    easy_below, hard_above = study.rating_thresholds.easy_below, study.rating_thresholds.hard_above
    if len(ratings) < MIN_RATINGS or np.ptp(ratings) == 0:
        return study.rating_thresholds
    if not MIN_SHARE <= np.mean(ratings > hard_above) <= 1 - MIN_SHARE:
        hard_above = _cut(ratings, 1 - FALLBACK_SHARE)
    if np.mean(ratings < easy_below) < MIN_SHARE or easy_below > hard_above:
        easy_below = min(_cut(ratings, FALLBACK_SHARE), hard_above)
    return Thresholds(easy_below, hard_above)


def hard_ratings_in_words(study: Study) -> str:
    cut = rating_cuts(study).hard_above
    ratings = study.bank["difficulty"].dropna()
    whole = bool((ratings % 1 == 0).all())
    words = f"rated {np.floor(cut) + 1:g} or more" if whole else f"a difficulty above {cut:.3g}"
    if np.array_equal(ratings > cut, ratings > study.rating_thresholds.hard_above):
        return words
    side = "low" if cut < study.rating_thresholds.hard_above else "high"
    return f"{words}, since nearly all of the ratings are {side}"


def _cut(ratings: Floats, share_below: float) -> float:
    """The gap between two rating levels that has nearest to this share of the ratings below it."""
    levels, counts = np.unique(ratings, return_counts=True)
    gap = np.abs(np.cumsum(counts)[:-1] / len(ratings) - share_below).argmin()
    return float(levels[gap : gap + 2].mean())
