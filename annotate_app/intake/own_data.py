"""Opens a user's file, folder or zip as far as both the preview and the pool need."""

import posixpath
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from annotate_app.errors import InputError
from annotate_app.intake.archives import archive_names, unpack
from annotate_app.intake.assembly import text_pool
from annotate_app.intake.images.addresses import locate_images
from annotate_app.intake.images.folders import (
    PATH,
    files_in,
    folder_pool,
    folder_table,
    is_image,
    is_metadata,
    listed_pool,
)
from annotate_app.intake.pool import Pool, ReadOptions
from annotate_app.intake.tables import columns
from annotate_app.intake.tables.formats import TABLE_SUFFIXES, read_table
from annotate_app.intake.tables.table import Table
from annotate_app.progress import Progress, silent


@dataclass(frozen=True)
class OwnData:
    table: Table
    content_columns: Sequence[str]
    image_root: Path | None = None
    image_paths: Sequence[str | None] = ()  # one a row; None where the file is missing
    is_folder: bool = False

    @property
    def content_column(self) -> str | None:
        return next(iter(self.content_columns), None)

    def pool(self, options: ReadOptions, progress: Progress) -> Pool:
        if self.image_root is None or self.content_column is None:
            return text_pool(self.table, self.content_columns, options)
        if self.is_folder:
            return folder_pool(self.table, self.image_root, options, progress)
        return listed_pool(
            self.table, self.content_column, self.image_paths, self.image_root, options, progress
        )


def as_frame(source: object) -> pd.DataFrame:
    """A DataFrame as it is, and a list of texts as one column."""
    if isinstance(source, pd.DataFrame):
        return source
    if isinstance(source, list | tuple | np.ndarray | pd.Series):
        texts = pd.Series(list(source), dtype=object)
        if all(isinstance(text, str) for text in texts.dropna()):
            return texts.to_frame("text")
    raise InputError(f"A source is a path, a DataFrame or a list of texts, not {source!r:.80}.")


def open_own_data(
    path: Path | pd.DataFrame,
    options: ReadOptions,
    unpack_to: Path,
    progress: Progress = silent,
    first_images: int | None = None,
) -> OwnData:
    """With `first_images`, no more than that many images are unpacked from a zip."""
    if isinstance(path, pd.DataFrame) or is_one_table(path):
        return _open_table(path, options)
    if path.is_dir():
        return _open_folder(path.name or str(path), path, files_in(path), options)
    if is_image(path.name):
        raise InputError(f"{path.name} is one image. Choose the folder or a zip of your images.")
    files = archive_names(path)
    images = sorted(filter(is_image, files))
    tables = filter(is_metadata if images else _is_table, files)
    unpack(path, unpack_to, progress, only={*images[:first_images], *tables})
    # A zipped folder gives the same ids as the folder.
    tops = {file.partition("/")[0] for file in files}
    if len(tops) == 1 and tops.isdisjoint(files):
        unpack_to, files = unpack_to / tops.pop(), [file.partition("/")[2] for file in files]
    return _open_folder(path.name, unpack_to, files, options)


def is_one_table(source: Path | pd.DataFrame) -> bool:
    if isinstance(source, pd.DataFrame):
        return True
    return not (source.is_dir() or source.suffix.lower() == ".zip" or is_image(source.name))


def _is_table(name: str) -> bool:
    return posixpath.splitext(name)[1].lower() in TABLE_SUFFIXES


def _open_folder(name: str, root: Path, files: list[str], options: ReadOptions) -> OwnData:
    if any(map(is_image, files)):
        table = folder_table(name, root, files, options)
        return OwnData(table, [PATH], root, table.original[PATH].to_pylist(), is_folder=True)
    tables = sorted(filter(_is_table, files))
    if len(tables) == 1:
        return _open_table(root / tables[0], options)
    advice = f"one of its files, such as {tables[0]}" if tables else "a table or a text file"
    raise InputError(
        f"{name} holds no JPEG, PNG, WebP, TIFF, BMP or GIF images. For texts, choose {advice}."
    )


def _open_table(source: Path | pd.DataFrame, options: ReadOptions) -> OwnData:
    table = read_table(source, options).first_of_each_record()
    chosen = columns.content_columns(table, options)
    if len(chosen) != 1 or not columns.names_images(table, chosen[0]):
        return OwnData(table, chosen)
    root = Path(options.data_folder or (source.parent if isinstance(source, Path) else Path.cwd()))
    if located := locate_images(root, table.texts(chosen[0])):
        return OwnData(table, chosen, *located)
    if options.has_vectors or options.text_column or chosen == [table.find("text")]:
        return OwnData(table, chosen)
    raise InputError(
        f"{table.name} names images, and none of them is in {root}. Put the file in the images' "
        "folder, or choose that folder as the source and import this file's labels afterwards."
    )
