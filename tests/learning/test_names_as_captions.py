"""Names for an encoder that was trained to choose an item's caption."""

import numpy as np

from annotate_app.learning.names import with_names
from annotate_app.learning.start import Start


def test_the_best_fitting_name_wins_however_rare_its_class():
    rng, names = np.random.default_rng(0), np.eye(3, 16, dtype=np.float32)
    labels = np.repeat([0, 1, 2], [180, 15, 5])
    vectors = (names[labels] + rng.normal(0, 0.3, (200, 16))).astype(np.float32)
    start = with_names(Start.blank(vectors), names, as_captions=True)
    scores = start.sources[0].scores(start.features(vectors))
    assert np.array_equal(scores.argmax(1), (vectors @ names.T).argmax(1))


def test_names_that_are_all_alike_give_no_start():
    vectors = np.random.default_rng(0).normal(size=(20, 4)).astype(np.float32)
    assert not with_names(Start.blank(vectors), vectors[[0, 0]], as_captions=True).is_informed
