"""Which items validate the head, and where easy ends and hard begins."""

import numpy as np

from annotate_app.arrays import Floats, Mask
from annotate_app.evaluation.study import Thresholds

VALIDATION_SHARE = 0.3
MIN_RECORDED = 20  # with fewer, a split would validate nothing


def hold_out(recorded: Mask, seed: int) -> Mask:
    """A seeded share of the rows that have both a known label and a known difficulty."""
    held_out = np.zeros(len(recorded), dtype=bool)
    rows = np.random.default_rng(seed).permutation(np.flatnonzero(recorded))
    if len(rows) >= MIN_RECORDED:
        held_out[rows[: int(VALIDATION_SHARE * len(rows))]] = True
    return held_out


def quantile_thresholds(difficulty: Floats) -> Thresholds:
    """As near as ties allow, the lowest 30% are easy and the highest 20% hard."""
    levels, counts = np.unique(difficulty[~np.isnan(difficulty)], return_counts=True)
    if len(levels) == 1:
        return Thresholds(float(levels[0]), float(levels[0]))
    cuts = (levels[:-1] + levels[1:]) / 2
    share_below = np.cumsum(counts)[:-1] / counts.sum()
    easy, hard = (float(cuts[np.abs(share_below - share).argmin()]) for share in (0.3, 0.8))
    return Thresholds(easy, hard)


def rating_thresholds(scale: tuple[float, float]) -> Thresholds:
    """On a scale of 1 to 5, a rating that rounds to 1 or 2 is easy, and to 4 or 5 hard."""
    low, high = scale
    return Thresholds(low + 0.375 * (high - low), low + 0.625 * (high - low))


def as_ratings(difficulty: Floats, thresholds: Thresholds, scale: tuple[float, float]) -> Floats:
    """Known difficulties on the rating scale, in the same order; easy stays easy, and hard hard."""
    onto = rating_thresholds(scale)
    easy, hard = thresholds.easy_below, thresholds.hard_above
    lowest = min(float(np.nanmin(difficulty)), easy)
    highest = max(float(np.nanmax(difficulty)), hard)
    ratings = np.select(
        [difficulty < easy, difficulty > hard],
        [
            np.interp(difficulty, [lowest, easy], [scale[0], onto.easy_below]),
            np.interp(difficulty, [hard, highest], [onto.hard_above, scale[1]]),
        ],
        np.interp(difficulty, [easy, hard], [onto.easy_below, onto.hard_above]),
    )
    return np.clip(ratings, *scale)  # rounding must not leave the scale
