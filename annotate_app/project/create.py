"""Makes a project from a source."""

import secrets
import shutil
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import astuple, replace
from pathlib import Path
from sqlite3 import Connection

import numpy as np
import pandas as pd
from filelock import FileLock

from annotate_app.checks import MAX_NAME_LENGTH, checked_name
from annotate_app.embedding import job
from annotate_app.embedding.encoder_cards import EncoderCard, default_encoder, encoder_card
from annotate_app.embedding.words import takes_words
from annotate_app.errors import InputError
from annotate_app.evaluation.study import hold_out
from annotate_app.evaluation.thresholds import quantile_thresholds
from annotate_app.intake.assembly import classes_among
from annotate_app.intake.pool import Pool, ReadOptions, Source
from annotate_app.intake.sources import read_pool
from annotate_app.labelling.audit import is_replaced
from annotate_app.progress import Progress
from annotate_app.project.aims import aimed
from annotate_app.project.choices import Choices
from annotate_app.project.encoders import encoder_for
from annotate_app.project.kept_rows import rows_of
from annotate_app.project.shown_columns import check_joined, checked_shown
from annotate_app.project.store_pool import (
    GivenVectors,
    ReadyVectors,
    ready_vectors_of,
    store_pool,
    unpacking_folder,
    with_source,
)
from annotate_app.storage.files import writing
from annotate_app.storage.settings import VECTORS_NAME, Settings, load_settings, save_settings
from annotate_app.storage.store import Store, is_project
from annotate_app.suggestions.source_columns import suggested_classes, take_from_source
from annotate_app.task import Task

DEFAULT_BUDGET = 100
_CREATING_LOCK = ".creating.lock"
_DRAFT_NAME = ".hardbank-draft.sqlite"


@contextmanager
def new_project(
    folder: Path,
    source: Source,
    options: ReadOptions,
    vectors: GivenVectors,
    encoder: str | None,
    choices: Choices,
    progress: Progress,
) -> Iterator[Store]:
    """Writes the project, and gives its store to the block inside.

    If this or that block fails before there is an item to label, the folder is left as it was, so
    that the call can be repeated.
    """
    _check_vacant(folder)
    if vectors is not None and encoder is not None:
        raise InputError("Give ready vectors or an encoder, not both.")
    choices = choices.checked()  # before the source is read, which may mean a long download
    if choices.wanted is not None and choices.strategy != "find":
        raise InputError("A wanted class goes with the strategy 'find'.")
    card = None if encoder is None else encoder_card(checked_name(encoder, "The encoder's name"))
    with writing(folder):
        folder = folder.resolve()
        existed = folder.exists()
    unpacked = unpacking_folder(folder)
    with ExitStack() as cleanup:
        if not existed:
            cleanup.callback(_remove_if_empty, folder)
        cleanup.callback(shutil.rmtree, unpacked, ignore_errors=True)
        options = replace(
            options, classes=tuple(choices.classes or ()), multilabel=choices.multilabel
        )
        pool = read_pool(source, options, unpacked, progress)
        ready = ready_vectors_of(pool, vectors) if card is None else None
        choices = _completed(choices, pool, options, folder.name)
        settings = _settings(pool, ready or _card(pool, card), choices, options)
        settings = with_source(settings, pool, source)
        check_joined(settings)
        store = _write_project(folder, pool, options, settings, ready, progress)
        del pool  # a million texts need not stay in memory while they are embedded
        try:
            yield store
        except BaseException:
            if (tally := store.tally()).waiting == tally.rows and not job.is_running(store):
                _remove_files(store)
            else:  # somebody may have answered already
                cleanup.pop_all()
            raise
        cleanup.pop_all()


def _write_project(
    folder: Path,
    pool: Pool,
    options: ReadOptions,
    settings: Settings,
    ready: ReadyVectors | None,
    progress: Progress,
) -> Store:
    """The database gets its name when it is whole, so a kill leaves no half-made project."""
    draft, store = Store(folder, database_name=_DRAFT_NAME), Store(folder, uid=settings.uid)
    with writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
        try:
            with FileLock(folder / _CREATING_LOCK):
                _check_vacant(folder)  # again: two clicks may have started together
                _remove_files(draft)  # what a killed creation left
                try:
                    draft.database.create()
                    with draft.database.write() as db:
                        settings = _store_first_pool(draft, db, pool, settings, ready, progress)
                        save_settings(db, settings)
                        take_from_source(db, pool.columns, pool.item_of_row, options)
                        shown = checked_shown(db, settings.show_columns)
                        settings = replace(load_settings(db), show_columns=shown)
                        save_settings(db, aimed(db, settings, {}))
                except BaseException:
                    _remove_files(draft)
                    raise
                draft.database.journal.unlink(missing_ok=True)
                store.database.journal.unlink(missing_ok=True)
                draft.database.path.replace(store.database.path)
        finally:
            with suppress(OSError):
                (folder / _CREATING_LOCK).unlink()
    return store


def _completed(choices: Choices, pool: Pool, options: ReadOptions, folder_name: str) -> Choices:
    """With the source's advice, or a default, for whatever the user left open."""
    advice = pool.suggestions
    classes = choices.classes or advice.classes or classes_among(pool.items["label"].dropna())
    classes = classes or suggested_classes(pool.columns, options)
    if not classes:
        raise InputError("Name the classes, such as good and bad: the source has none of its own.")
    usual_title = advice.title or folder_name.strip()[:MAX_NAME_LENGTH] or "Untitled"
    multilabel = choices.multilabel or advice.multilabel
    usual_question = advice.question or (
        "Which classes apply?" if multilabel else "Which class fits best?"
    )
    budget = choices.budget or advice.budget or DEFAULT_BUDGET
    completed = replace(
        choices,
        title=choices.title or usual_title,
        classes=classes,
        multilabel=multilabel,
        question=usual_question if choices.question is None else choices.question,
        guidelines=advice.guidelines if choices.guidelines is None else choices.guidelines,
        budget=budget,
    ).checked()
    if (choices.explore or 0) > budget:
        raise InputError(f"Explore for no more than the budget of {budget} items.")
    if strangers := [name for name in choices.descriptions or {} if name not in classes]:
        raise InputError(
            f"There is a description of {strangers[0]!r}, and the classes are "
            f"{', '.join(map(repr, classes))}."
        )
    return completed


def _settings(
    pool: Pool, vectors: ReadyVectors | EncoderCard, choices: Choices, options: ReadOptions
) -> Settings:
    advice = pool.suggestions
    card = vectors if isinstance(vectors, EncoderCard) else None
    chosen = vars(choices).copy()
    wording = map(chosen.pop, ("question", "guidelines", "classes", "descriptions"))
    task = Task.new(*wording, multilabel=chosen.pop("multilabel"))
    wanted = chosen.pop("wanted")
    settings = Settings(
        uid=secrets.token_hex(16),
        modality=pool.modality,
        task=task,
        wanted=None if wanted is None else task.named(wanted).id,
        credit=advice.credit,
        notes=(),
        text_columns=pool.text_columns,
        id_column="" if options.id_column == "" else pool.id_column,
        sheet=pool.sheet,
        separator=options.separator,
        encoding=options.encoding,
        encoder=card.name if card else None,
        encoder_fingerprint=card.fingerprint if card else None,
        text_half=card.text_half if card else False,
        dimension=vectors.dimension,
        measure=advice.measure or f"the column {options.difficulty_column!r}",
        thresholds=None,
        known_labels=int(pool.items["label"].notna().sum()),
        **chosen,
    )
    return settings if takes_words(settings) else replace(settings, use_names=False)


def _card(pool: Pool, card: EncoderCard | None) -> EncoderCard:
    return encoder_for(pool.modality, card.name) if card else default_encoder(pool.modality)


def _store_first_pool(
    store: Store,
    db: Connection,
    pool: Pool,
    settings: Settings,
    ready: ReadyVectors | None,
    progress: Progress,
) -> Settings:
    """Holds out validation rows. Where most answers are known, they replace the audit items."""
    progress("Saving the items", 0, len(pool.items))
    labels = _stored_labels(pool, settings.task)
    difficulty = pool.items["difficulty"].to_numpy(dtype=float)
    recorded = pd.notna(labels) & ~np.isnan(difficulty)
    held_out = hold_out(recorded, settings.seed)
    table = pool.items.assign(label=pd.Series(labels, pool.items.index, object), held_out=held_out)
    store_pool(store, db, pool, table, rows_of(pool, np.arange(len(table))), settings, ready)
    progress("Saving the items", len(pool.items), len(pool.items))
    if not held_out.any():
        return replace(settings, measure="")
    thresholds = pool.suggestions.thresholds or astuple(quantile_thresholds(difficulty))
    audit = 0.0 if is_replaced(recorded) else settings.audit
    return replace(settings, thresholds=thresholds, audit=audit)


def _stored_labels(pool: Pool, task: Task) -> np.ndarray:
    """Each item's known label, or None."""
    codes, known = pd.factorize(pool.items["label"].astype(object))
    classes = task.names
    if strangers := sorted(set(classes_among(known)) - set(classes)):
        # Which of the caller's names stands for which known label is not ours to guess.
        raise InputError(
            f"The known labels include {', '.join(map(repr, strangers[:5]))}, and the classes are "
            f"{', '.join(map(repr, classes))}. Use the known labels as the classes; "
            "you can rename them afterwards."
        )
    stored = [task.label(one) if isinstance(one, str) else one.stored(task) for one in known]
    return np.array([*stored, None], object)[codes]  # a missing label has the code -1


def _check_vacant(folder: Path) -> None:
    if is_project(folder):
        raise InputError(f"{folder} already holds a project. Open it, or choose another name.")


def _remove_files(store: Store) -> None:
    """Only what a creation writes: the folder may hold the user's own files."""
    database = store.database
    for name in (database.path.name, database.journal.name, VECTORS_NAME, *job.JOB_FILES):
        with suppress(OSError):
            (store.folder / name).unlink()
    store.claims.path.unlink(missing_ok=True)


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()
