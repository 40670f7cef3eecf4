"""Runs a strategy with recorded answers in the expert's place."""

import numpy as np

from annotate_app.arrays import Floats
from annotate_app.learning.labels import NO_LABEL, Labels
from annotate_app.strategies.protocol import History, Strategy


def replay(strategy: Strategy, rewards: Floats, labels: Labels | None, rounds: int) -> History:
    """The picks of `rounds` rounds, or of as many as there are arms.

    `rewards` and `labels` hold one answer an arm; the strategy sees only those that it asks for.
    """
    history = History.empty()
    available = np.ones(len(rewards), dtype=bool)
    for _ in range(min(rounds, len(rewards))):
        arm = strategy.pick(history, available).arm
        available[arm] = False
        history = history.plus(arm, rewards[arm], NO_LABEL if labels is None else labels[arm])
    return history
