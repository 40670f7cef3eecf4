"""The pool as the strategies see it: vectors, and rescalings of them that are computed once."""

from functools import cached_property

import numpy as np

from annotate_app.arrays import Floats
from annotate_app.learning.geometry import SAMPLE_ROWS, Geometry


class Arms:
    """One arm for each row of `vectors`. Strategies on the same pool can share one instance."""

    def __init__(self, vectors: Floats, geometry: Geometry | None = None) -> None:
        self.vectors = np.asarray(vectors, dtype=np.float32)
        self.geometry = geometry or Geometry.of(self.vectors)

    def __len__(self) -> int:
        return len(self.vectors)

    @property
    def dimension(self) -> int:
        return int(self.vectors.shape[1])

    @cached_property
    def projected(self) -> Floats:
        # In blocks, which spares a centred copy of the pool.
        blocks = np.array_split(self.vectors, len(self) // SAMPLE_ROWS + 1)
        return np.concatenate([self.geometry.project(block) for block in blocks])

    def whitened(self, components: int) -> Floats:
        """The leading principal components, each with variance 1."""
        return self.projected[:, :components] / np.sqrt(self.geometry.variances[:components])
