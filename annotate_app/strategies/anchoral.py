"""AnchorAL (Lesci and Vlachos 2024): uncertainty sampling near a few anchors of each class."""

from functools import cached_property

import numpy as np
from sklearn import cluster

from annotate_app.arrays import Ints, Mask
from annotate_app.learning.labels import one_hot
from annotate_app.strategies.neighbours import Neighbours
from annotate_app.strategies.protocol import History, round_rng
from annotate_app.strategies.uncertainty import Uncertainty

ANCHORS_PER_CLASS = 10
NEIGHBOURS = 50
SUBPOOL = 1_000


class AnchorAl(Uncertainty):
    name = "anchoral"

    @cached_property
    def neighbours(self) -> Neighbours:
        return Neighbours(self.arms.vectors, self.plan.seed)

    def candidates(self, labelled: History, unlabelled: Mask) -> Mask:
        similarity = np.zeros(len(unlabelled))
        fetches = np.zeros(len(unlabelled))
        for anchor in self._anchors(labelled):
            near, cosines = self.neighbours.nearest(anchor, NEIGHBOURS, unlabelled)
            similarity[near] += cosines
            fetches[near] += 1
        fetched = np.flatnonzero(fetches)
        best_first = self.neighbours.best_first(fetched, similarity[fetched] / fetches[fetched])
        chosen = np.zeros_like(unlabelled)
        chosen[best_first[:SUBPOOL]] = True
        return chosen

    def _anchors(self, labelled: History) -> Ints:
        """Labelled arms that are spread over each class, drawn afresh in every round."""
        seed = int(round_rng(self.plan, labelled).integers(2**32))
        anchors = [labelled.arms[:0]]
        for has_class in one_hot(labelled.labels, np.arange(self.plan.n_classes)).T:
            members = labelled.arms[has_class]
            if len(members) > ANCHORS_PER_CLASS:
                directions = self.neighbours.directions(members)
                _, spread = cluster.kmeans_plusplus(
                    directions, ANCHORS_PER_CLASS, random_state=seed
                )
                members = members[spread]
            anchors.append(members)
        return np.unique(np.concatenate(anchors))
