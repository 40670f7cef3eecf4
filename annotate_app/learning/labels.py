"""Labels as the models take them: one array, which also says which labels are known."""

from typing import TypeAlias

import numpy as np

from annotate_app.arrays import Ints, Mask

NO_LABEL = -1

Labels: TypeAlias = Ints
"""With one label an item, (items,): the column of its class. With several, (items, classes): 1 for
a class that applies and 0 for one that does not. NO_LABEL stands for whatever is unknown."""


def is_known(labels: Labels) -> Mask:
    """(items,): whether anything is known of each."""
    return _any(labels != NO_LABEL)


def one_hot(labels: Labels, classes: Ints) -> Mask:
    """(items, classes): whether each item is known to have each class."""
    return labels[:, None] == classes if labels.ndim == 1 else labels[:, classes] == 1


def known_cells(labels: Labels, classes: Ints) -> Mask:
    """(items, classes): whether it is known if each item has each class."""
    known = labels != NO_LABEL
    return (
        np.repeat(known[:, None], len(classes), axis=1) if labels.ndim == 1 else known[:, classes]
    )


def class_sizes(labels: Labels, classes: Ints) -> Ints:
    """(classes,): how many items have each class."""
    return np.count_nonzero(one_hot(labels, classes), axis=0)


def agree(labels: Labels, others: Labels) -> Mask:
    """(items,): whether both know something of an item, and differ on nothing that both know."""
    both = (labels != NO_LABEL) & (others != NO_LABEL)
    return _any(both) & ~_any(both & (labels != others))


def unknown(count: int, like: Labels) -> Labels:
    return np.full((count, *like.shape[1:]), NO_LABEL, like.dtype)


def _any(cells: Mask) -> Mask:
    return cells if cells.ndim == 1 else np.asarray(cells.any(axis=1))
