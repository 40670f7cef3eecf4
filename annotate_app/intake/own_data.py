"""Opens a user's file, folder or zip as far as both the preview and the pool need."""

import os
import posixpath
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa

from annotate_app.errors import InputError
from annotate_app.intake.archives import archive_names, unpack
from annotate_app.intake.assembly import text_pool
from annotate_app.intake.folders import (
    PATH,
    TEXT,
    files_in,
    folder_table,
    is_image,
    is_metadata,
    is_text,
)
from annotate_app.intake.image_pools import folder_pool, listed_pool
from annotate_app.intake.images.addresses import locate_images
from annotate_app.intake.images.opening import KINDS
from annotate_app.intake.pool import Frame, Pool, ReadOptions
from annotate_app.intake.tables import columns
from annotate_app.intake.tables.cells import valid_unicode
from annotate_app.intake.tables.formats import TABLE_SUFFIXES, read_table
from annotate_app.intake.tables.label_studio import one_row_a_task
from annotate_app.intake.tables.table import LeftOut, Table
from annotate_app.progress import Progress, silent

ARCHIVE_SUFFIXES = (".zip", ".tar", ".tgz", ".tar.gz")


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
            if self.is_folder and options.id_column is None:
                options = replace(options, id_column=PATH)
            return text_pool(self.table, self.content_columns, options)
        if self.is_folder:
            return folder_pool(self.table, self.image_root, options, progress)
        return listed_pool(
            self.table, self.content_column, self.image_paths, self.image_root, options, progress
        )


def as_own_source(source: object) -> "Path | Frame":
    """A list of texts becomes one column."""
    if isinstance(source, str | os.PathLike):
        return Path(os.path.expanduser(source))  # noqa: PTH111 (Path's raises on an unknown user)
    if isinstance(source, pd.DataFrame | pa.Table):
        return source
    if isinstance(source, list | tuple | np.ndarray | pd.Series):
        texts = pd.Series(list(source), dtype=object)
        if all(isinstance(text, str) for text in texts.dropna()):
            return texts.to_frame("text")
    raise InputError(f"A source is a path, a DataFrame or a list of texts, not {source!r:.80}.")


def open_own_data(
    path: "Path | Frame",
    options: ReadOptions,
    unpack_to: Path,
    progress: Progress = silent,
    first_images: int | None = None,
) -> OwnData:
    """With `first_images`, no more than that many images are unpacked from a zip."""
    if not isinstance(path, Path) or is_one_table(path):
        return _open_table(path, options)
    name = path.name or str(path)
    root, files = _files_of(path, options, unpack_to, progress, first_images)
    if is_item := _items_among(files):
        table = folder_table(name, root, files, is_item, options)
        if is_item is is_text:
            return OwnData(table, [TEXT], is_folder=True)
        return OwnData(table, [PATH], root, table.original[PATH].to_pylist(), is_folder=True)
    only, others = _only_table(name, files)
    data = _open_table(root / only, options)
    data.table.left_out += others
    return data


def table_in(path: Path, options: ReadOptions, unpack_to: Path) -> Table:
    """The rows of a file, a folder or a zip, not yet taken as items. Unpacks no image."""
    if is_one_table(path):
        return read_table(path, options)
    root, files = _files_of(path, options, unpack_to, silent, first_images=0)
    if is_item := _items_among(files):
        return folder_table(path.name, root, files, is_item, options)
    only, others = _only_table(path.name, files)
    table = read_table(root / only, options)
    table.left_out += others
    return table


def _files_of(
    path: Path, options: ReadOptions, unpack_to: Path, progress: Progress, first_images: int | None
) -> tuple[Path, list[str]]:
    """A folder, and the paths below it."""
    if path.is_dir():
        return path, files_in(path)
    if is_image(path.name):
        raise InputError(f"{path.name} is one image. Choose the folder or a zip of your images.")
    files = archive_names(path, options.encoding)
    if (is_item := _items_among(files)) is None:
        wanted = set(filter(_is_table, files))
    else:
        items = sorted(filter(is_item, files))[: first_images if is_item is is_image else None]
        wanted = {*items, *filter(is_metadata, files)}
    unpack(path, unpack_to, progress, wanted, options.encoding)
    # A zipped folder gives the same ids as the folder.
    tops = {file.partition("/")[0] for file in files}
    if len(tops) == 1 and tops.isdisjoint(files):
        unpack_to, files = unpack_to / tops.pop(), [file.partition("/")[2] for file in files]
    return unpack_to, files


def is_one_table(source: "Path | Frame") -> bool:
    if not isinstance(source, Path):
        return True
    name = source.name.lower()
    return not (source.is_dir() or name.endswith(ARCHIVE_SUFFIXES) or is_image(name))


def lists_files(table: Table, options: ReadOptions) -> bool:
    chosen = columns.content_columns(table, options)
    return len(chosen) == 1 and columns.names_files(table, chosen[0])


def _is_table(name: str) -> bool:
    suffix = posixpath.splitext(name)[1].lower()
    return is_text(name) if suffix == ".txt" else suffix in TABLE_SUFFIXES


def _items_among(files: list[str]) -> Callable[[str], bool] | None:
    """How to tell the files that are items, if any are. An image may have a text file beside it."""
    images, texts, tables = (sum(map(kind, files)) for kind in (is_image, is_text, _is_table))
    if texts > max(1, 2 * images, 2 * (tables - texts - sum(map(is_metadata, files)))):
        return is_text
    return is_image if images else None


def _only_table(name: str, files: list[str]) -> tuple[str, list[LeftOut]]:
    tables = sorted(filter(_is_table, files))
    if len(tables) != 1:
        advice = f"one of its files, such as {tables[0]}" if tables else "a table or a text file"
        raise InputError(f"{name} holds no {KINDS} images. For texts, choose {advice}.")
    others = (valid_unicode(file) for file in sorted(files) if file != tables[0])
    return tables[0], [LeftOut(file, file, "not a table") for file in others]


def _open_table(source: "Path | Frame", options: ReadOptions) -> OwnData:
    table = one_row_a_task(read_table(source, options))
    chosen = columns.content_columns(table, options)
    if not lists_files(table, options):
        return OwnData(table, chosen)
    root = Path(options.data_folder or (source.parent if isinstance(source, Path) else Path.cwd()))
    are_images = columns.names_images(table, chosen[0])
    if are_images and (located := locate_images(root, table.texts(chosen[0]))):
        return OwnData(table, chosen, *located)
    if options.has_vectors or options.text_column or chosen == list(options.usual_text_columns):
        return OwnData(table, chosen)
    if are_images:
        raise InputError(
            f"{table.name} names images, and none of them is in {root}. Put the file in the "
            "images' folder, or choose that folder as the source and import this file's labels "
            "afterwards."
        )
    raise InputError(
        f"{table.name} lists addresses, and Hardbank fetches nothing. Give the texts or images "
        f"themselves. To label the addresses as texts, name {chosen[0]!r} as the text column."
    )
