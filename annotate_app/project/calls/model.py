"""`Project`'s calls on what is learnt from the bank."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import pandas as pd

from annotate_app.checks import whole_number
from annotate_app.evaluation.comparison.comparison import Comparison, compare
from annotate_app.evaluation.predictions import pool_map, select_examples
from annotate_app.evaluation.report.report import Report, build_report
from annotate_app.evaluation.second_look import second_look
from annotate_app.evaluation.training import train_head
from annotate_app.progress import Progress, watched
from annotate_app.project.calls.base import Calls
from annotate_app.project.choices import checked_comparison
from annotate_app.project.results import tables
from annotate_app.project.snapshot import ComparisonCache

if TYPE_CHECKING:
    from annotate_app.learning.head import Head


class ModelCalls(Calls):
    def head(self) -> "Head":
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
            ledger = self._store.log.ledger(db)
        settled = [row for row in ledger.settled if not ledger.flagged(row)]
        return self._with_items(doubts[~doubts["row"].isin(settled)])

    def pool_map(self) -> pd.DataFrame:
        return self._with_items(pool_map(self._study()))

    def predictions(self) -> pd.DataFrame:
        """What the model says of each row of `items()`, beside the person's `answer`."""
        return self._with_items(tables.predictions(*self._whole_study()))

    def examples(self, count: int = 20) -> pd.DataFrame:
        """A hard, varied, class-balanced selection of the bank."""
        count, study = whole_number(count, "The number of examples", 1), self._study()
        lines = study.bank.set_index("row").loc[select_examples(study, count)].reset_index()
        names = pd.Series([study.classes[label] for label in lines["label"]], dtype=object)
        return self._with_items(lines.assign(label=names)[["row", "label", "difficulty"]])
