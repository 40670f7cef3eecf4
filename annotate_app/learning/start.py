"""What is known before any answer: prior scores, and the weight that the answers give them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from annotate_app.arrays import Floats, Ints, Mask
from annotate_app.learning.boundary import Boundary, Features
from annotate_app.learning.calibration import Prior, calibrate
from annotate_app.learning.geometry import Geometry
from annotate_app.learning.kinds import EXCLUSIVE, SCORE_PER_LOGIT, Kind
from annotate_app.learning.labels import Labels
from annotate_app.learning.suggestions import Suggestions

# The precision of a class's offset in log odds. A class that a source speaks of is expected to
# occur even while it has no example.
INFORMED_EVENNESS = 0.5
BLANK_EVENNESS = 0.02
BASE_PRECISION = 0.25  # of the logit that all classes share


@dataclass(frozen=True, eq=False)
class Source:
    """One source of prior scores, such as the names of the classes."""

    name: str
    weights: Floats  # (classes, components): the part that is linear in an item's vector
    intercepts: Floats  # (classes,)
    prior: Prior  # of its weight
    credibility: float = 1.0  # from 0 to 1: how far to believe it before any answer
    # The rest of its scores, for rows of the pool: (rows,) -> (rows, classes).
    particular: Callable[[Ints], Floats] | None = None
    reads_vectors: bool = True

    def scores(self, features: Features) -> Floats:
        """(items, classes)"""
        linear = features.projected @ self.weights.T + self.intercepts
        return linear + features.particular.get(self.name, 0)


@dataclass(frozen=True, eq=False)
class Start:
    """Every fit shrinks towards its start. Without sources, that is zero."""

    geometry: Geometry
    kind: Kind = EXCLUSIVE
    sources: tuple[Source, ...] = ()
    suggestions: tuple[Suggestions, ...] = ()  # those behind the sources, oldest first

    @classmethod
    def blank(cls, vectors: Floats, rows: Ints | None = None, kind: Kind = EXCLUSIVE) -> "Start":
        return cls(Geometry.of(vectors, rows), kind)

    def plus(self, *sources: Source) -> "Start":
        return replace(self, sources=self.sources + sources)

    @property
    def is_informed(self) -> bool:
        """Whether it tells the classes apart before any answer."""
        return bool(self.sources)

    @property
    def evenness(self) -> float:
        """How firmly the classes are expected to be equally common, as a prior's precision."""
        return INFORMED_EVENNESS if self.sources else BLANK_EVENNESS

    @property
    def credibility(self) -> float:
        return max((source.credibility for source in self.sources), default=1.0)

    def features(self, vectors: Floats, rows: Ints | None = None) -> Features:
        """Of `vectors`, (items, dimensions). `rows` says which of the pool's items they are."""
        particular = {} if rows is None else self.particular(rows)
        return Features(self.geometry.project(vectors), particular)

    def particular(self, rows: Ints) -> dict[str, Floats]:
        return {s.name: s.particular(rows) for s in self.sources if s.particular}

    def is_told_of(self, features: Features) -> Mask:
        """(items,): whether a source knows more of the item than its vector shows."""
        told = np.zeros(len(features), bool)
        for source in self.sources:
            if not source.reads_vectors and source.name in features.particular:
                told |= features.particular[source.name].any(axis=1)
        return told

    def by_vectors_alone(self) -> "Start":
        """The start for items of which nothing but the vector is known."""
        return replace(self, sources=tuple(s for s in self.sources if s.reads_vectors))

    def classes(self, labels: Labels) -> Ints:
        """Those that a fit to these known labels can tell apart."""
        if self.sources:
            return np.arange(len(self.sources[0].weights))
        return self.kind.classes_in(labels)

    def can_fit(self, labels: Labels) -> bool:
        return len(self.classes(labels)) > 1

    def weighed(self, features: Features, labels: Labels) -> Boundary:
        """The sources' scores, as far as the labels bear each out, on the SVM's scale."""
        classes = self.classes(labels)
        zero = np.zeros((len(classes), features.projected.shape[1]), np.float32)
        if not self.sources:
            return Boundary(classes, zero, np.zeros(len(classes), np.float32), self.kind)
        *slopes, base = SCORE_PER_LOGIT * self._slopes(features, labels, len(classes))
        weights = {source.name: slope for source, slope in zip(self.sources, slopes, strict=True)}
        start = Boundary(classes, zero, np.full(len(classes), base, np.float32), self.kind, weights)
        for source in self.sources:
            weight = np.float32(weights[source.name])
            start = start.plus(weight * source.weights, weight * source.intercepts)
        return start

    def _slopes(self, features: Features, labels: Labels, n_classes: int) -> Floats:
        """In logits: each source's, and last the base that all classes share."""
        scores = [source.scores(features) for source in self.sources]
        priors = [source.prior for source in self.sources]
        base = self.kind.base_logit(n_classes, None if self.suggestions else priors[0].mean)
        views = np.stack([*scores, np.ones_like(scores[0])])
        priors.append(Prior(base, BASE_PRECISION))
        return calibrate(views, labels, priors, self.evenness, self.kind)[0]

    def trust(self, source_weights: Mapping[str, float]) -> float:
        """From 0, where a fit found no source of use, to 1, where one held up as expected."""
        shares = (source_weights[s.name] / (SCORE_PER_LOGIT * s.prior.mean) for s in self.sources)
        return min(max(shares, default=0.0), 1.0)
