"""`Project`'s calls on the labels that somebody else's model gave."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa

from annotate_app.checks import MAX_NAME_LENGTH, checked_set_name
from annotate_app.errors import InputError
from annotate_app.intake.pool import ArrowStream
from annotate_app.project.calls.base import Calls, PathLike
from annotate_app.project.choices import checked_source, read_options
from annotate_app.suggestions import files, sets, showing
from annotate_app.task import Named


class SuggestionCalls(Calls):
    def add_suggestions(
        self,
        source: PathLike | pd.DataFrame | ArrowStream,
        name: str | None = None,
        **reading: Any,
    ) -> files.Added:
        """Stores a model's labels as a set of suggestions, in the place of any of that name.

            project.add_suggestions("router.csv", name="router-v3")

        `source` has `id`, `text` or `path`; then `label` and perhaps `confidence`, or a column of
        probabilities for each class. Label Studio's tasks give their `predictions`. `name` is by
        default the file's. `reading` is as for `create`: `suggestion_column` and
        `suggestion_confidence_column` name columns that are called otherwise. With several labels
        an item, a label is a list, and each class's probability stands by itself.

        The result has the set's `name`, the number `added`, `notes`, and `left_out`: each row that
        matches no item or no class, with the reason. A score outside 0 to 1 stores nothing.
        """
        table, options = checked_source(source), read_options(reading, None)
        if not isinstance(table, Path | pd.DataFrame | pa.Table):
            raise InputError("Give the suggestions as a path, or as a DataFrame with ids or texts.")
        if name is None:
            name = table.stem[:MAX_NAME_LENGTH] if isinstance(table, Path) else "model"
        options = replace(
            options,
            suggestion_column=options.suggestion_column or options.label_column,
            usual_sheet=self.settings.sheet,
        )
        return files.add_set(self._store, table, options, checked_set_name(name))

    def suggestion_sets(self) -> dict[str, int]:
        """How many items each set has a suggestion for, by the set's name, oldest first."""
        return sets.sizes(self._store)

    def suggestions(self, name: str | None = None) -> pd.DataFrame:
        """`id`, `label` and `confidence` of each item that has a suggestion in the set `name`.

        The confidence is NaN where the model gave none. With no name, the set is the one whose
        mistakes are sought: the newest, unless `configure(suspect=...)` chose another.
        """
        return self._with_items(sets.set_table(self._store, name))[["id", "label", "confidence"]]

    def remove_suggestions(self, name: str) -> None:
        """Removes a set for good. The answers stay.

        With the last set gone, a queue that sought mistakes goes on with the default strategy.
        """
        with self._store.database.write() as db:
            sets.remove(db, checked_set_name(name))

    def shown_suggestion(self, item_id: str) -> Named | None:
        """The label to show beside an item, after `configure(show_suggestions=True)`, or None.

        An audit item has none, nor do about as many other items, so that it does not stand out.
        """
        return showing.shown_label(self._picker.pool(), item_id)
