"""Which classifier suits which kind of classes."""

from annotate_app.learning.boundary import Features
from annotate_app.learning.calibrated_svm import CalibratedSvm
from annotate_app.learning.classifier import Classifier
from annotate_app.learning.kinds import OVERLAPPING
from annotate_app.learning.labels import Labels
from annotate_app.learning.start import Start
from annotate_app.learning.tagger import Tagger


def fit_classifier(
    start: Start, features: Features, labels: Labels, n_classes: int
) -> Classifier | None:
    """None until the labels, which are all known, or the start tell two classes apart."""
    if not len(labels):
        labels = start.kind.array([], n_classes)
    if not start.can_fit(labels):
        return None
    build = Tagger if start.kind is OVERLAPPING else CalibratedSvm
    return build(start, features, labels, n_classes)
