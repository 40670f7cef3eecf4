"""`Project`'s calls on what is learnt from the bank."""

from collections.abc import Sequence
from contextlib import suppress
from typing import TYPE_CHECKING

import pandas as pd

from annotate_app.checks import whole_number
from annotate_app.errors import StorageError
from annotate_app.evaluation.comparison.comparison import Comparison, compare
from annotate_app.evaluation.mistakes import likely_mistakes
from annotate_app.evaluation.predictions import pool_map, pool_probabilities, select_examples
from annotate_app.evaluation.report.report import Report, build_report
from annotate_app.evaluation.second_look import second_look
from annotate_app.evaluation.training import train_head
from annotate_app.progress import Progress, watched
from annotate_app.project.calls.estimates import EstimateCalls
from annotate_app.project.choices import checked_comparison
from annotate_app.project.kept_rows import KeptRows
from annotate_app.project.results import tables
from annotate_app.project.results.sampling import load_sample
from annotate_app.project.snapshot import ComparisonCache

if TYPE_CHECKING:
    from annotate_app.learning.head import Head


class ModelCalls(EstimateCalls):
    def head(self) -> "Head":
        """The SVM that the bank trains, without the audit items, as a scikit-learn classifier.

        It takes the encoder's vectors, (items, dimensions). `predict` gives class names and aims
        at balanced accuracy; `predict_proba` gives a column for each of `classes_`.
        """
        return train_head(self._study())

    def probabilities(self) -> pd.DataFrame:
        """`id`, then each class's probability, with a row for each row of `items()`.

        The labels and confidences of `table`, `predict` and `predictions` follow from these. They
        are the model's own, also for an item that a person has answered.
        """
        rows, study = self._whole_study()
        table = pd.DataFrame(pool_probabilities(study, rows), columns=list(study.classes))
        ids = self._with_items(pd.DataFrame({"row": rows}))["id"]
        table.insert(0, "id", ids, allow_duplicates=True)
        return table

    def mistakes(self, name: str | None = None, limit: int | None = 100) -> pd.DataFrame:
        """The items where the suggestions called `name` are most likely wrong, likeliest first.

        Beside each are the `suggested` class, the `label` to give instead, and the `probability`
        that the suggestion is wrong, which is 1 where a person has said so. `limit=None` gives all.
        """
        limit = None if limit is None else whole_number(limit, "The limit", 1)
        _, study = self._whole_study()
        return self._with_items(likely_mistakes(study, self._suggestions_in(study, name), limit))

    def report(self) -> Report:
        """The accuracy, whether the queue finds hard items, and whether to stop.

        Print it to read it, or call `to_dict()` for plain JSON.
        """
        study, sample = self._study(), None
        with suppress(StorageError):  # damaged rows cost the table's accuracy, not the report
            sample = load_sample(self._store, study, KeptRows(self._store))
        return build_report(study, sample)

    def compare(
        self,
        strategies: Sequence[str] | None = None,
        seeds: int = 5,
        labels: int | None = None,
        progress: Progress | None = None,
    ) -> Comparison:
        """Replays `strategies` on the known answers, and sets them beside this project's bank.

        By default these are the project's own and the baselines. Each runs `seeds` times with
        `labels` labels, or as many as the bank has. The result is kept until the project changes.
        """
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
        """What `compare` gave for these arguments, if the project has not changed since."""
        return ComparisonCache(self._store, *checked_comparison(strategies, seeds, labels)).get()

    def second_look(self) -> pd.DataFrame:
        """Answers worth checking, until they are settled: flagged ones, then the likeliest slips.

        Beside each item are the `reason`, the class `suggested` by a classifier that did not see
        it, and the `probability` that this class is the right one.
        """
        doubts = second_look(self._study())
        with self._store.database.read() as db:
            ledger = self._store.log.ledger(db)
        settled = [row for row in ledger.settled if not ledger.flagged(row)]
        return self._with_items(doubts[~doubts["row"].isin(settled)])

    def pool_map(self) -> pd.DataFrame:
        """The bank and a sample of the pool, with `x` and `y` on two principal components."""
        return self._with_items(pool_map(self._study()))

    def predictions(self) -> pd.DataFrame:
        """The model's `label`, `confidence`, `margin` and `difficulty` for each row of `items()`.

        `in_bank` and `answer` say what a person made of it.
        """
        return self._with_items(tables.predictions(*self._whole_study()))

    def examples(self, count: int = 20) -> pd.DataFrame:
        """Up to `count` hard and varied items of the bank, in which the classes take turns.

        Audit items are never among them, nor are flagged or disputed ones.
        """
        count, study = whole_number(count, "The number of examples", 1), self._study()
        lines = study.bank.set_index("row").loc[select_examples(study, count)].reset_index()
        labels = tables.named_labels(study, study.labels_of(lines))
        return self._with_items(lines[["row"]].join(labels).join(lines["difficulty"]))
