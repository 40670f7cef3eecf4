"""The one way in: a file, a folder, a zip, a DataFrame or a card's name becomes a pool."""

import os
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from annotate_app.cards import card_paths
from annotate_app.errors import InputError
from annotate_app.intake.known.catalogue import DatasetCard, dataset_card, dataset_cards
from annotate_app.intake.known.digits import digits_pool
from annotate_app.intake.known.download import fetch_dataset
from annotate_app.intake.known.sst2 import holds_sst2, sst2_pool
from annotate_app.intake.known.voc2012 import holds_voc2012, voc2012_pool
from annotate_app.intake.own_data import as_frame, open_own_data
from annotate_app.intake.pool import Pool, ReadOptions, Source
from annotate_app.intake.previews import SHOWN, Preview, preview_own_data, preview_pool
from annotate_app.intake.tables.formats import TABLE_SUFFIXES
from annotate_app.progress import Progress, silent

__all__ = ["UPLOAD_SUFFIXES", "Preview", "preview", "read_pool"]

UPLOAD_SUFFIXES = (*TABLE_SUFFIXES, ".zip")


def read_pool(
    source: Source, options: ReadOptions, unpack_to: Path, progress: Progress = silent
) -> Pool:
    """Zips and generated images go under `unpack_to`, which is made only if it is needed."""
    found, options = _find(source, options)
    if not isinstance(found, DatasetCard):
        return open_own_data(found, options, unpack_to, progress).pool(options, progress)
    match found.loader:
        case "sst2":
            return sst2_pool(found, options, progress)
        case "voc2012":
            return voc2012_pool(found, options, progress)
        case "digits":
            return digits_pool(found, unpack_to)
        case _:
            return _files_pool(found, options, unpack_to, progress)


def preview(source: Source, options: ReadOptions) -> Preview:
    """Unpacks nothing for good. A card's data set is read whole, and downloaded if need be."""
    found, options = _find(source, options)
    with TemporaryDirectory(prefix="hardbank-") as scratch:
        if isinstance(found, DatasetCard):
            return preview_pool(read_pool(source, options, Path(scratch)))
        data = open_own_data(found, options, Path(scratch), first_images=SHOWN)
        return preview_own_data(data, options)


def _find(
    source: Source, options: ReadOptions
) -> tuple[Path | pd.DataFrame | DatasetCard, ReadOptions]:
    """What `source` names, and the options with the data set's folder if it names one."""
    if not isinstance(source, str | os.PathLike):
        return as_frame(source), options
    path = Path(os.path.expanduser(source))  # noqa: PTH111 (Path's raises on an unknown user)
    is_card = str(source) in card_paths("datasets")
    if is_card and options.data_folder:
        return _pool_card(str(source), options), options
    if os.path.isdir(path) and str(source).strip():  # noqa: PTH112 (Path's raises on long names)
        # Many people's own images lie in VOC's layout, so that takes a second sign.
        if holds_voc2012(path) and (options.task or str(source) == "voc2012"):
            return dataset_card("voc2012"), replace(options, data_folder=path)
        if holds_sst2(path):
            return dataset_card("sst2"), replace(options, data_folder=path)
        # A folder with a card's name is more often the project made from that card than data.
        if not is_card:
            return _own_data(path, options), options
    elif os.path.isfile(path):  # noqa: PTH113
        return _own_data(path, options), options
    return _pool_card(str(source), options), options


def _own_data(path: Path, options: ReadOptions) -> Path:
    if options.task:
        raise InputError(f"Only a known data set has tasks, and {path} is none. Give no task.")
    return path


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
    card: DatasetCard, options: ReadOptions, unpack_to: Path, progress: Progress
) -> Pool:
    if options.data_folder:
        folder = Path(options.data_folder).expanduser()
    else:
        folder = fetch_dataset(card, progress) if card.sources else card.folder
    options = replace(
        options,
        text_column=options.text_column or card.columns.text,
        id_column=card.columns.id if options.id_column is None else options.id_column,
        label_column=options.label_column or card.columns.label,
        difficulty_column=options.difficulty_column or card.columns.difficulty,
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
