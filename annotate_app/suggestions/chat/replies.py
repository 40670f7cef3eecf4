"""Writes a run's replies into its set. One run at a time writes to a set."""

import hashlib
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

import numpy as np
from filelock import FileLock, Timeout

from annotate_app.errors import InputError
from annotate_app.learning.suggestions import Suggestions
from annotate_app.names import normal_form
from annotate_app.storage import suggestions
from annotate_app.storage.files import writing
from annotate_app.storage.store import Store
from annotate_app.suggestions.chat.origin import Origin, would_mix
from annotate_app.suggestions.chat.plan import Plan
from annotate_app.task import Label

SAVE_SECONDS = 1  # a kill loses the replies of so long
PUBLISH_SECONDS = 120  # every open project refits then
KEPT_FAILURES = 1_000


class Outcome(NamedTuple):
    row: int
    item_id: str
    label: Label | None = None  # in the prompt's task
    failure: str = ""
    model: str = ""
    tokens: int = 0


@contextmanager
def sole_writer(store: Store, name: str) -> Iterator[None]:
    """The system frees the lock when its holder dies, however that happens."""
    digest = hashlib.sha256(normal_form(name).encode()).hexdigest()[:16]
    lock = FileLock(store.folder / f".asking-{digest}.lock")
    with writing(store.folder):
        try:
            lock.acquire(timeout=0)
        except Timeout:
            raise InputError(f"The set {name!r} is being filled already. Let that end.") from None
    try:
        yield
    finally:
        lock.release()


class Replies:
    """A new set is made with its first suggestion, so a run that gets none leaves no trace."""

    def __init__(self, store: Store, plan: Plan) -> None:
        self.answered = self.tokens = self.failures_in_a_row = 0
        self.failed: list[tuple[str, str]] = []
        self._store, self._plan = store, plan
        self._is_begun = not plan.is_new
        self._served_by = plan.origin.served_by
        self._failures = dict(plan.origin.failures)
        self._unsaved: dict[int, Label] = {}
        self._saved_at = self._published_at = time.monotonic()

    def take(self, outcome: Outcome | None) -> None:
        """Also saves, if that is due. None is for that alone."""
        if outcome:
            self._note(outcome)
        now = time.monotonic()
        if self._unsaved and now - self._saved_at >= SAVE_SECONDS:
            self._save(publish=now - self._published_at >= PUBLISH_SECONDS)

    def close(self) -> None:
        if self._is_begun or self._unsaved:
            self._save(publish=True)

    def _note(self, outcome: Outcome) -> None:
        self.tokens += outcome.tokens
        if outcome.label is None:
            self.failed.append((outcome.item_id, outcome.failure))
            self.failures_in_a_row += outcome.row not in self._plan.origin.failures
            self._failures[outcome.row] = outcome.failure
            return
        if not self.answered:  # some servers answer with the model that they have, by any name
            self._served_by = self._served_by or outcome.model
            if outcome.model not in ("", self._served_by):
                models = f"the model {self._served_by!r}, but {outcome.model!r} answers now"
                raise would_mix(self._plan.name, models)
        self.answered += 1
        self.failures_in_a_row = 0
        self._failures.pop(outcome.row, None)
        self._unsaved[outcome.row] = outcome.label

    def _save(self, publish: bool) -> None:
        name, task = self._plan.name, self._plan.origin.task
        failures = dict(islice(self._failures.items(), KEPT_FAILURES))
        origin = replace(self._plan.origin, served_by=self._served_by, failures=failures)
        rows = np.array(sorted(self._unsaved), np.int64)
        labels = task.array(self._unsaved[row] for row in rows.tolist())
        new = Suggestions(name, len(task.classes), rows, labels, np.full(len(rows), np.nan))
        with self._store.database.write() as db:
            details = suggestions.set_details(db).get(name)
            if details is None and not self._is_begun:
                suggestions.begin_set(db, name, origin.details())
            elif (found := Origin.of(details or {})) is None or found.uid != origin.uid:
                raise InputError(f"Stopped: the set {name!r} was removed or replaced meanwhile.")
            elif found != origin:
                suggestions.change_details(db, name, origin.details())
            suggestions.append(db, task, new)
            if publish:
                suggestions.publish(db)
        self._is_begun, self._unsaved = True, {}
        self._saved_at = time.monotonic()
        if publish:
            self._published_at = self._saved_at
