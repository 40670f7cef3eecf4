"""Each use of a seed has a random stream of its own, so that no two draws are related."""

from enum import IntEnum, unique

import numpy as np


@unique
class Stream(IntEnum):
    """A number never changes: stored projects go on with the draws that they began with."""

    LEARNER = 0  # of a strategy that draws round by round
    AUDIT_ORDER = 1
    SECOND_OPINIONS = 2
    AUDIT_TURNS = 3
    EMBEDDING_ORDER = 4
    VALIDATION = 5
    ROW_SAMPLE = 6
    SHORTLIST = 7
    DESIGN = 8
    DESIGN_SAMPLE = 9
    NEIGHBOUR_TIES = 10
    POOL_SAMPLE = 11
    BOOTSTRAP = 12
    WITHHELD_SUGGESTIONS = 20

    def of(self, seed: int) -> np.random.Generator:
        # NumPy ignores trailing zeros, so the last word keeps these apart from the rounds' streams.
        return np.random.default_rng([seed, self.value, 1])


def round_stream(seed: int, round_number: int) -> np.random.Generator:
    return np.random.default_rng([seed, round_number])
