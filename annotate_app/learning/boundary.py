"""Linear class scores, and the features that they are linear in."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from annotate_app.arrays import Floats, Ints, Mask
from annotate_app.learning.geometry import Geometry
from annotate_app.learning.labels import Labels


@dataclass(frozen=True, eq=False)
class Features:
    """What the models see of some items. `Start.features` makes them."""

    projected: Floats  # (items, components), on the pool's principal axes
    # By a source's name, the prior scores that do not follow from the vector: (items, classes).
    particular: Mapping[str, Floats] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.projected)

    def __getitem__(self, chosen: slice | Ints | Mask) -> "Features":
        particular = {name: scores[chosen] for name, scores in self.particular.items()}
        return Features(self.projected[chosen], particular)


@dataclass(frozen=True, eq=False)
class Boundary:
    """A score for each of `classes`, however many they are. The highest wins."""

    classes: Ints  # ascending
    weights: Floats  # (classes, components)
    intercepts: Floats  # (classes,)
    source_weights: Mapping[str, float] = field(default_factory=dict)  # of `Features.particular`

    def scores(self, features: Features) -> Floats:
        """(items, classes)"""
        # Laid out class by class, in which order `margins` is several times quicker.
        scores = (self.weights @ features.projected.T + self.intercepts[:, None]).T
        for name in self.source_weights.keys() & features.particular.keys():
            scores += np.float32(self.source_weights[name]) * features.particular[name]
        return scores

    def predict(self, features: Features) -> Labels:
        return self.classes[self.scores(features).argmax(axis=1)]

    def plus(self, weights: Floats | float, intercepts: Floats) -> "Boundary":
        moved = (self.intercepts + intercepts).astype(np.float32)
        return replace(self, weights=self.weights + weights, intercepts=moved)

    def times(self, factor: float) -> "Boundary":
        scale = np.float32(factor)
        sources = {name: factor * weight for name, weight in self.source_weights.items()}
        return Boundary(self.classes, scale * self.weights, scale * self.intercepts, sources)

    def on_vectors(self, geometry: Geometry) -> "Boundary":
        """The same scores from the encoder's vectors as they are, which spares projecting them."""
        weights = self.weights.astype(np.float64) @ geometry.axes.T / geometry.radius
        intercepts = self.intercepts - weights @ geometry.mean
        return replace(self, weights=weights.astype(np.float32), intercepts=intercepts)


def margins(scores: Floats) -> Floats:
    """(items,): how far the winning class is ahead of the runner-up."""
    winner = scores[:, 0].copy()
    runner_up = np.full(len(scores), -np.inf, scores.dtype)
    for column in scores.T[1:]:
        np.maximum(runner_up, np.minimum(winner, column), out=runner_up)
        np.maximum(winner, column, out=winner)
    return winner - runner_up
