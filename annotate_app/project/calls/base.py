"""What every group of `Project`'s calls stands on."""

from pathlib import Path
from typing import TypeAlias

import pandas as pd

from annotate_app.arrays import Ints
from annotate_app.embedding import job
from annotate_app.errors import InputError
from annotate_app.evaluation.study import Study
from annotate_app.labelling import bank
from annotate_app.labelling.picker import Picker
from annotate_app.labelling.ready_pool import ReadyPool
from annotate_app.learning.suggestions import Suggestions, set_named
from annotate_app.progress import Progress, watched
from annotate_app.project.snapshot import load_study
from annotate_app.storage import items
from annotate_app.storage.settings import Settings
from annotate_app.storage.store import Store

PathLike: TypeAlias = str | Path


class Calls:
    def __init__(self, store: Store) -> None:
        self._store = store
        self._picker = Picker(store)

    @property
    def folder(self) -> Path:
        """The project's folder, as an absolute path. Copy it for a backup."""
        return self._store.folder

    @property
    def settings(self) -> Settings:
        """What is stored now, such as `title`, `classes` and `budget`. Change it by `configure`."""
        return self._store.settings()

    @property
    def simulated(self) -> bool:
        """Whether this came from `simulation()`, and so shows no person's answers."""
        return self._store.simulated

    def _study(self) -> Study:
        return load_study(self._store, self._pool())

    def _whole_study(self, progress: Progress | None = None) -> tuple[Ints, Study]:
        """The rows of `items()`, and a study that has a vector for each of them."""
        while True:
            rows, pool = self._all_rows(progress), self._pool()
            if not pool.tally.waiting:  # or else the encoder was switched in between
                return rows, load_study(self._store, pool)

    def _pool(self) -> ReadyPool:
        job.embed_names(self._store)
        return self._picker.pool()

    def _suggestions_in(self, study: Study, name: object) -> Suggestions:
        sets = {given.name: given for given in study.start.suggestions}
        return sets[set_named(name, sets, study.plan.suspect)]

    def _with_items(self, table: pd.DataFrame) -> pd.DataFrame:
        return bank.with_items(self._store, table)

    def _all_rows(self, progress: Progress | None = None) -> Ints:
        """Those of `items()`, once the embedding has ended."""
        with watched(progress) as watch:
            job.embed_here(self._store, watch)
        with self._store.database.read() as db:
            return items.rows_in_state(db, items.State.EMBEDDED)

    @property
    def _person_store(self) -> Store:
        if self.simulated:
            raise InputError(
                "People's answers cannot go into a simulation. Use the project itself."
            )
        return self._store
