"""Makes different people's ratings, and the time that they took, comparable."""

import numpy as np

from annotate_app.arrays import Floats, Ints

# A person's first answers say little about their habits, so the team's count as this many more.
_PRIOR_ANSWERS = 2
_BREAK_SECONDS = 60.0
_BREAK_FACTOR = 10.0
# Until the answers say otherwise, time grows with the square root of the length.
_PRIOR_SLOPE = 0.5


def normalise_ratings(ratings: Floats, people: Ints) -> Floats:
    """Each person's ratings, moved to the team's mean and spread. One person's stay as they are."""
    rated = ~np.isnan(ratings)
    if len(np.unique(people[rated])) < 2:
        return ratings
    return ratings[rated].mean() + ratings[rated].std() * _standard_scores(ratings, people)


def difficulty_from_time(
    seconds: Floats, lengths: Floats, people: Ints, scale: tuple[float, float]
) -> Floats:
    """A person's usual time is the middle of the scale, and two standard deviations its ends.

    Times are compared as logarithms, less the part that the text's length explains. A time that
    looks like a break gives NaN.
    """
    log_time = np.log(np.maximum(seconds, 0.01))
    log_length = np.log(np.maximum(lengths, 1.0))
    unhurried = _from_own_median(log_time - _PRIOR_SLOPE * log_length, people)
    log_time[(seconds > _BREAK_SECONDS) & (unhurried > np.log(_BREAK_FACTOR))] = np.nan
    log_length[np.isnan(log_time)] = np.nan

    time, length = _from_own_median(log_time, people), _from_own_median(log_length, people)
    slope = (np.nansum(time * length) + _PRIOR_SLOPE) / (np.nansum(length**2) + 1)
    scores = _standard_scores(time - np.clip(slope, 0, 1) * length, people)
    low, high = scale
    return np.clip((low + high) / 2 + scores * (high - low) / 4, low, high)


def _from_own_median(values: Floats, people: Ints) -> Floats:
    """Of two middle values the lower counts, because breaks only ever lengthen a time."""
    centred = values.copy()
    for person in np.unique(people[~np.isnan(values)]):
        own = np.sort(values[(people == person) & ~np.isnan(values)])
        centred[people == person] -= own[(len(own) - 1) // 2]
    return centred


def _standard_scores(values: Floats, people: Ints) -> Floats:
    present = ~np.isnan(values)
    scores = np.full(len(values), np.nan)
    for person in np.unique(people[present]):
        own = present & (people == person)
        trust = own.sum() / (own.sum() + _PRIOR_ANSWERS)
        mean = trust * values[own].mean() + (1 - trust) * values[present].mean()
        spread = trust * values[own].std() + (1 - trust) * values[present].std()
        scores[own] = (values[own] - mean) / (spread if spread > 1e-12 else np.inf)
    return scores
