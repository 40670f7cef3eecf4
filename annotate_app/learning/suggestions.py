"""What somebody else's model said of some items. It is never an answer, a vote or a test label."""

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from annotate_app.arrays import Floats, Ints, Mask
from annotate_app.errors import InputError
from annotate_app.learning.labels import Labels, one_hot, unknown
from annotate_app.names import matching_name

BARE_CONFIDENCE = 0.75  # of a label that came without one
NO_SET = (
    "This project has no suggestions. Add a model's labels first, or name their column as the "
    "suggestion column."
)


@dataclass(frozen=True, eq=False)
class Suggestions:
    """One set. Every array has a line for each of `rows`."""

    name: str
    n_classes: int
    rows: Ints  # ascending, each once
    labels: Labels  # all known
    confidence: Floats  # NaN where the model gave none
    probabilities: Floats | None = None  # (rows, classes), if the model gave one for each class

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, chosen: Ints | Mask) -> "Suggestions":
        probabilities = None if self.probabilities is None else self.probabilities[chosen]
        lines = self.rows[chosen], self.labels[chosen], self.confidence[chosen]
        return Suggestions(self.name, self.n_classes, *lines, probabilities)

    def at(self, rows: Ints) -> "Suggestions":
        """The same suggestions, for other rows."""
        return replace(self, rows=rows)

    def of(self, rows: Ints) -> tuple[Mask, "Suggestions"]:
        """Which of `rows` have a suggestion, and those suggestions, in the order of `rows`."""
        places = self.rows.searchsorted(rows)
        has_one = places < len(self)
        has_one[has_one] = self.rows[places[has_one]] == rows[has_one]
        return has_one, self[places[has_one]]

    def labels_of(self, rows: Ints) -> Labels:
        has_one, found = self.of(rows)
        labels = unknown(len(rows), like=self.labels)
        labels[has_one] = found.labels
        return labels

    def distributions(self) -> Floats:
        """(rows, classes). What a label's confidence leaves is spread over the other classes."""
        if self.probabilities is not None:
            return self.probabilities
        # However unsure the model was, it preferred this class to each of the others.
        confidence = np.nan_to_num(self.confidence, nan=BARE_CONFIDENCE)
        confidence = confidence.clip(min=1.1 / self.n_classes).astype(np.float32)[:, None]
        is_suggested = one_hot(self.labels, np.arange(self.n_classes))
        return np.where(is_suggested, confidence, (1 - confidence) / (self.n_classes - 1))


def set_named(name: object, names: Collection[str], suspect: str | None) -> str:
    """The one of `names`, oldest first, that a caller means. None means the set that is in doubt:
    `suspect`, or else the newest."""
    if not names:
        raise InputError(NO_SET)
    if name is None:
        return suspect if suspect and suspect in names else list(names)[-1]
    if not (found := isinstance(name, str) and matching_name(name, names)):
        choices = ", ".join(map(repr, names))
        raise InputError(
            f"There is no set of suggestions called {name!r:.80}. Choose from: {choices}."
        )
    return found
