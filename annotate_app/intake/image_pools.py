"""Makes a pool of images: those in a folder, or those that a table names."""

import hashlib
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import pyarrow as pa

from annotate_app.intake.assembly import Contents, assemble
from annotate_app.intake.folders import PATH
from annotate_app.intake.images.opening import ImageError, check_header
from annotate_app.intake.pool import Pool, ReadOptions
from annotate_app.intake.tables import columns
from annotate_app.intake.tables.table import Table
from annotate_app.progress import Progress


def folder_pool(table: Table, root: Path, options: ReadOptions, progress: Progress) -> Pool:
    paths = table.original[PATH].to_pylist()  # not tidied: a path stays as the disk spells it
    options = replace(options, id_column=options.id_column or "")
    return listed_pool(table, PATH, paths, root, options, progress)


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
