"""Makes a project from a source, and adds more items to one."""

import secrets
import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import astuple, replace
from pathlib import Path
from sqlite3 import Connection
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from annotate_app.arrays import Floats
from annotate_app.embedding.encoder_cards import EncoderCard, default_encoder, encoder_card
from annotate_app.embedding.job import JOB_FILES
from annotate_app.errors import InputError
from annotate_app.evaluation.splits import hold_out, quantile_thresholds
from annotate_app.intake.pool import Pool, ReadOptions
from annotate_app.intake.sources import read_pool
from annotate_app.progress import Progress
from annotate_app.storage import items
from annotate_app.storage.files import writing
from annotate_app.storage.settings import Settings, load_settings, save_settings
from annotate_app.storage.store import DATABASE_NAME, VECTORS_NAME, Store, is_project
from annotate_app.workflow.checks import checked_classes, checked_settings
from annotate_app.workflow.newcomers import without_present
from annotate_app.workflow.ready_vectors import ReadyVectors

DEFAULT_BUDGET = 100
_DRAFT_NAME = ".hardbank-draft.sqlite"

GivenVectors: TypeAlias = str | Path | Floats | None


@contextmanager
def new_project(
    folder: Path,
    source: str | Path,
    options: ReadOptions,
    vectors: GivenVectors,
    encoder: str | None,
    choices: dict[str, Any],
    progress: Progress,
) -> Iterator[Store]:
    """`choices` are settings, with None for those left to the source.

    If this or the block inside fails, the folder is left as it was, so the call can be repeated.
    """
    if is_project(folder):
        raise InputError(f"{folder} already holds a project. Open it, or choose another name.")
    if vectors is not None and encoder is not None:
        raise InputError("Give ready vectors or an encoder, not both.")
    with writing(folder):
        folder = folder.resolve()
        existed = folder.exists()
    unpacked = _unpacking_folder(folder)
    try:
        pool = read_pool(source, options, unpacked, progress)
        ready = _ready_vectors(pool, vectors) if encoder is None else None
        settings = _settings(pool, ready, encoder, choices, options, folder.name)
        draft = Store(folder, database_name=_DRAFT_NAME)
        with writing(folder):
            draft.database.path.unlink(missing_ok=True)  # left by a creation that was killed
        draft.database.create()
        with draft.database.write() as db:
            save_settings(db, _store_first_pool(draft, db, pool, settings, ready, progress))
        with writing(folder):
            draft.database.path.replace(folder / DATABASE_NAME)
        yield Store(folder)
    except BaseException as error:
        if isinstance(error, Exception) or not is_project(folder):  # Ctrl-C keeps the shards done
            _discard(folder, unpacked, remove_folder=not existed)
        raise


def add_items(
    store: Store,
    source: str | Path,
    options: ReadOptions,
    vectors: GivenVectors,
    progress: Progress,
) -> int:
    with store.database.read() as db:
        settings, first_number = load_settings(db), items.source_rows(db) + 1
    unpacked = _unpacking_folder(store.folder)
    try:
        pool = read_pool(source, replace(options, first_number=first_number), unpacked, progress)
        ready = _ready_vectors(pool, vectors)
        _check_fits(settings, pool, ready)
        pool = without_present(store, pool, Path(source).stem)
        table = pool.items.assign(label=np.nan, difficulty=np.nan, held_out=False)
        with store.database.write() as db:
            if items.source_rows(db) + 1 != first_number:
                raise InputError("Somebody else added items at the same moment. Try again.")
            _store_pool(store, db, pool, table, settings, ready)
    except BaseException:
        shutil.rmtree(unpacked, ignore_errors=True)
        raise
    return len(table)


def _settings(
    pool: Pool,
    ready: ReadyVectors | None,
    encoder: str | None,
    choices: dict[str, Any],
    options: ReadOptions,
    name: str,
) -> Settings:
    advice = pool.suggestions
    defaults = {
        "title": advice.title or name,
        "classes": advice.classes or sorted(pool.items["label"].dropna().unique()),
        "question": advice.question or "Which class fits best?",
        "guidelines": advice.guidelines,
        "budget": advice.budget or DEFAULT_BUDGET,
    }
    chosen = choices | {key: value for key, value in defaults.items() if choices[key] is None}
    if choices["classes"] is None and not chosen["classes"]:
        raise InputError("Name the classes, such as good and bad: the source has none of its own.")
    chosen["classes"] = checked_classes(chosen["classes"])
    if ready:
        vectors = {"encoder": None, "encoder_fingerprint": None, "dimension": ready.dimension}
    else:
        card = _card(pool, encoder)
        vectors = {
            "encoder": card.name,
            "encoder_fingerprint": card.fingerprint,
            "dimension": card.dimension,
        }
    return checked_settings(
        Settings(
            modality=pool.modality,
            credit=advice.credit,
            measure=advice.measure or f"the column {options.difficulty_column!r}",
            thresholds=None,
            **chosen,
            **vectors,
        )
    )


def _card(pool: Pool, encoder: str | None) -> EncoderCard:
    card = default_encoder(pool.modality) if encoder is None else encoder_card(str(encoder))
    if card.modality != pool.modality:
        raise InputError(
            f"The encoder {card.name!r} reads {card.modality}s, and these items are "
            f"{pool.modality}s. Choose another, such as {default_encoder(pool.modality).name!r}."
        )
    return card


def _ready_vectors(pool: Pool, given: GivenVectors) -> ReadyVectors | None:
    vectors = pool.vectors if given is None else given
    return None if vectors is None else ReadyVectors(vectors, pool.source_rows)


def _check_fits(settings: Settings, pool: Pool, ready: ReadyVectors | None) -> None:
    if pool.modality != settings.modality:
        raise InputError(f"This project holds {settings.modality}s, not {pool.modality}s.")
    if ready is None and settings.encoder is None:
        raise InputError("This project has no encoder. Give the new items' vectors too.")
    if ready and ready.dimension != settings.dimension:
        raise InputError(
            f"The project's vectors have {settings.dimension} columns, and the new ones "
            f"{ready.dimension}. Make them with the same encoder."
        )


def _store_first_pool(
    store: Store,
    db: Connection,
    pool: Pool,
    settings: Settings,
    ready: ReadyVectors | None,
    progress: Progress,
) -> Settings:
    """Holds out validation rows where answers are known. They take the audit items' place."""
    progress("Saving the items", 0, len(pool.items))
    labels = _known_positions(pool, settings.classes)
    difficulty = pool.items["difficulty"].to_numpy(dtype=float)
    held_out = hold_out(~np.isnan(labels) & ~np.isnan(difficulty), settings.seed)
    _store_pool(
        store, db, pool, pool.items.assign(label=labels, held_out=held_out), settings, ready
    )
    progress("Saving the items", len(pool.items), len(pool.items))
    if not held_out.any():
        return replace(settings, measure="")
    thresholds = pool.suggestions.thresholds or astuple(quantile_thresholds(difficulty))
    return replace(settings, thresholds=thresholds, audit=0.0)


def _known_positions(pool: Pool, classes: Sequence[str]) -> Floats:
    known = pool.items["label"]
    positions = {name: position for position, name in enumerate(classes)}
    if strangers := sorted(set(known.dropna().unique()) - set(classes)):
        # Which of the caller's names stands for which known label is not ours to guess.
        raise InputError(
            f"The known labels include {', '.join(map(repr, strangers[:5]))}, and the classes are "
            f"{', '.join(map(repr, classes))}. Use the known labels as the classes; "
            "you can rename them afterwards."
        )
    return known.map(positions).to_numpy(dtype=float, na_value=np.nan)


def _store_pool(
    store: Store,
    db: Connection,
    pool: Pool,
    table: pd.DataFrame,
    settings: Settings,
    ready: ReadyVectors | None,
) -> None:
    first = items.load_tally(db).rows
    vector_file = store.vector_file(settings.dimension)
    vector_file.reserve(first + len(table))
    if ready:
        vector_file.write(ready.blocks(table["source_row"].to_numpy(), first))
    source = items.add_source(db, store.folder, pool.image_root, pool.source_rows)
    items.append_items(db, table, source, items.State.EMBEDDED if ready else items.State.WAITING)
    items.append_left_out(db, pool.left_out)


def _unpacking_folder(folder: Path) -> Path:
    return folder / f"images-{secrets.token_hex(4)}"


def _discard(folder: Path, unpacked: Path, *, remove_folder: bool) -> None:
    """Removes only what a creation writes: the folder may hold the user's own files."""
    shutil.rmtree(unpacked, ignore_errors=True)
    for name in (DATABASE_NAME, _DRAFT_NAME, VECTORS_NAME, *JOB_FILES):
        with suppress(OSError):
            (folder / name).unlink()
    if remove_folder:
        with suppress(OSError):
            folder.rmdir()
