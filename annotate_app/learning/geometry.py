"""A pool's mean and principal components, which every model here is fitted on."""

from dataclasses import dataclass

import numpy as np

from annotate_app.arrays import Floats, Ints

SAMPLE_ROWS = 20_000  # enough to estimate the moments of any larger pool
PROBE_ROWS = 4_000  # enough to estimate how common a class is
MAX_COMPONENTS = 128
_NULL = 1e-6  # a spread this far below the largest is rounding noise


def spaced_sample(rows: Ints, size: int = SAMPLE_ROWS) -> Ints:
    """At most `size` of `rows`, evenly spaced, so that a sorted pool is covered end to end."""
    return rows[np.linspace(0, len(rows) - 1, min(size, len(rows))).astype(np.int64)]


@dataclass(frozen=True, eq=False)
class Geometry:
    """What is known of a pool without labels: its first two moments, a sample, the class names."""

    mean: Floats
    spread: Floats  # standard deviations; infinite for a constant dimension, which scales it to 0
    radius: float  # root mean square distance from the mean
    axes: Floats  # leading principal directions as columns, without the null ones
    variances: Floats  # along `axes`, of vectors divided by `radius`
    probe: Floats  # a sample of the pool, projected
    names: Floats | None = None  # a row of weights on `axes` for each class; see `with_names`

    @classmethod
    def of(cls, vectors: Floats, rows: Ints | None = None) -> "Geometry":
        rows = np.arange(len(vectors)) if rows is None else rows
        sample = np.asarray(vectors[spaced_sample(rows)], dtype=np.float32)
        mean = sample.mean(axis=0, dtype=np.float64).astype(np.float32)
        sample -= mean
        covariance = (sample.T @ sample).astype(np.float64) / len(sample)
        spread = np.sqrt(np.diag(covariance))
        radius = float(np.linalg.norm(spread)) or 1.0
        variances, axes = np.linalg.eigh(covariance / radius**2)
        leading = np.flatnonzero(variances > _NULL * variances[-1])[::-1][:MAX_COMPONENTS]
        axes = axes[:, leading].astype(np.float32)
        return cls(
            mean=mean,
            spread=np.where(spread > _NULL * spread.max(), spread, np.inf).astype(np.float32),
            radius=radius,
            axes=axes,
            variances=variances[leading].astype(np.float32),
            probe=sample[spaced_sample(np.arange(len(sample)), PROBE_ROWS)] @ axes / radius,
        )

    def standardise(self, vectors: Floats) -> Floats:
        """Mean 0 and variance 1 in every dimension that varies."""
        return (vectors - self.mean) / self.spread

    def centre(self, vectors: Floats) -> Floats:
        """Mean 0 and mean square norm 1."""
        return (vectors - self.mean) / self.radius

    def project(self, vectors: Floats) -> Floats:
        """The centred vectors on the principal axes, largest variance first."""
        return self.centre(vectors) @ self.axes
