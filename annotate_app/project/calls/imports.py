"""`Project`'s calls that take in answers from elsewhere."""

from typing import Any

from annotate_app.checks import checked_flag, checked_name, checked_path
from annotate_app.exchange import import_log, importing
from annotate_app.project.calls.base import PathLike
from annotate_app.project.calls.encoding import EncodingCalls
from annotate_app.project.choices import read_options


class ImportCalls(EncodingCalls):
    def import_answers(
        self,
        path: PathLike,
        *,
        annotator: str = importing.NOBODY,
        dry_run: bool = False,
        **reading: Any,
    ) -> importing.Imported:
        """Takes answers from an exported bank, Label Studio or any table. They cost no budget.

        Rows are matched to items by id, text or path. An answer given in this project outranks
        an imported one. `annotator` is credited with the answers that name nobody, and `dry_run`
        stores nothing. `reading` takes the options of `Project.create` that say how to read a
        file, such as `label_column` and `sheet`.

        The result has the number `added`, and `left_out`: each other row, with the reason.
        """
        path, options = checked_path(path, "The file"), read_options(reading, None)
        store, annotator = self._person_store, checked_name(annotator)
        if not checked_flag(dry_run, "`dry_run`"):
            self.embed()
        return importing.import_answers(store, path, options, annotator, dry_run)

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
