"""Classifies a new source, some rows at a time. The project's pool is not touched."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
import pyarrow as pa

from annotate_app.embedding.embed import embed_many
from annotate_app.embedding.encoder_cards import EncoderCard
from annotate_app.embedding.pinning import project_encoder
from annotate_app.errors import InputError
from annotate_app.evaluation.predictions import Predictor
from annotate_app.evaluation.training import table_needs
from annotate_app.evaluation.wording import encoder_notes
from annotate_app.intake.batches import read_batches
from annotate_app.intake.pool import ReadOptions, Source
from annotate_app.labelling.ready_pool import ReadyPool
from annotate_app.progress import Progress
from annotate_app.project.results import tables
from annotate_app.project.results.frames import as_frame
from annotate_app.project.snapshot import load_study
from annotate_app.project.store_pool import GivenVectors, ReadyVectors, check_fits, like_the_first
from annotate_app.storage.vector_set import VectorSet
from annotate_app.suggestions.batches import BatchSuggestions

_TASK = "Classifying"


@dataclass
class Predicted:
    rows: int = 0  # that were written
    unlabelled: int = 0  # rows of the source that could not be read
    notes: tuple[str, ...] = ()  # what was guessed, missed by the encoder, or changed in writing


def predicted_blocks(
    pool: ReadyPool,
    source: Source,
    options: ReadOptions,
    given: GivenVectors,
    progress: Progress,
    summary: Predicted,
) -> Iterator[pa.Table]:
    """Every row of `source`, with the head's label. Fills in `summary` on the way."""
    settings, study = pool.settings, load_study(pool.store, pool)
    if needs := table_needs(study):
        raise InputError(needs)
    with TemporaryDirectory(prefix="hardbank-") as scratch:
        options = like_the_first(options, settings)
        batches = read_batches(source, options, Path(scratch), progress=progress)
        ready = None if given is None else ReadyVectors(given, batches.total)
        check_fits(settings, batches.modality, ready)
        encoder = ready or pool_encoder(pool)
        summary.notes, predictor, done = batches.notes, Predictor(study), 0
        suggested = BatchSuggestions(pool.store, settings, batches.schema, options)
        truncated = unread = 0

        def report(before: int, count: int) -> None:
            progress(_TASK, before + count, batches.total)

        for batch in batches:
            size, reasons = len(batch.contents), dict(batch.reasons)
            if isinstance(encoder, ReadyVectors):
                vectors = encoder.take(done + np.arange(size))
            else:
                rows = [row for row, content in enumerate(batch.contents) if content]
                as_content = Path if encoder.modality == "image" else str
                contents = [as_content(str(batch.contents[row])) for row in rows]
                shard = embed_many(encoder, contents, partial(report, done))
                vectors = np.zeros((size, encoder.dimension), np.float32)
                vectors[rows] = shard.vectors
                reasons |= {rows[at]: problem for at, problem in shard.problems.items()}
                truncated += len(shard.truncated)
                unread += len(shard.unread)
            predicted = predictor(vectors, suggestions=suggested.of_next(batch.columns))
            predicted = predicted.drop(index=list(reasons))
            verdicts = tables.model_verdicts(predicted, [reasons.get(row) for row in range(size)])
            summary.unlabelled += len(reasons)
            progress(_TASK, done := done + size, batches.total)
            yield tables.with_verdicts(batch.columns, verdicts, settings.task)
        summary.notes += suggested.notes
        summary.notes += encoder_notes(done - summary.unlabelled, truncated, unread)


def pool_encoder(pool: ReadyPool) -> EncoderCard:
    """The pinned card that made these very vectors."""
    card = project_encoder(pool.store)
    if VectorSet.of(pool.store, pool.settings).is_stale(pool.store.settings()):
        raise InputError("The project's encoder has just been switched. Try again.")
    return card


def predicted_frame(
    source: Source, blocks: Iterator[pa.Table], confidence: float | None, summary: Predicted
) -> pd.DataFrame:
    own = source.to_frame("text") if isinstance(source, pd.Series) else source
    if isinstance(own, pd.DataFrame):
        table = tables.beside(own, blocks, confidence)
    else:
        table = as_frame(tables.below(blocks, confidence))
    table.attrs["notes"] = list(summary.notes)
    return table
