"""A difficulty for texts that needs no person: how rare their words are."""

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np

from annotate_app.arrays import Floats


def rarity(sentences: Sequence[Sequence[str]]) -> Floats:
    """The sum of −ln p(word) over each sentence, with p from all of them, scaled to 0..1."""
    counts = Counter(word for words in sentences for word in words)
    total = counts.total()
    sums = np.array([sum(math.log(total / counts[word]) for word in words) for words in sentences])
    return (sums - sums.min()) / (np.ptp(sums) or 1)
