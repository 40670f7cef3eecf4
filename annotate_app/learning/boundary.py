"""Linear class scores, and the features that they are linear in."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from annotate_app.arrays import Floats, Ints, Mask
from annotate_app.learning.geometry import Geometry
from annotate_app.learning.kinds import Kind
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
    """A score for each of `classes`, however many they are."""

    classes: Ints  # ascending
    weights: Floats  # (classes, components)
    intercepts: Floats  # (classes,)
    kind: Kind
    source_weights: Mapping[str, float] = field(default_factory=dict)  # of `Features.particular`

    def scores(self, features: Features) -> Floats:
        """(items, classes)"""
        # Laid out class by class, in which order margins are several times quicker.
        scores = (self.weights @ features.projected.T + self.intercepts[:, None]).T
        for name in self.source_weights.keys() & features.particular.keys():
            scores += np.float32(self.source_weights[name]) * features.particular[name]
        return scores

    def predict(self, features: Features) -> Labels:
        return self.kind.decide(self.scores(features), self.classes)

    def clarity(self, features: Features) -> Floats:
        return self.kind.clarity(self.scores(features))

    def probabilities(self, features: Features) -> Floats:
        """For scores that are logits."""
        return self.kind.probabilities(self.scores(features))

    def plus(self, weights: Floats | float, intercepts: Floats) -> "Boundary":
        moved = (self.intercepts + intercepts).astype(np.float32)
        return replace(self, weights=self.weights + weights, intercepts=moved)

    def times(self, factor: float) -> "Boundary":
        scale = np.float32(factor)
        sources = {name: factor * weight for name, weight in self.source_weights.items()}
        weights, intercepts = scale * self.weights, scale * self.intercepts
        return Boundary(self.classes, weights, intercepts, self.kind, sources)

    def on_vectors(self, geometry: Geometry) -> "Boundary":
        """The same scores from the encoder's vectors as they are, which spares projecting them."""
        weights = self.weights.astype(np.float64) @ geometry.axes.T / geometry.radius
        intercepts = self.intercepts - weights @ geometry.mean
        return replace(self, weights=weights.astype(np.float32), intercepts=intercepts)
