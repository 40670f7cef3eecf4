"""Scores encoders on a project's own answers, embedding only those and a sample of the pool."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from annotate_app.arrays import Floats, Ints
from annotate_app.checks import checked_name
from annotate_app.embedding.class_names import phrases_of
from annotate_app.embedding.embed import embed_all
from annotate_app.embedding.encoder_cards import (
    EncoderCard,
    default_encoder,
    encoder_card,
    encoder_cards,
)
from annotate_app.embedding.model_files import model_on_disk
from annotate_app.embedding.pinning import contents_of
from annotate_app.embedding.words import embed_words, switched_to
from annotate_app.errors import InputError
from annotate_app.evaluation.comparison.encoders import MIN_LABELS, rank_encoders
from annotate_app.evaluation.study import Study, sample_rows, vectors_of
from annotate_app.evaluation.training import label_examples
from annotate_app.intake.pool import Modality
from annotate_app.labelling.ready_pool import ReadyPool
from annotate_app.learning.names import with_names
from annotate_app.learning.start import Start
from annotate_app.progress import Progress
from annotate_app.storage.settings import Settings

SAMPLE_ROWS = {"text": 500, "image": 150}  # for the principal components; about a minute of work
OWN_VECTORS = "own vectors"


def encoder_for(modality: Modality, name: object) -> EncoderCard:
    card = encoder_card(checked_name(name, "The encoder's name"))
    if card.modality != modality:
        raise InputError(
            f"The encoder {card.name!r} reads {card.modality}s, and these items are "
            f"{modality}s. Choose another, such as {default_encoder(modality).name!r}."
        )
    return card


def compare_encoders(
    pool: ReadyPool,
    study: Study,
    names: Sequence[object] | None,
    download: bool,
    progress: Progress,
) -> pd.DataFrame:
    settings, examples = pool.settings, label_examples(study)
    cards = encoder_cards(settings.modality)
    if names is not None:
        cards = [encoder_for(settings.modality, name) for name in names]
    if len(examples) < MIN_LABELS or examples["label"].nunique() < 2:
        raise InputError(
            f"Comparing encoders needs {MIN_LABELS} labelled items of at least two classes, "
            "besides the audit's. Label more items."
        )
    sample = sample_rows(study, study.pool, SAMPLE_ROWS[settings.modality])
    rows = np.union1d(sample, examples["row"])
    current = settings.encoder or OWN_VECTORS
    studies = {current: _on(study, rows, sample, vectors_of(study, rows), pool.names, settings)}
    contents = contents_of(pool.store, rows.tolist())
    for card in cards:
        if card.name not in studies and (download or model_on_disk(card)):
            vectors = embed_all(card, contents, progress)
            switched = switched_to(settings, card)
            phrases = phrases_of(switched)
            named = embed_words(card, phrases) if phrases else None
            studies[card.name] = _on(study, rows, sample, vectors, named, switched)
    return rank_encoders(studies, current)


def _on(
    study: Study,
    rows: Ints,
    sample: Ints,
    vectors: Floats,
    names: Floats | None,
    settings: Settings,
) -> Study:
    """The study of `rows` alone, with these vectors for them."""
    pool, examples = rows.searchsorted(sample), label_examples(study)
    return replace(
        study,
        vectors=vectors,
        pool=pool,
        start=with_names(
            Start.blank(vectors, pool, study.start.kind), names, as_captions=settings.text_half
        ),
        bank=examples.assign(row=rows.searchsorted(examples["row"])),
    )
