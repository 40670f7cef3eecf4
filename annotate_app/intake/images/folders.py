"""Makes a pool of images: those in a folder, or those that a table names."""

import hashlib
import os
import posixpath
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import Any

import pyarrow as pa

from annotate_app.errors import InputError
from annotate_app.intake.archives import is_hidden
from annotate_app.intake.assembly import Contents, assemble
from annotate_app.intake.images.opening import IMAGE_SUFFIXES, ImageError, check_header
from annotate_app.intake.pool import Pool, ReadOptions
from annotate_app.intake.tables import columns
from annotate_app.intake.tables.cells import fold, tidy
from annotate_app.intake.tables.formats import read_table
from annotate_app.intake.tables.headers import IMAGE_NAMES
from annotate_app.intake.tables.rows import table_of_rows
from annotate_app.intake.tables.table import LeftOut, Table
from annotate_app.progress import Progress

PATH, FOLDER = "path", "folder"  # the columns that every folder of images has
_METADATA = ("metadata.csv", "metadata.jsonl", "metadata.parquet")


def is_image(name: str) -> bool:
    return posixpath.splitext(name)[1].lower() in IMAGE_SUFFIXES


def is_metadata(name: str) -> bool:
    return posixpath.basename(name).lower() in _METADATA


def files_in(root: Path) -> list[str]:
    """Relative paths. Links are followed, and each folder is entered once."""

    def refuse(error: OSError) -> None:
        raise InputError(f"{error.filename} cannot be listed: {error.strerror}. Check its rights.")

    names, entered = [], set()
    for folder, subfolders, files in os.walk(root, onerror=refuse, followlinks=True):
        real = Path(folder).resolve()
        subfolders[:] = [] if real in entered else sorted(s for s in subfolders if not is_hidden(s))
        if real not in entered:
            inside = PurePosixPath(Path(folder).relative_to(root).as_posix())
            names += [str(inside / name) for name in files if not is_hidden(name)]
        entered.add(real)
    return names


def folder_table(name: str, root: Path, files: Sequence[str], options: ReadOptions) -> Table:
    """One row an image, in the order of their paths, with what metadata files say of it."""
    images, left_out = [], []
    for file in sorted(files):
        shown = file.encode("utf-8", "replace").decode()
        if shown != file:
            left_out.append(LeftOut(shown, shown, "its name is not valid Unicode"))
        elif is_image(file):
            images.append(file)
        elif not is_metadata(file):
            left_out.append(LeftOut(file, file, "not a JPEG, PNG, WebP, TIFF, BMP or GIF"))
    header, described = _metadata(root, [file for file in files if is_metadata(file)], options)
    rows = [described.pop(tidy(image), {}) for image in images]
    left_out += [LeftOut(file, file, "listed in the metadata, but missing") for file in described]
    parents = [posixpath.basename(posixpath.dirname(image)) for image in images]
    if len(set(parents)) > 1 and FOLDER not in header:
        header[FOLDER] = FOLDER
        rows = [row | {FOLDER: parent} for row, parent in zip(rows, parents, strict=True)]
    cells = (
        [image, *(row.get(key) for key in header)] for image, row in zip(images, rows, strict=True)
    )
    table = table_of_rows(name, "image", [PATH, *header.values()], enumerate(cells, 1))
    table.left_out = left_out
    return table


def folder_pool(table: Table, root: Path, options: ReadOptions, progress: Progress) -> Pool:
    paths = table.original[PATH].to_pylist()  # not tidied: a path stays as the disk spells it
    options = replace(options, id_column=options.id_column or "")
    pool = listed_pool(table, PATH, paths, root, options, progress)
    pool.left_out["place"] = pool.left_out["content"]
    return pool


def listed_pool(
    table: Table,
    column: str,
    paths: Sequence[str | None],
    root: Path,
    options: ReadOptions,
    progress: Progress,
) -> Pool:
    """For a table whose `column` names images, which were found at `paths`."""
    named = [path or address for path, address in zip(paths, table.texts(column), strict=True)]
    values = pa.chunked_array([named], pa.large_string())
    unusable = unusable_images(root, paths, progress)
    sound = {row: root / path for row, path in enumerate(named) if row not in unusable}
    contents = Contents("image", [column], values, unusable, _copies(sound))
    id_column = columns.id_column(table, options)
    ids = table.column(id_column) if id_column else values
    return replace(assemble(table, id_column, ids, contents, options), image_root=root.resolve())


def unusable_images(root: Path, paths: Sequence[str | None], progress: Progress) -> dict[int, str]:
    """Why a row's image cannot be used, as far as its header tells."""
    reasons = {}
    for row, path in enumerate(paths):
        try:
            if path is None or not (root / path).is_file():  # opening a pipe would wait for ever
                raise ImageError(path, "missing")
            check_header(root / path)
        except ImageError as error:
            reasons[row] = error.reason
        if row % 200 == 0 or row == len(paths) - 1:
            progress("Checking images", row + 1, len(paths))
    return reasons


def _copies(files: dict[int, Path]) -> dict[int, int]:
    """By row, the earlier row with the same bytes. Only files of equal size are read."""
    sizes = {row: path.stat().st_size for row, path in files.items()}
    alike, copies = Counter(sizes.values()), {}
    first: dict[bytes, int] = {}
    for row in (row for row in files if alike[sizes[row]] > 1):
        with files[row].open("rb") as file:
            digest = hashlib.file_digest(file, "sha256").digest()
        if first.setdefault(digest, row) != row:
            copies[row] = first[digest]
    return copies


def _metadata(
    root: Path, files: list[str], options: ReadOptions
) -> tuple[dict[str, str], dict[str, dict[str, Any]]]:
    """The columns by folded name, and each image's cells. A file speaks of its own folder."""
    header: dict[str, str] = {}
    described: dict[str, dict[str, Any]] = {}
    for file in sorted(files):
        table = read_table(root / file, options)
        names = table.find(*IMAGE_NAMES) or table.require("file_name")
        others = [column for column in table.columns if column != names and fold(column) != PATH]
        header |= {fold(column): column for column in others}
        for image, row in zip(table.texts(names), table.original.to_pylist(), strict=True):
            path = posixpath.join(posixpath.dirname(file), image.replace("\\", "/"))
            cells = {fold(column): row[column] for column in others}
            described.setdefault(tidy(posixpath.normpath(path)), cells)
    return header, described
