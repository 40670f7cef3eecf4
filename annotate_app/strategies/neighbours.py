"""Nearest neighbours by cosine, for the strategies that look only near labelled items."""

import numpy as np

from annotate_app.arrays import Floats, Ints, Mask
from annotate_app.randomness import Stream


class Neighbours:
    """Scans the pool once for each arm asked about, and remembers the head of its ranking."""

    def __init__(self, vectors: Floats, seed: int) -> None:
        self.vectors = vectors
        self._lots = Stream.NEIGHBOUR_TIES.of(seed).random(len(vectors))
        norms = np.linalg.norm(vectors, axis=1)
        self.norms = np.where(norms > 0, norms, 1)
        self._rankings: dict[int, tuple[Ints, Floats]] = {}

    def directions(self, arms: Ints) -> Floats:
        return self.vectors[arms] / self.norms[arms, None]

    def nearest(self, arm: int, count: int, among: Mask) -> tuple[Ints, Floats]:
        """Up to `count` arms where `among` is true, nearest first, and their cosines to `arm`."""
        depth = 4 * count
        while True:
            if arm not in self._rankings or len(self._rankings[arm][0]) < min(depth, len(among)):
                self._rankings[arm] = self._ranking(arm, depth)
            ranked, cosines = self._rankings[arm]
            kept = np.flatnonzero(among[ranked])[:count]
            if len(kept) == count or len(ranked) == len(among):
                return ranked[kept], cosines[kept]
            depth *= 4

    def best_first(self, arms: Ints, scores: Floats) -> Ints:
        """Ties go by lots that were drawn once, never by row order."""
        return arms[np.lexsort((self._lots[arms], -scores))]

    def _ranking(self, arm: int, depth: int) -> tuple[Ints, Floats]:
        cosines = self.vectors @ self.vectors[arm] / (self.norms * self.norms[arm])
        cosines = cosines.round(5)  # BLAS rounds equal rows differently by their place
        cut = max(len(cosines) - depth, 0)
        # Whole ties are kept, so that a shallow ranking is always the start of a deeper one.
        close = np.flatnonzero(cosines >= np.partition(cosines, cut)[cut])
        ranked = self.best_first(close, cosines[close])
        return ranked, cosines[ranked]
