"""`Project`'s calls on what the random sample proves."""

import numpy as np
import pandas as pd

from annotate_app.checks import as_name, checked_text, number_between, whole_number
from annotate_app.errors import InputError
from annotate_app.evaluation.estimates import accuracy as accuracies
from annotate_app.evaluation.estimates.accuracy import Duel, LabelAccuracy
from annotate_app.evaluation.estimates.sample import Sample, large_items
from annotate_app.evaluation.estimates.shares import Remaining, estimate_remaining, estimate_shares
from annotate_app.evaluation.estimates.threshold import Threshold, find_threshold
from annotate_app.evaluation.study import Study
from annotate_app.labelling.checking import begin_check
from annotate_app.project.calls.base import Calls
from annotate_app.project.kept_rows import KeptRows
from annotate_app.project.results.groups import groups_of
from annotate_app.project.results.sampling import load_sample, rows_with_vectors


class EstimateCalls(Calls):
    def check(self, count: int = 100) -> int:
        """Makes the next `count` items random ones, and raises the budget if they need it.

        Their answers narrow the intervals of `accuracy`, `shares` and `threshold`. Returns how
        many items are due, which is fewer if the pool runs out.
        """
        count = whole_number(count, "The number of items to check", 1)
        _, sample = self._sampled()
        large = np.flatnonzero(large_items(sample.frame.repeats)).tolist()
        return begin_check(self._person_store, count, large)

    def accuracy(self, name: str | None = None) -> LabelAccuracy:
        """How often the model's labels in the table are right, or the suggestions called `name`.

        The result has the `value`, its 95% interval from `low` to `high`, the number of random
        answers `checked`, the `confusion` matrix, and the precision and recall of the `classes`.
        """
        study, sample = self._sampled()
        if name is None:
            return accuracies.model_accuracy(study, sample)
        return accuracies.suggestions_accuracy(study, sample, self._suggestions_in(study, name))

    def compare_suggestions(self, first: str, second: str) -> Duel:
        """The accuracies of two sets of suggestions on the same items, and their `difference`."""
        study, sample = self._sampled()
        sets = self._suggestions_in(study, first), self._suggestions_in(study, second)
        return accuracies.duel(sample, *sets)

    def shares(self, by: str | None = None) -> pd.DataFrame:
        """Each class's `share` of the table's rows, with a 95% interval from `low` to `high`.

        With `by`, for each value of that column; dates go by week or month. `rows` and `checked`
        count a group's rows and its random answers. `attrs["notes"]` explains wide intervals.
        """
        kept = KeptRows(self._store)
        column = None if by is None else kept.column(checked_text(as_name(by), "`by`"))
        _, study = self._whole_study()
        rows = rows_with_vectors(study, kept)
        sample = load_sample(self._store, study, kept)
        if column is None:
            return estimate_shares(study, sample, kept.items[rows], 0 * rows).drop(columns="group")
        groups, values = groups_of(column.take(rows), str(by))
        table = estimate_shares(study, sample, kept.items[rows], groups)
        table["group"] = table["group"].map(values)
        return table.rename(columns={"group": f"by_{by}" if by in table.columns[1:] else by})

    def threshold(self, accuracy: float = 0.9) -> Threshold:
        """The `confidence` from which the model's rows are shown, at 95%, to have this accuracy.

        `rows` counts those that pass. Until it can be shown, `confidence` is None, and
        `more_answers` says about how many random answers it would take.
        """
        accuracy = number_between(accuracy, "The accuracy", 0.01, 0.999)
        return find_threshold(*self._sampled(), accuracy)

    def remaining(self, label: str | None = None) -> Remaining:
        """About how many rows of a class nobody has found yet; by default, of the wanted class."""
        settings = self.settings
        if (label := settings.wanted_class if label is None else label) is None:
            raise InputError("No class is wanted in this project. Name the class to count.")
        return estimate_remaining(*self._sampled(), settings.task.column(label))

    def _sampled(self) -> tuple[Study, Sample]:
        kept = KeptRows(self._store)  # first: the study then has its items
        _, study = self._whole_study()
        return study, load_sample(self._store, study, kept)
