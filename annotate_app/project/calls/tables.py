"""`Project`'s calls that give labelled tables and write files."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa

from annotate_app.arrays import Floats
from annotate_app.checks import checked_flag, checked_path
from annotate_app.embedding.pinning import unchanged_card
from annotate_app.errors import InputError
from annotate_app.exchange import exporting, model_folder
from annotate_app.exchange.fitting import Written
from annotate_app.exchange.label_columns import Export
from annotate_app.intake.pool import Source
from annotate_app.intake.tables.arrow import column_of
from annotate_app.progress import Progress, watched
from annotate_app.project.calls.base import PathLike
from annotate_app.project.calls.model import ModelCalls
from annotate_app.project.choices import checked_source, read_options
from annotate_app.project.kept_rows import KeptRows
from annotate_app.project.results import tables
from annotate_app.project.results.frames import as_frame
from annotate_app.project.results.predict import (
    Predicted,
    pool_encoder,
    predicted_blocks,
    predicted_frame,
)
from annotate_app.project.source_files import check_spared
from annotate_app.project.status import missed_texts


class TableCalls(ModelCalls):
    def table(
        self, *, below_confidence: float | None = None, progress: Progress | None = None
    ) -> pd.DataFrame:
        """Every row of the sources, with its own cells and a label. Waits for the embedding.

        Four columns follow yours: `hardbank_label` (a person's, else the known one, else the
        model's), `hardbank_source`, `hardbank_confidence` and `hardbank_difficulty`.
        `below_confidence` keeps only the rows of which the model is less sure than that.
        `attrs["notes"]` counts the texts that the encoder cannot read, or reads only in part.
        """
        table = as_frame(tables.below(self._table(progress), below_confidence))
        table.attrs["notes"] = list(missed_texts(self._store.tally()))
        return table

    def predict(
        self,
        source: Source,
        *,
        vectors: PathLike | Floats | None = None,
        below_confidence: float | None = None,
        progress: Progress | None = None,
        **reading: Any,
    ) -> pd.DataFrame:
        """Every row of a new source with the model's label, in the columns of `table()`.

        The pool stays as it is. A project made from `vectors` needs those of the new rows.
        `reading` is as for `create`, and `attrs["notes"]` says what was guessed in reading.
        """
        blocks = self._predict(source, vectors, progress, reading, summary := Predicted())
        return predicted_frame(source, blocks, below_confidence, summary)

    def export(
        self,
        path: PathLike,
        *,
        hard_only: bool = False,
        guard_formulas: bool = True,
        class_columns: bool = False,
    ) -> Written:
        """Writes the bank, hardest first, or with `hard_only` just its hard items.

        It takes the endings of `export_table`, .json for Label Studio and .zip for images.
        `guard_formulas`, `class_columns` and the result are as there.
        """
        hard_only = checked_flag(hard_only, "`hard_only`")
        export = self._export(path, guard_formulas, class_columns)
        return exporting.export_bank(self._store, export, hard_only)

    def export_table(
        self,
        path: PathLike,
        *,
        below_confidence: float | None = None,
        min_confidence: float | None = None,
        mark_confidence: float | None = None,
        guard_formulas: bool = True,
        class_columns: bool = False,
        progress: Progress | None = None,
    ) -> Written:
        """Writes `table()` as .csv, .xlsx, .jsonl or .parquet, and never over a source.

        In a CSV file, text that a spreadsheet would run gets a leading ' unless `guard_formulas`
        is False. Returns the number of rows, as an int with `guarded`, the number of those cells,
        and `notes`, which count every cell that the format could not hold as it was.

        A row passes a confidence, such as that of `threshold`, if the model is at least so sure, or
        if its label is not the model's. `min_confidence` keeps only those rows, and
        `mark_confidence` adds the column `hardbank_passes`.

        Several labels are a list, or in CSV and Excel joined by |. `class_columns` adds a column
        of 1 and 0 for each class.
        """
        blocks = tables.below(self._table(progress), below_confidence)
        blocks = tables.marked(tables.passing(blocks, min_confidence), mark_confidence)
        export = self._export(path, guard_formulas, class_columns)
        written = export.write_blocks(blocks, [tables.LABEL])
        written.notes += missed_texts(self._store.tally())
        return written

    def predict_to_file(
        self,
        source: Source,
        path: PathLike,
        *,
        vectors: PathLike | Floats | None = None,
        below_confidence: float | None = None,
        guard_formulas: bool = True,
        class_columns: bool = False,
        progress: Progress | None = None,
        **reading: Any,
    ) -> Predicted:
        """Writes `predict(source)` as `export_table` would, some rows at a time.

        The result has `rows`, `unlabelled` for those that could not be read, and `notes`.
        """
        source, summary = checked_source(source), Predicted()
        predicted = self._predict(source, vectors, progress, reading, summary)
        blocks = tables.below(predicted, below_confidence)
        export = self._export(path, guard_formulas, class_columns, source)
        written = export.write_blocks(blocks, [tables.LABEL])
        return replace(summary, rows=int(written), notes=(*summary.notes, *written.notes))

    def export_predictions(
        self, path: PathLike, *, guard_formulas: bool = True, class_columns: bool = False
    ) -> Written:
        """Writes `predictions()`. The options and the result are those of `export_table`."""
        export = self._export(path, guard_formulas, class_columns)
        return exporting.export_table(self.predictions, export)

    def export_mistakes(
        self,
        path: PathLike,
        name: str | None = None,
        limit: int | None = 100,
        *,
        guard_formulas: bool = True,
    ) -> Written:
        """Writes `mistakes(name, limit)`. The formats and the result are as in `export_table`."""
        export = self._export(path, guard_formulas)
        return exporting.export_table(lambda: self.mistakes(name, limit), export)

    def export_shares(
        self, path: PathLike, by: str | None = None, *, guard_formulas: bool = True
    ) -> Written:
        """Writes `shares(by)`. The formats and the result are those of `export_table`."""
        export, shares = self._export(path, guard_formulas), self.shares(by)
        cells = shares.astype(object).where(shares.notna(), None)  # a group may be of any type
        table = pa.table({name: column_of(column.tolist()) for name, column in cells.items()})
        return export.write_blocks([table], columns=())

    def export_examples(
        self, path: PathLike, count: int = 20, *, guard_formulas: bool = True
    ) -> Written:
        """Writes `examples(count)`. The formats and the result are those of `export_table`."""
        export = self._export(path, guard_formulas)
        return exporting.export_table(lambda: self.examples(count), export)

    def export_head(self, path: PathLike) -> None:
        """Writes the classifier to a .json file: a row of weights and an intercept a class."""
        head, settings, card = self.head(), self.settings, None
        with suppress(InputError):  # the weights are of use even if the card is lost
            card = unchanged_card(settings)
        exporting.export_head(head, settings, card, self._export_path(path))

    def export_model(self, folder: PathLike) -> Path:
        """Writes the model that `predict` uses, to run without Hardbank or a network.

        `folder` is new or empty, or is a new .zip file, and is returned. It gets one ONNX graph of
        the encoder and the classifier, a `predict.py`, and a README.md with the classes, the
        licence and the measured accuracy. A project made from `vectors` has no encoder to add.
        """
        target = checked_path(folder, "The model's folder")
        model_folder.check_free(target)  # before the slow part
        pool = self._pool()  # first, so that a switch of the encoder meanwhile is noticed
        study, sample = self._sampled()
        card = pool_encoder(pool) if pool.settings.encoder else None
        model_folder.export_model(study, sample, pool.settings, card, target)
        return target

    def _export(
        self,
        path: PathLike,
        guard_formulas: bool,
        class_columns: bool = False,
        being_read: "Source | None" = None,
    ) -> Export:
        target = self._export_path(path, being_read)
        return Export(target, self.settings.task, guard_formulas, class_columns)

    def _export_path(self, path: PathLike, being_read: "Source | None" = None) -> Path:
        target = checked_path(path, "The export")
        check_spared(target, self.settings, being_read)
        return target

    def _table(self, progress: Progress | None) -> Iterator[pa.Table]:
        with watched(progress) as watch:
            kept = KeptRows(self._store)  # first: the study then has their items
            embedded, study = self._whole_study(watch)
            # A data set that comes with Hardbank is there to try the classifier on.
            yield from tables.table_blocks(kept, embedded, study, self.settings, watch)

    def _predict(
        self,
        source: Source,
        vectors: PathLike | Floats | None,
        progress: Progress | None,
        reading: dict[str, Any],
        summary: Predicted,
    ) -> Iterator[pa.Table]:
        source, options = checked_source(source), read_options(reading, vectors)
        with watched(progress) as watch:
            pool = self._pool()
            yield from predicted_blocks(pool, source, options, vectors, watch, summary)
