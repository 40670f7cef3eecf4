"""The head of a project with several labels an item."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from annotate_app.arrays import Floats
from annotate_app.errors import InputError
from annotate_app.learning.head import Head
from annotate_app.learning.kinds import OVERLAPPING
from annotate_app.learning.labels import Labels


class TagHead(Head):
    """A class applies where its score is above 0, which is the cut with the highest expected F1.

    `y` is a list of classes for each item, or (items, classes) of 1, 0, and -1 for unknown.
    """

    rule = "classes[weights @ vector + intercepts > 0]"

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        names = np.array(self.classes)
        return self.fit_labels(X, _indicators(y, names.tolist()), names)

    def predict(self, X: ArrayLike) -> NDArray[Any]:
        """(items,): the list of each one's classes, in the task's order."""
        tags = OVERLAPPING.decide(self._scores(X), self._columns)
        return OVERLAPPING.names(tags[:, self._columns.argsort()], list(self.classes or ()))

    def score(self, X: ArrayLike, y: ArrayLike, sample_weight: Floats | None = None) -> float:
        """The share of the items whose every tag is right."""
        names = list(self.classes or ())
        right = (_indicators(self.predict(X), names) == _indicators(y, names)).all(axis=1)
        return float(np.average(right, weights=sample_weight))

    def _share_out(self, probabilities: Floats) -> Floats:
        return probabilities

    def _is_binary(self) -> bool:
        return False


def _indicators(y: Any, names: Sequence[Any]) -> Labels:
    if isinstance(y, np.ndarray) and y.ndim == 2:
        return y.astype(np.int8)
    if strangers := {name for line in y for name in line} - set(names):
        raise InputError(f"{strangers.pop()!r:.80} is not one of the head's classes.")
    return OVERLAPPING.array(([name in line for name in names] for line in y), len(names))
