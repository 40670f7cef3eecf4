"""`Project`'s calls that give labelled tables and write files."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa

from annotate_app.arrays import Floats
from annotate_app.checks import checked_flag, checked_path
from annotate_app.errors import InputError
from annotate_app.exchange import exporting, writers
from annotate_app.intake.pool import Source
from annotate_app.progress import Progress, watched
from annotate_app.project.calls.base import PathLike
from annotate_app.project.calls.model import ModelCalls
from annotate_app.project.choices import checked_source, read_options
from annotate_app.project.kept_rows import kept_sources
from annotate_app.project.results import tables
from annotate_app.project.results.predict import Predicted, predicted_blocks, predicted_frame
from annotate_app.project.store_pool import source_files


class TableCalls(ModelCalls):
    def table(
        self, *, below_confidence: float | None = None, progress: Progress | None = None
    ) -> pd.DataFrame:
        """Every row of the sources, with a person's label where there is one, else the model's."""
        return tables.as_frame(tables.below(self._table(progress), below_confidence))

    def predict(
        self,
        source: Source,
        *,
        vectors: PathLike | Floats | None = None,
        below_confidence: float | None = None,
        progress: Progress | None = None,
        **reading: Any,
    ) -> pd.DataFrame:
        """Every row of a new source, with the model's label. The pool stays as it is."""
        blocks = self._predict(source, vectors, progress, reading, summary := Predicted())
        return predicted_frame(source, blocks, below_confidence, summary)

    def export(self, path: PathLike, *, hard_only: bool = False) -> int:
        """The bank, hardest first: a table, .json (Label Studio) or .zip (images)."""
        hard_only = checked_flag(hard_only, "`hard_only`")
        return exporting.export_bank(self._store, self._export_path(path), hard_only)

    def export_table(
        self,
        path: PathLike,
        *,
        below_confidence: float | None = None,
        progress: Progress | None = None,
    ) -> int:
        blocks = tables.below(self._table(progress), below_confidence)
        return writers.write_blocks(blocks, self._export_path(path))

    def predict_to_file(
        self,
        source: Source,
        path: PathLike,
        *,
        vectors: PathLike | Floats | None = None,
        below_confidence: float | None = None,
        progress: Progress | None = None,
        **reading: Any,
    ) -> Predicted:
        """Writes `predict(source)` as it goes, so that memory does not grow with the rows."""
        source, summary = checked_source(source), Predicted()
        blocks = self._predict(source, vectors, progress, reading, summary)
        target = self._export_path(path, *source_files(source))
        summary.rows = writers.write_blocks(tables.below(blocks, below_confidence), target)
        return summary

    def export_predictions(self, path: PathLike) -> int:
        return exporting.export_table(self.predictions, self._export_path(path))

    def export_examples(self, path: PathLike, count: int = 20) -> int:
        return exporting.export_table(lambda: self.examples(count), self._export_path(path))

    def export_head(self, path: PathLike) -> None:
        """The head's weights as JSON."""
        exporting.export_head(self.head(), self.settings, self._export_path(path))

    def _export_path(self, path: PathLike, *being_read: str) -> Path:
        target = checked_path(path, "The export")
        if set(source_files(target)) & {*self.settings.source_files, *being_read}:
            raise InputError(f"{target} is where the items came from. Use another name.")
        return target

    def _table(self, progress: Progress | None) -> Iterator[pa.Table]:
        with watched(progress) as watch:
            sources = kept_sources(self._store).values()  # first: the study then has their items
            yield from tables.table_blocks(sources, *self._whole_study(watch), watch)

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
