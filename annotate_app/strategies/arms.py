"""The pool as the strategies see it: vectors, and rescalings of them that are computed once."""

from functools import cached_property

import numpy as np

from annotate_app.arrays import Floats, Ints
from annotate_app.learning.boundary import Features
from annotate_app.learning.classifier import Classifier
from annotate_app.learning.fitting import fit_classifier
from annotate_app.learning.start import Start
from annotate_app.learning.svm import emphasis
from annotate_app.strategies.protocol import History, Plan


class Arms:
    """One arm for each row of `vectors`. Strategies on the same pool can share one instance.

    `start` is that of the whole pool, and `rows` says which of its items the arms are.
    """

    def __init__(self, vectors: Floats, start: Start | None = None, rows: Ints | None = None):
        self.vectors = np.asarray(vectors, dtype=np.float32)
        self.start = start or Start.blank(self.vectors)
        self.geometry = self.start.geometry
        self.rows = np.arange(len(self.vectors)) if rows is None else rows

    def __len__(self) -> int:
        return len(self.vectors)

    @property
    def dimension(self) -> int:
        return int(self.vectors.shape[1])

    @cached_property
    def features(self) -> Features:
        return self.start.features(self.vectors, self.rows)

    @property
    def projected(self) -> Floats:
        return self.features.projected

    def classifier(self, history: History, plan: Plan) -> Classifier | None:
        """Of the answers so far; None until they, or the start, tell two classes apart."""
        labelled = history.labelled()
        examples = self.features[labelled.arms]
        return fit_classifier(self.start, examples, labelled.labels, plan.n_classes)

    def as_svm_sees(self, chosen: Ints) -> Floats:
        """(chosen, components)"""
        return self.projected[chosen] * emphasis(self.geometry)

    def whitened(self, components: int) -> Floats:
        """The leading principal components, each with variance 1."""
        return self.projected[:, :components] / np.sqrt(self.geometry.variances[:components])
