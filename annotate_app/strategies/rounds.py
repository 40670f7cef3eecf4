"""Lets a strategy that learns round by round depend on the history alone."""

from collections.abc import Callable
from typing import Generic, Protocol, TypeVar

import numpy as np

from annotate_app.strategies.protocol import History


class Learner(Protocol):
    def learn(self, history: History) -> None:
        """Takes in the last round of `history`, having taken in all before it."""


L = TypeVar("L", bound=Learner)


class Rounds(Generic[L]):
    """Feeds a learner the rounds that it has not seen, and starts anew after an undo or an edit."""

    def __init__(self, start: Callable[[], L]) -> None:
        self._start = start
        self._learner: L | None = None
        self._seen = History.empty()

    def after(self, history: History) -> L:
        """The learner once it has seen every rated answer in `history`."""
        rated = history.rated()
        start = rated[: len(self._seen)]
        if (
            self._learner is None
            or not np.array_equal(start.arms, self._seen.arms)
            or not np.array_equal(start.rewards, self._seen.rewards)
        ):
            self._learner, self._seen = self._start(), History.empty()
        while len(self._seen) < len(rated):
            self._seen = rated[: len(self._seen) + 1]
            self._learner.learn(self._seen)
        return self._learner
