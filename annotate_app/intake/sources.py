"""The one way in: a file, a folder, a zip, a DataFrame or a card's name becomes a pool."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from annotate_app.cards import card_paths
from annotate_app.errors import InputError
from annotate_app.intake.known.catalogue import DatasetCard, dataset_card, dataset_cards
from annotate_app.intake.known.digits import digits_pool
from annotate_app.intake.known.download import fetch_dataset
from annotate_app.intake.known.sst2 import holds_sst2, sst2_pool
from annotate_app.intake.known.voc2012 import ALL, holds_voc2012, voc2012_pool
from annotate_app.intake.own_data import as_own_source, open_own_data
from annotate_app.intake.pool import Frame, Pool, ReadOptions, Source
from annotate_app.intake.previews import SHOWN, Preview, preview_own_data, preview_pool
from annotate_app.intake.tables.formats import TABLE_SUFFIXES
from annotate_app.progress import Progress, silent

__all__ = ["UPLOAD_SUFFIXES", "Preview", "preview", "read_pool"]

UPLOAD_SUFFIXES = (*TABLE_SUFFIXES, ".zip", ".tar", ".tgz")


class _KnownSet(NamedTuple):
    card: DatasetCard
    folder: Path | None  # its files, in place of the download


def read_pool(
    source: Source, options: ReadOptions, unpack_to: Path, progress: Progress = silent
) -> Pool:
    """Zips and generated images go under `unpack_to`, which is made only if it is needed."""
    found = _find(source, options)
    with _enough_memory():
        if isinstance(found, _KnownSet):
            return _known_pool(found, options, unpack_to, progress)
        return open_own_data(found, options, unpack_to, progress).pool(options, progress)


def preview(source: Source, options: ReadOptions) -> Preview:
    """Unpacks nothing for good. A card's data set is read whole, and downloaded if need be."""
    found = _find(source, options)
    with _enough_memory(), TemporaryDirectory(prefix="hardbank-") as scratch:
        if isinstance(found, _KnownSet):
            return preview_pool(_known_pool(found, options, Path(scratch), silent))
        data = open_own_data(found, options, Path(scratch), first_images=SHOWN)
        return preview_own_data(data, options)


@contextmanager
def _enough_memory() -> Iterator[None]:
    try:
        yield
    except MemoryError as error:
        raise InputError(
            "The source does not fit in this computer's memory. Split it, or drop some columns."
        ) from error


def _find(source: Source, options: ReadOptions) -> "Path | Frame | _KnownSet":
    path = as_own_source(source)
    if not isinstance(path, Path):
        return path
    is_card = str(source) in card_paths("datasets")
    if is_card and options.data_folder:
        return _KnownSet(_pool_card(str(source), options), Path(options.data_folder).expanduser())
    is_folder = os.path.isdir(path) and str(source).strip()  # noqa: PTH112 (Path's raises on long names)
    # Many people's own images lie in VOC's layout, so that takes a second sign.
    if is_folder and holds_voc2012(path) and (options.task or str(source) == "voc2012"):
        return _KnownSet(dataset_card("voc2012"), path)
    if is_folder and holds_sst2(path):
        return _KnownSet(dataset_card("sst2"), path)
    # A folder with a card's name is more often the project made from that card than data.
    if not ((is_folder and not is_card) or os.path.isfile(path)):  # noqa: PTH113
        return _KnownSet(_pool_card(str(source), options), None)
    if options.task:
        raise InputError(f"Only a known data set has tasks, and {path} is none. Give no task.")
    return path


def _known_pool(
    known: _KnownSet, options: ReadOptions, unpack_to: Path, progress: Progress
) -> Pool:
    match known.card.loader:
        case "sst2":
            return sst2_pool(*known, options.task, progress)
        case "voc2012":
            task = options.task or (ALL if options.multilabel else None)
            return voc2012_pool(*known, task, progress)
        case "digits":
            return digits_pool(known.card, unpack_to)
        case _:
            return _files_pool(*known, options, unpack_to, progress)


def _pool_card(name: str, options: ReadOptions) -> DatasetCard:
    if name not in card_paths("datasets"):
        names = ", ".join(card.name for card in dataset_cards() if card.kind == "pool")
        raise InputError(
            f"There is no file or folder {name!r}. Check the path, or name a data set: {names}."
        )
    card = dataset_card(name)
    if card.kind != "pool":
        raise InputError(
            f"{card.title} holds ratings for the experiments, not items to label. "
            "Choose another data set."
        )
    if options.task and not card.tasks:
        raise InputError(f"{card.title} has no tasks to choose from. Give no task.")
    return card


def _files_pool(
    card: DatasetCard,
    folder: Path | None,
    options: ReadOptions,
    unpack_to: Path,
    progress: Progress,
) -> Pool:
    folder = folder or (fetch_dataset(card, progress) if card.sources else card.folder)
    options = replace(
        options,
        text_column=options.text_column or card.columns.text,
        id_column=card.columns.id if options.id_column is None else options.id_column,
        label_column=options.label_column or card.columns.label,
        difficulty_column=options.difficulty_column or card.columns.difficulty,
        multilabel=options.multilabel or card.suggest.multilabel,
        data_folder=None,
    )
    path = folder / (card.path or "")
    if not path.exists():
        raise InputError(f"{card.title} should be in {path}, which is missing. Check its card.")
    pool = open_own_data(path, options, unpack_to, progress).pool(options, progress)
    suggestions = replace(
        card.suggestions,
        classes=card.suggest.classes or pool.suggestions.classes,
        measure=card.suggest.measure or pool.suggestions.measure,
    )
    return replace(pool, suggestions=suggestions)
