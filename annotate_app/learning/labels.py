"""Labels as the models take them: one array, which also says which labels are known."""

from typing import TypeAlias

import numpy as np

from annotate_app.arrays import Ints, Mask

NO_LABEL = -1

Labels: TypeAlias = Ints
"""(items,): the column of each item's class, or NO_LABEL where it is unknown."""


def is_known(labels: Labels) -> Mask:
    return labels != NO_LABEL


def one_hot(labels: Labels, classes: Ints) -> Mask:
    """(items, classes): whether each item has each class."""
    return labels[:, None] == classes


def class_sizes(labels: Labels, classes: Ints) -> Ints:
    """(classes,): how many items have each class."""
    return np.count_nonzero(one_hot(labels, classes), axis=0)
