"""`Project`'s calls that take in answers from elsewhere."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from annotate_app.checks import (
    as_name,
    checked_class_name,
    checked_flag,
    checked_name,
    checked_path,
    checked_text,
    one_or_many,
)
from annotate_app.errors import InputError
from annotate_app.exchange import import_log, importing
from annotate_app.names import matching_class
from annotate_app.project.calls.base import PathLike
from annotate_app.project.calls.encoding import EncodingCalls
from annotate_app.project.choices import checked_classes, read_options
from annotate_app.task.task import Task


class ImportCalls(EncodingCalls):
    def import_answers(
        self,
        path: PathLike,
        *,
        annotator: str = importing.NOBODY,
        map_classes: Mapping[str, str | None] | None = None,
        add_classes: Sequence[str] = (),
        dry_run: bool = False,
        **reading: Any,
    ) -> importing.Imported:
        """Takes answers from an exported bank, Label Studio or any table. They cost no budget.

        Rows are matched to items by id, text or path. An answer given in this project outranks
        an imported one. `annotator` is credited with the answers that name nobody, and `dry_run`
        stores nothing. `reading` takes the options of `Project.create` that say how to read a
        file, such as `label_column` and `sheet`.

        A label that is no class stops the import. `map_classes={"neg": "negative", "junk": None}`
        reads one as a class and leaves the other out; `add_classes=["spam"]` adds a class.

        The result has the number `added`, and `left_out`: each other row, with the reason.
        """
        path, options = checked_path(path, "The file"), read_options(reading, None)
        store, annotator = self._person_store, checked_name(annotator)
        choices = importing.ClassChoices(
            _checked_map(map_classes), partial(_with_classes, one_or_many(add_classes))
        )
        if not checked_flag(dry_run, "`dry_run`"):
            self.embed()
        return importing.import_answers(store, path, options, annotator, choices, dry_run)

    def import_known_labels(self) -> importing.Imported:
        """Starts the bank from the labels that came with the source, but those held out.

        Returns a summary like that of `import_answers`.
        """
        return importing.import_known_labels(self._person_store)

    def undo_import(self) -> int:
        """Takes back the latest import that still stands, and returns its number of answers."""
        return import_log.undo_import(self._person_store)

    def last_import(self) -> import_log.LastImport | None:
        """The `time` and the number of `answers` of what `undo_import` would take back, or None."""
        return import_log.last_import(self._store)


def _checked_map(given: object) -> dict[str, str | None]:
    if not isinstance(given, Mapping | None):
        raise InputError(
            f"Give `map_classes` by label, such as {{'neg': 'negative'}}, not {given!r:.80}."
        )
    return {
        checked_text(as_name(label), "A label to map").strip(): (
            None if to is None else checked_class_name(to)
        )
        for label, to in (given or {}).items()
    }


def _with_classes(names: list[object], task: Task) -> Task:
    """One that is there already is no fault, so that a script can run twice."""
    stored = task.names
    for name in map(checked_class_name, names):
        if not matching_class(name, task.names):
            task = task.with_class(name)
    checked_classes(task.names, stored=stored)
    return task
