"""What a source that is being classified has for the project's sets, some rows at a time."""

from collections import Counter, defaultdict
from dataclasses import replace

import pyarrow as pa

from annotate_app.intake.pool import ReadOptions
from annotate_app.learning.suggestions import Suggestions, set_named
from annotate_app.storage.settings import Settings
from annotate_app.storage.store import Store
from annotate_app.storage.suggestions import set_details
from annotate_app.suggestions.reading import left_out_notes
from annotate_app.suggestions.source_columns import as_table, sets_in


class BatchSuggestions:
    """The classifier knows only how far to trust the project's own sets. So a named column that
    belongs to none is taken for the set that is in doubt."""

    def __init__(
        self, store: Store, settings: Settings, schema: pa.Schema, options: ReadOptions
    ) -> None:
        with store.database.read() as db:
            details = set_details(db)
        self._sets = {}
        for one in sets_in(as_table(schema.empty_table()), options, settings.task, details):
            name = one.name if one.name in details else set_named(None, details, settings.suspect)
            class_ids = details[name].get("class_ids", {})
            self._sets[name] = replace(one, name=name, class_ids=class_ids)
        self._task = settings.task
        self._rows_read = 0
        self._left_out: dict[str, Counter[str]] = defaultdict(Counter)

    def of_next(self, cells: pa.Table) -> list[Suggestions]:
        """Their rows are those of `cells`."""
        table = as_table(cells, self._rows_read)
        self._rows_read += len(table)
        readings = {name: one.read(table, self._task) for name, one in self._sets.items()}
        for name, reading in readings.items():
            self._left_out[name].update(reading.left_out.values())
        return [reading.found for reading in readings.values()]

    @property
    def notes(self) -> tuple[str, ...]:
        notes = []
        for name, one in self._sets.items():
            columns = ", ".join(map(repr, one.columns.names))
            notes.append(f"The suggestions in {columns} were used, as those of {name!r}.")
            notes += left_out_notes(name, self._left_out[name])
        return tuple(notes)
