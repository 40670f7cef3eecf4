"""Finds the rows of a new file among earlier ones, where no column tells rows apart.

Each row is a code, equal for rows that look alike. Two people may both have written "Thanks", so
rows that look alike are paired only where chance would not explain it. Every function returns, for
each new row, the position of its old one or NO_ROW.
"""

import numpy as np
import pandas as pd

from annotate_app.arrays import Floats, Ints

NO_ROW = -1
_CHANCE = 1e-3  # a run that is less likely than this is an overlap
_RUN_LENGTHS = (2, 4, 8, 16, 32, 64)
_ODD = np.int64(0x5851F42D4C957F2D)


def combined(first: Ints, second: Ints) -> Ints:
    """A code for each pair of codes."""
    return pd.util.hash_array(first).view(np.int64) * _ODD + second


def one_for_one(old: Ints, new: Ints) -> Ints:
    """The first new row with a code gets the first old one, the second the second, and so on."""
    earlier = pd.Index(old)
    if not earlier.is_unique:
        earlier, new = pd.Index(_numbered(old)), _numbered(new)
    return np.where(pd.Index(new).duplicated(), NO_ROW, earlier.get_indexer(new))


def _numbered(codes: Ints) -> Ints:
    return combined(codes, pd.Series(codes).groupby(codes, sort=False).cumcount().to_numpy())


def filled(found: Ints, more: Ints) -> Ints:
    """`found`, and those pairs of `more` whose rows are both still free."""
    is_free = (found == NO_ROW) & ~np.isin(more, found) & ~pd.Index(more).duplicated()
    return np.where(is_free, more, found)


def in_runs(old: Ints, new: Ints) -> Ints:
    """Rows that stand in the same order in both, in a run too rare to be there twice by chance."""
    surprise = np.append(0, np.cumsum(_surprise(old, new)))
    at, by_length = np.arange(len(new)), []
    for length in _RUN_LENGTHS:
        if length // 2 >= min(len(old), len(new)):
            break
        half = length // 2  # each code now stands for `length` rows
        old, new = combined(old[:-half], old[half:]), combined(new[:-half], new[half:])
        partner = one_for_one(old, new)
        places = _places(partner, len(old)) * _places(np.arange(len(new)), len(new))
        is_rare = surprise[length:] - surprise[:-length] > np.log(places / _CHANCE)
        is_run = (partner != NO_ROW) & is_rare
        start = np.full(len(at), -length)
        start[np.flatnonzero(is_run)] = np.flatnonzero(is_run)
        start = np.maximum.accumulate(start)
        along = partner[start.clip(min=0)] + at - start
        by_length.append(np.where(at - start < length, along, NO_ROW))
    found = np.full(len(at), NO_ROW)
    for more in reversed(by_length):
        found = filled(found, more)
    return found


def _surprise(old: Ints, new: Ints) -> Floats:
    """Minus the log of each new row's probability, judged without the row and its partner."""
    codes, _ = pd.factorize(np.concatenate([old, new]))
    counts = np.bincount(codes)
    # A row seen only twice is likelier the more often such rows come a third time (Good-Turing).
    unseen = np.clip((counts == 3).sum() / max((counts == 2).sum(), 1), _CHANCE, 1)
    return -np.log((counts[codes[len(old) :]] - 2).clip(min=unseen) / len(codes))


def _places(starts: Ints, count: int) -> Ints:
    """In how many places chance could have put each run. Files meet at their ends."""
    return np.where((starts == 0) | (starts == count - 1), 1, count)


def as_one_source(old: Ints, new: Ints, sources: Ints) -> Ints:
    """The rows of a file that was added before, however little they differ from one another.
    `sources` numbers the source of each old row, ascending."""
    for source in np.flatnonzero(np.bincount(sources) == len(new)):
        rows = np.flatnonzero(sources == source)
        if ((found := one_for_one(old[rows], new)) != NO_ROW).all():
            return rows[found]
    return np.full(len(new), NO_ROW)


def out_of_order(old: Ints, new: Ints, sources: Ints, found: Ints) -> Ints:
    """`found`, and rows that look alike in no run: if there are too many for chance, if one file
    holds all of the other, or if the files meet in that row."""
    free_old, free_new = np.setdiff1d(np.arange(len(old)), found), np.flatnonzero(found == NO_ROW)
    alike = found.copy()
    alike[free_new] = np.append(free_old, NO_ROW)[one_for_one(old[free_old], new[free_new])]
    codes, kinds = pd.factorize(np.concatenate([old, new]))
    old_codes, new_codes = np.split(codes, [len(old)])
    in_old, in_new = (np.bincount(part, minlength=len(kinds)) for part in (old_codes, new_codes))
    # A stock phrase is in every file, but seldom just as often.
    is_telling = (in_old == in_new)[new_codes]
    is_single = is_telling & (in_new[new_codes] == 1)

    # Two unrelated files share about as many single rows as each has twice (Good-Turing).
    twice = (in_old == 2).sum() + (in_new == 2).sum()
    by_chance = 2 * twice * len(old) * len(new) / (len(old) ** 2 + len(new) ** 2)
    are_many = (is_single & (alike != found)).sum() > 2 + 3 * by_chance
    if are_many or ((alike != NO_ROW).all() and is_telling.mean() >= 0.5):
        return alike

    sizes = np.bincount(sources)
    shared, telling = (
        np.bincount(sources[alike[rows]], minlength=len(sizes))
        for rows in (alike != NO_ROW, is_telling)
    )
    is_held_whole = (shared == sizes) & (2 * telling >= sizes) & (sizes > 1)
    is_edge = np.diff(sources, prepend=-1).astype(bool) | np.diff(sources, append=-1).astype(bool)
    is_meeting = is_single & is_edge[alike] & np.isin(np.arange(len(new)), [0, len(new) - 1])
    return np.where(is_held_whole[sources[alike]] | is_meeting, alike, found)
