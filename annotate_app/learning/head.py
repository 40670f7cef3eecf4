"""The head: the classifier in scikit-learn's form, on the encoder's vectors."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn import base
from sklearn.utils.validation import check_is_fitted

from annotate_app.arrays import Floats
from annotate_app.errors import InputError
from annotate_app.learning.fitting import fit_classifier
from annotate_app.learning.labels import Labels
from annotate_app.learning.start import Start


class Head(base.ClassifierMixin, base.BaseEstimator):
    """An SVM fitted on the pool's principal components, then folded into one linear map.

    `coef_`, `intercept_` and `classes_` mean what they do in `LinearSVC`, and apply to the
    encoder's vectors as they are: `X` is (items, dimensions). The intercepts aim at balanced
    accuracy, so `predict` names a rare class more often than `predict_proba` would.
    """

    rule = "classes[argmax(weights @ vector + intercepts)]"  # for `weights_by_class`

    def __init__(self, start: Start, classes: Sequence[Any] | None = None) -> None:
        self.start = start
        self.classes = classes  # in the order of the start's columns; by default those in `y`

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        given = np.asarray(y)
        names = np.unique(given) if self.classes is None else np.array(self.classes)
        if given.ndim != 1 or not np.isin(given, names).all():
            raise InputError(f"The head takes one label a row, from {', '.join(map(str, names))}.")
        by_name = names.argsort()
        labels = by_name[names.searchsorted(given.astype(names.dtype), sorter=by_name)]
        return self.fit_labels(X, labels, names)

    def fit_labels(self, X: ArrayLike, labels: Labels, names: NDArray[Any]) -> Self:
        """`labels` refer to the columns of the start, whose classes are `names`."""
        geometry = self.start.geometry
        vectors = _checked(X, len(geometry.mean))
        if len(labels) != len(vectors):
            raise InputError(f"The head needs one label for each of the {len(vectors):,} rows.")
        classifier = fit_classifier(self.start, self.start.features(vectors), labels, len(names))
        if classifier is None:
            raise InputError("The head needs examples of at least two classes. Label more items.")
        boundary = classifier.head_rule.on_vectors(geometry)
        order = names[boundary.classes].argsort()
        self._classifier = classifier
        self._columns = boundary.classes[order]
        self.classes_ = names[self._columns]
        kept = order[1:] if self._is_binary() else order
        self.coef_ = boundary.weights[kept].astype(np.float64)
        self.intercept_ = boundary.intercepts[kept]
        self.n_features_in_ = len(geometry.mean)
        return self

    def decision_function(self, X: ArrayLike) -> Floats:
        """(items, classes); with two that exclude each other (items,), the second one's score."""
        scores = self._scores(X)
        return scores[:, 1] if self._is_binary() else scores

    def predict(self, X: ArrayLike) -> NDArray[Any]:
        """(items,): the classes that give the highest balanced accuracy."""
        best = self._scores(X).argmax(axis=1)
        return self.classes_[best]

    def predict_proba(self, X: ArrayLike) -> Floats:
        """(items, classes): calibrated probabilities, given that an item has one of `classes_`."""
        check_is_fitted(self)
        features = self.start.features(_checked(X, self.n_features_in_))
        return self._share_out(self._classifier.predict_proba(features)[:, self._columns])

    def margin(self, X: ArrayLike) -> Floats:
        """(items,): how far the scores are from giving another label. Near 0, it is unsure."""
        return self.start.kind.margins(self._scores(X))

    def weights_by_class(self) -> tuple[Floats, Floats]:
        """`coef_` and `intercept_` with a line for each class, also where there are two."""
        check_is_fitted(self)
        if not self._is_binary():
            return self.coef_, self.intercept_
        return np.r_[0 * self.coef_, self.coef_], np.r_[0, self.intercept_]

    def _share_out(self, probabilities: Floats) -> Floats:
        return probabilities / probabilities.sum(axis=1, keepdims=True)

    def _is_binary(self) -> bool:
        """scikit-learn keeps only the second of two classes' weights."""
        return len(self.classes_) == 2

    def _scores(self, X: ArrayLike) -> Floats:
        check_is_fitted(self)
        vectors = _checked(X, self.n_features_in_)
        scores = vectors @ self.coef_.T.astype(np.float32) + self.intercept_
        return np.column_stack([-scores, scores]) if self._is_binary() else scores


def _checked(X: ArrayLike, dimension: int) -> Floats:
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


def fit_head(start: Start, vectors: Floats, labels: ArrayLike) -> Head:
    """The head for these examples. `start` is that of the whole pool, labelled or not."""
    return Head(start).fit(vectors, labels)
