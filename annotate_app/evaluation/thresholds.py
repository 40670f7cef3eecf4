"""What counts as easy and as hard, for ratings and for known difficulties."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from annotate_app.arrays import Floats

MIN_RATINGS = 10  # fewer say nothing about a person's habits
MIN_SHARE = 0.1  # a thinner side of a threshold leaves nothing to measure
FALLBACK_SHARE = 1 / 3


@dataclass(frozen=True)
class Thresholds:
    """Easy is strictly below the one, and hard strictly above the other."""

    easy_below: float
    hard_above: float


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


def is_hard(bank: pd.DataFrame, scale: tuple[float, float]) -> pd.Series:
    """Which lines of the bank are hard. Pass all of it: the threshold follows the ratings."""
    if bank["simulated"].any():  # `as_ratings` has put each item on its side already
        return bank["difficulty"] > rating_thresholds(scale).hard_above
    return bank["difficulty"] > rating_cuts(bank["difficulty"], scale).hard_above


def rating_text(rating: float) -> str:
    """A difficulty as every page shows it: three digits, or its whole part if that has more."""
    return f"{rating:.0f}" if abs(rating) >= 100 else f"{rating:z.3g}"


def rating_cuts(given: pd.Series, scale: tuple[float, float]) -> Thresholds:
    """The scale's own thresholds, each moved only if nearly all ratings fall on one side of it."""
    ratings, usual = given.dropna().to_numpy(float), rating_thresholds(scale)
    easy_below, hard_above = usual.easy_below, usual.hard_above
    if len(ratings) < MIN_RATINGS or np.ptp(ratings) == 0:
        return usual
    if not MIN_SHARE <= np.mean(ratings > hard_above) <= 1 - MIN_SHARE:
        hard_above = _cut(ratings, 1 - FALLBACK_SHARE)
    if np.mean(ratings < easy_below) < MIN_SHARE or easy_below > hard_above:
        easy_below = min(_cut(ratings, FALLBACK_SHARE), hard_above)
    return Thresholds(easy_below, hard_above)


def hard_ratings_in_words(given: pd.Series, scale: tuple[float, float]) -> str:
    cut, usual = rating_cuts(given, scale).hard_above, rating_thresholds(scale).hard_above
    ratings = given.dropna()
    whole = bool((ratings % 1 == 0).all())
    words = f"rated {np.floor(cut) + 1:g} or more" if whole else f"rated above {rating_text(cut)}"
    if np.array_equal(ratings > cut, ratings > usual):
        return words
    side = "low" if cut < usual else "high"
    return f"{words}, since nearly all of the ratings are {side}"


def _cut(ratings: Floats, share_below: float) -> float:
    """The gap between two rating levels that has nearest to this share of the ratings below it."""
    levels, counts = np.unique(ratings, return_counts=True)
    gap = np.abs(np.cumsum(counts)[:-1] / len(ratings) - share_below).argmin()
    return float(levels[gap : gap + 2].mean())
