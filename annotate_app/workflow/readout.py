"""The half of `Project` that only reads: its tables, what follows from them, and the exports."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from annotate_app.arrays import Floats, Ints
from annotate_app.embedding import job
from annotate_app.errors import InputError
from annotate_app.evaluation.comparison import Comparison, compare
from annotate_app.evaluation.head import Head
from annotate_app.evaluation.pool_map import pool_map
from annotate_app.evaluation.predictions import predict_pool, select_examples
from annotate_app.evaluation.report import Report, build_report
from annotate_app.evaluation.second_look import second_look
from annotate_app.evaluation.study import Study
from annotate_app.evaluation.training import head_needs, train_head
from annotate_app.progress import Progress, terminal_progress
from annotate_app.storage import items
from annotate_app.storage.settings import Settings
from annotate_app.storage.store import Store
from annotate_app.workflow import exporting, tables, upkeep
from annotate_app.workflow.checks import (
    checked_comparison,
    checked_flag,
    checked_path,
    whole_number,
)
from annotate_app.workflow.picker import Picker
from annotate_app.workflow.stocking import source_files
from annotate_app.workflow.studying import ComparisonCache, load_study

PathLike: TypeAlias = str | Path


@contextmanager
def watched(progress: Progress | None) -> Iterator[Progress]:
    """The caller's callback, or else a bar on the terminal."""
    if progress is not None and not callable(progress):
        raise InputError(
            "`progress` must be a function of the task, how much is done and the total."
        )
    with terminal_progress() as bar:
        yield progress or bar


class Readout:
    def __init__(self, store: Store) -> None:
        self._store = store
        self._picker = Picker(store)

    @property
    def folder(self) -> Path:
        return self._store.folder

    @property
    def settings(self) -> Settings:
        return self._store.settings()

    @property
    def simulated(self) -> bool:
        return self._store.simulated

    def status(self) -> upkeep.Status:
        return upkeep.status(self._store)

    # The pool and the bank

    def items(self) -> pd.DataFrame:
        """`id`, then `text` or `path`."""
        return tables.items_table(self._store)

    def vectors(self) -> Floats:
        """One row for each row of `items()`. Waits for the embedding to end."""
        rows, pool = self._all_rows(), self._picker.pool()
        return pool.vectors[rows] if pool.tally.unreadable else pool.vectors

    def left_out(self) -> pd.DataFrame:
        """`place`, `content` and `reason` of everything in the sources that is not in the pool."""
        with self._store.database.read() as db:
            return items.load_left_out(db)

    def image_path(self, item_id: str) -> Path:
        if self.settings.modality != "image":
            raise InputError("This project holds texts, so its items have no paths.")
        with self._store.database.read() as db:
            return Path(self._store.shown(db, [items.find_row(db, item_id)])[0][1])

    def bank(self) -> pd.DataFrame:
        """One row for each answered item, in the order answered."""
        return self._with_items(tables.bank_table(self._store))

    def answers(self) -> pd.DataFrame:
        """One row for each person's answer: more than the bank has, where people overlap."""
        return self._with_items(tables.answers_table(self._store))

    # What follows from the bank

    def head(self) -> Head:
        """The fitted SVM. `.predict` takes the encoder's vectors and gives class names."""
        return train_head(self._study())

    def report(self) -> Report:
        return build_report(self._study())

    def compare(
        self,
        strategies: Sequence[str] | None = None,
        seeds: int = 5,
        labels: int | None = None,
        progress: Progress | None = None,
    ) -> Comparison:
        """Replays strategies on the known answers, beside this project's bank. Cached on disk."""
        strategies, seeds, labels = checked_comparison(strategies, seeds, labels)
        cache = ComparisonCache(self._store, strategies, seeds, labels)
        if (comparison := cache.get()) is None:
            with watched(progress) as watch:
                comparison = compare(self._study(), strategies, seeds, watch, labels)
            cache.put(comparison)
        return comparison

    def cached_comparison(
        self, strategies: Sequence[str] | None = None, seeds: int = 5, labels: int | None = None
    ) -> Comparison | None:
        return ComparisonCache(self._store, *checked_comparison(strategies, seeds, labels)).get()

    def second_look(self) -> pd.DataFrame:
        """Flagged items, and those whose label the head contradicts out of fold, until settled."""
        doubts = second_look(self._study())
        with self._store.database.read() as db:
            settled = list(self._store.log.ledger(db).settled)
        return self._with_items(doubts[~doubts["row"].isin(settled)])

    def pool_map(self) -> pd.DataFrame:
        return self._with_items(pool_map(self._study()))

    def predictions(self) -> pd.DataFrame:
        """The predicted label, margin and difficulty of each row of `items()`."""
        rows, study = self._all_rows(), self._study()
        if needs := head_needs(study):
            raise InputError(needs)
        predicted = predict_pool(study, rows)
        return self._with_items(predicted.assign(in_bank=predicted["row"].isin(study.bank["row"])))

    def examples(self, count: int = 20) -> pd.DataFrame:
        """A hard, varied, class-balanced selection of the bank."""
        rows = select_examples(self._study(), whole_number(count, "The number of examples", 1))
        bank = tables.bank_table(self._store).set_index("row").loc[rows].reset_index()
        return self._with_items(bank[["row", "label", "difficulty"]])

    # Exports. Each table's format follows the file's ending; the number of rows is returned.

    def export(self, path: PathLike, *, hard_only: bool = False) -> int:
        """The bank, hardest first: .csv, .jsonl, .parquet, .json (Label Studio), .zip (images)."""
        hard_only = checked_flag(hard_only, "`hard_only`")
        return exporting.export_bank(self._store, self._export_path(path), hard_only)

    def export_predictions(self, path: PathLike) -> int:
        return exporting.export_table(self.predictions, self._export_path(path))

    def export_examples(self, path: PathLike, count: int = 20) -> int:
        return exporting.export_table(lambda: self.examples(count), self._export_path(path))

    def export_head(self, path: PathLike) -> None:
        """The head's weights as JSON."""
        exporting.export_head(self.head(), self.settings, self._export_path(path))

    def _export_path(self, path: PathLike) -> Path:
        target = checked_path(path, "The export")
        if set(source_files(target)) & set(self.settings.source_files):
            raise InputError(f"{target} is where this project's items came from. Use another name.")
        return target

    def _study(self) -> Study:
        return load_study(self._store, self._picker.pool())

    def _with_items(self, table: pd.DataFrame) -> pd.DataFrame:
        return tables.with_items(self._store, table)

    def _all_rows(self) -> Ints:
        """Those of `items()`, once the embedding has ended."""
        with terminal_progress() as bar:
            job.embed_here(self._store, bar)
        with self._store.database.read() as db:
            return items.rows_in_state(db, items.State.EMBEDDED)
