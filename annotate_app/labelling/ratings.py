"""Makes different people's ratings, and the time that they took, comparable.

A person's habits are measured on the answers in `basis` alone, and then applied to all.
"""

import numpy as np

from annotate_app.arrays import Floats, Ints, Mask

# A person's first answers say little about their habits, so the team's count as this many more.
_PRIOR_ANSWERS = 2
_BREAK_SECONDS = 60.0
_BREAK_FACTOR = 10.0
# Until the answers say otherwise, time grows with the square root of the length.
_PRIOR_SLOPE = 0.5


def normalise_ratings(ratings: Floats, people: Ints, basis: Mask) -> Floats:
    """Each person's ratings, moved to the team's mean and spread. One person's stay as they are."""
    rated = basis & ~np.isnan(ratings)
    if len(np.unique(people[rated])) < 2 or np.ptp(ratings[rated]) == 0:
        return ratings
    return ratings[rated].mean() + ratings[rated].std() * _standard_scores(ratings, people, basis)


def difficulty_from_time(
    seconds: Floats, lengths: Floats, people: Ints, basis: Mask, scale: tuple[float, float]
) -> Floats:
    """A person's usual time is the middle of the scale, and two standard deviations its ends.

    Times are compared as logarithms, less the part that the text's length explains. A time that
    looks like a break gives NaN.
    """
    log_time = np.log(np.maximum(seconds, 0.01))
    log_length = np.log(np.maximum(lengths, 1.0))
    unhurried = _from_own_median(log_time - _PRIOR_SLOPE * log_length, people, basis)
    log_time[(seconds > _BREAK_SECONDS) & (unhurried > np.log(_BREAK_FACTOR))] = np.nan
    log_length[np.isnan(log_time)] = np.nan

    time, length = (_from_own_median(values, people, basis) for values in (log_time, log_length))
    slope = (np.nansum((time * length)[basis]) + _PRIOR_SLOPE) / (np.nansum(length[basis] ** 2) + 1)
    scores = _standard_scores(time - np.clip(slope, 0, 1) * length, people, basis)
    low, high = scale
    return np.clip((low + high) / 2 + scores * (high - low) / 4, low, high)


def _from_own_median(values: Floats, people: Ints, basis: Mask) -> Floats:
    """Of two middle values the lower counts, because breaks only ever lengthen a time."""
    centred = values.copy()
    for person in np.unique(people[~np.isnan(values)]):
        own = (people == person) & ~np.isnan(values)
        usual = np.sort(values[own & basis if (own & basis).any() else own])
        centred[own] -= usual[(len(usual) - 1) // 2]
    return centred


def _standard_scores(values: Floats, people: Ints, basis: Mask) -> Floats:
    counted = basis & ~np.isnan(values)
    scores = np.where(np.isnan(values), np.nan, 0.0)
    for person in np.unique(people) if counted.any() else ():
        own, team = values[counted & (people == person)], values[counted]
        own = own if len(own) else team
        trust = len(own) / (len(own) + _PRIOR_ANSWERS)
        mean = trust * own.mean() + (1 - trust) * team.mean()
        spread = trust * own.std() + (1 - trust) * team.std()
        theirs = people == person
        scores[theirs] = (values[theirs] - mean) / (spread if spread > 1e-12 else np.inf)
    return scores
