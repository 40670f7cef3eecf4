"""The head: a linear SVM on the encoder's vectors, trained on the bank."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils.validation import check_is_fitted

from annotate_app.arrays import Floats
from annotate_app.errors import InputError
from annotate_app.learning.geometry import Geometry
from annotate_app.learning.svm import fit_boundary, margins


class Head(ClassifierMixin, BaseEstimator):
    """An SVM fitted on the pool's principal components, then folded into one linear map.

    `coef_`, `intercept_` and `classes_` mean what they do in `LinearSVC`, and apply to the
    encoder's vectors as they are. The intercepts aim at balanced accuracy: a rare class is
    predicted more often than it occurs.
    """

    def __init__(self, geometry: Geometry, classes: Sequence[Any] | None = None) -> None:
        self.geometry = geometry
        self.classes = classes  # what `y` calls the rows of `geometry.names`; by default 0, 1, ...

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        geometry, vectors = self.geometry, self._checked(X)
        if geometry.names is None:
            classes, labels = np.unique(np.asarray(y), return_inverse=True)
        else:
            classes, order = np.unique(
                self.classes or range(len(geometry.names)), return_index=True
            )
            if not np.isin(np.asarray(y), classes).all():
                raise InputError(f"The head's classes are {', '.join(map(str, classes))}.")
            geometry, labels = (
                replace(geometry, names=geometry.names[order]),
                classes.searchsorted(np.asarray(y)),
            )
        if len(classes) < 2:
            raise InputError("The head needs examples of at least two classes. Label more items.")
        if labels.shape != (len(vectors),):
            raise InputError(f"The head needs one label for each of the {len(vectors):,} rows.")
        boundary = fit_boundary(geometry, geometry.project(vectors), labels)
        self.classes_ = classes
        self.coef_ = boundary.weights.astype(np.float64) @ geometry.axes.T / geometry.radius
        self.intercept_ = boundary.intercepts - self.coef_ @ geometry.mean
        self.n_features_in_ = len(geometry.mean)
        return self

    def decision_function(self, X: ArrayLike) -> Floats:
        """A score for each class; with two classes, the second one's alone."""
        scores = self._scores(X)
        return scores[:, 0] if len(self.classes_) == 2 else scores

    def predict(self, X: ArrayLike) -> NDArray[Any]:
        scores = self.decision_function(X)
        return self.classes_[(scores > 0).astype(int) if scores.ndim == 1 else scores.argmax(1)]

    def margin(self, X: ArrayLike) -> Floats:
        """How far the winning class is ahead of the runner-up. Near 0, the head is unsure."""
        return margins(self._scores(X))

    def _scores(self, X: ArrayLike) -> Floats:
        check_is_fitted(self)
        return self._checked(X) @ self.coef_.T.astype(np.float32) + self.intercept_

    def _checked(self, X: ArrayLike) -> Floats:
        dimension = len(self.geometry.mean)
        advice = f"The head takes rows of {dimension} finite numbers, from the project's encoder"
        try:
            vectors = np.asarray(X, dtype=np.float32)
        except (TypeError, ValueError) as error:
            raise InputError(f"{advice}: {error}") from error
        if vectors.ndim != 2 or vectors.shape[1] != dimension:
            raise InputError(f"{advice}, not an array of shape {vectors.shape}.")
        if not np.isfinite(vectors).all():
            raise InputError(f"{advice}, but these hold NaN or infinity.")
        return vectors


def fit_head(geometry: Geometry, vectors: Floats, labels: ArrayLike) -> Head:
    """The head for these examples. `geometry` is that of the whole pool, labelled or not."""
    return Head(geometry).fit(vectors, labels)
