import numpy as np
import pytest

from annotate_app.evaluation.replay import replay
from annotate_app.strategies.arms import Arms
from annotate_app.strategies.find import Find
from annotate_app.strategies.protocol import Plan


@pytest.mark.parametrize("wanted", [0, 2])
def test_it_finds_most_of_a_rare_class_from_no_example(wanted):
    rng = np.random.default_rng(0)
    labels = (wanted + rng.choice(3, 1_000, p=[0.03, 0.5, 0.47])) % 3
    vectors = rng.normal(size=(1_000, 20)) + 5 * np.eye(20)[labels]
    strategy = Find(Arms(vectors), Plan(60, n_classes=3, wanted=wanted))
    found = replay(strategy, np.zeros(1_000), labels, 60).labels == wanted
    assert found.sum() > 0.85 * (labels == wanted).sum()
