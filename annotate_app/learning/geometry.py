"""A pool's mean and principal components, which every model here is fitted on."""

from dataclasses import dataclass

import numpy as np

from annotate_app.arrays import Floats, Ints
from annotate_app.randomness import Stream

SAMPLE_ROWS = 20_000  # enough to estimate the moments of any larger pool
PROBE_ROWS = 4_000  # enough to estimate how common a class is
MAX_COMPONENTS = 128
_NULL = 1e-6  # a spread this far below the largest is rounding noise


def fixed_sample(rows: Ints, size: int = SAMPLE_ROWS) -> Ints:
    """At most `size` of `rows`, in their order, and the same at every call.

    They are drawn at random: even spacing would fall in step with rows that take turns.
    """
    if len(rows) <= size:
        return rows
    return rows[np.sort(Stream.POOL_SAMPLE.of(0).choice(len(rows), size, replace=False))]


@dataclass(frozen=True, eq=False)
class Geometry:
    """What the vectors alone say of a pool: its first two moments, and a sample."""

    mean: Floats  # (dimensions,)
    spread: Floats  # (dimensions,): standard deviations; infinite if constant, which scales it to 0
    radius: float  # root mean square distance from the mean
    axes: Floats  # (dimensions, components): the leading principal directions, but no null one
    variances: Floats  # (components,): along `axes`, of vectors divided by `radius`
    probe: Floats  # (items, components): a sample of the pool, projected

    @classmethod
    def of(cls, vectors: Floats, rows: Ints | None = None) -> "Geometry":
        rows = np.arange(len(vectors)) if rows is None else rows
        sample = np.asarray(vectors[fixed_sample(rows)], dtype=np.float32)
        mean = sample.mean(axis=0, dtype=np.float64).astype(np.float32)
        sample -= mean
        spread = np.sqrt(np.einsum("ij,ij->j", sample, sample, dtype=np.float64) / len(sample))
        radius = float(np.linalg.norm(spread)) or 1.0
        sample /= radius
        variances, axes = _principal_components(sample)
        return cls(
            mean=mean,
            spread=np.where(spread > _NULL * spread.max(), spread, np.inf).astype(np.float32),
            radius=radius,
            axes=axes,
            variances=variances,
            probe=sample[fixed_sample(np.arange(len(sample)), PROBE_ROWS)] @ axes,
        )

    def standardise(self, vectors: Floats) -> Floats:
        """Mean 0 and variance 1 in every dimension that varies."""
        return (vectors - self.mean) / self.spread

    def centre(self, vectors: Floats) -> Floats:
        """Mean 0 and mean square norm 1."""
        return (vectors - self.mean) / self.radius

    def project(self, vectors: Floats) -> Floats:
        """(items, components): the centred vectors on the principal axes, largest first."""
        # In blocks, which spares a centred copy of a whole pool.
        blocks = np.array_split(vectors, len(vectors) // SAMPLE_ROWS + 1)
        return np.concatenate([self.centre(block) @ self.axes for block in blocks])


def _principal_components(centred: Floats) -> tuple[Floats, Floats]:
    """The variances and the axes, from the covariance or the Gram matrix: whichever is smaller."""
    count, dimension = centred.shape
    is_wide = count < dimension
    moments = centred @ centred.T if is_wide else centred.T @ centred
    variances, eigenvectors = np.linalg.eigh(moments.astype(np.float64) / count)
    leading = np.flatnonzero(variances > _NULL * variances[-1])[::-1][:MAX_COMPONENTS]
    variances = variances[leading]
    axes = eigenvectors[:, leading]
    if is_wide:
        axes = centred.T @ axes / np.sqrt(count * variances)
    return variances.astype(np.float32), axes.astype(np.float32)
