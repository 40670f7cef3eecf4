"""Makes a table of a folder whose files are the items: images, or texts."""

import os
import posixpath
import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import Any

from annotate_app.errors import InputError
from annotate_app.intake import limits
from annotate_app.intake.archives import is_hidden
from annotate_app.intake.images.opening import IMAGE_SUFFIXES, KINDS
from annotate_app.intake.pool import ReadOptions
from annotate_app.intake.tables.cells import fold, tidy
from annotate_app.intake.tables.decoding import encoding_notes, find_encoding, own_encoding
from annotate_app.intake.tables.formats import read_table
from annotate_app.intake.tables.headers import IMAGE_NAMES
from annotate_app.intake.tables.rows import table_of_rows
from annotate_app.intake.tables.table import FILE, LeftOut, Table

PATH, FOLDER, TEXT = "path", "folder", "text"  # the columns that a folder gives
_METADATA = ("metadata.csv", "metadata.jsonl", "metadata.parquet")
_SPLIT = re.compile(r"(?i)(\w+_)?(train(ing)?|test(ing)?|val(id(ation)?)?|dev|eval)(_?set)?")


def is_image(name: str) -> bool:
    return posixpath.splitext(name)[1].lower() in IMAGE_SUFFIXES


def is_text(name: str) -> bool:
    stem, suffix = posixpath.splitext(posixpath.basename(name).lower())
    return suffix == ".txt" and stem not in ("readme", "license", "licence")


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


def folder_table(
    name: str,
    root: Path,
    files: Sequence[str],
    is_item: Callable[[str], bool],
    options: ReadOptions,
) -> Table:
    """One row a file, in the order of their paths, with what metadata files say of it."""
    rows: dict[str, dict[str, Any]] = {}
    left_out, notes = [], []
    for file in sorted(files):
        shown = file.encode("utf-8", "replace").decode()
        if shown != file:
            left_out.append(LeftOut(shown, shown, "its name is not valid Unicode"))
        elif is_item(file):
            rows[file] = {PATH: file}
        elif not is_metadata(file):
            reason = f"not a {KINDS}" if is_item is is_image else "not one of the texts"
            left_out.append(LeftOut(file, file, reason))
    if is_item is is_text:
        notes.append(f"Each of the {len(rows):,} text files is read as one item.")
        for file, row in rows.items():
            row[TEXT] = _text(root / file, options, notes)
    by_name = {tidy(file): row for file, row in rows.items()}
    for file in sorted(filter(is_metadata, files)):
        encoding = own_encoding(root / file, options.encoding)
        metadata = read_table(root / file, replace(options, encoding=encoding))
        left_out += _describe(by_name, metadata, posixpath.dirname(file))
        notes += metadata.notes
    folders = _class_folders(list(rows))
    if len(set(folders)) > 1 and not any(FOLDER in map(fold, row) for row in rows.values()):
        for row, folder in zip(rows.values(), folders, strict=True):
            row[FOLDER] = folder
        if nested := next((folder for folder in folders if "/" in folder), None):
            notes.append(f"The folders are nested, so each counts by its path, such as {nested!r}.")
    header = list(dict.fromkeys([PATH, *(column for row in rows.values() for column in row)]))
    cells = ([row.get(column) for column in header] for row in rows.values())
    table = table_of_rows(name, FILE, header, enumerate(cells, 1))
    return replace(table, left_out=left_out, notes=list(dict.fromkeys(notes)))


def _text(path: Path, options: ReadOptions, notes: list[str]) -> str:
    try:
        if not path.is_file():  # a dead link, or a pipe, which would never end
            return ""
        encoding = find_encoding(path, own_encoding(path, options.encoding))
        notes += [note.replace("The file", "A file") for note in encoding_notes(encoding, None)]
        with path.open(encoding=encoding, newline="") as file:
            text = file.read(limits.MAX_TEXT_LENGTH + 1)
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Check its rights.") from error
    if len(text) > limits.MAX_TEXT_LENGTH:
        raise InputError(
            f"{path.name} is longer than the limit of {limits.MAX_TEXT_LENGTH:,} characters for "
            "one item. If each of its lines is an item, choose that file as the source."
        )
    return text


def _describe(rows: dict[str, dict[str, Any]], metadata: Table, folder: str) -> list[LeftOut]:
    """Adds to each file's row what the `metadata` of its `folder` says. Returns what is left."""
    suffixed = [column for column in metadata.columns if fold(column).endswith(" file name")]
    names = metadata.find(IMAGE_NAMES[0], *suffixed, *IMAGE_NAMES) or metadata.require("file_name")
    spelling = {fold(column): column for row in rows.values() for column in row}
    others = {
        c: spelling.get(fold(c), c) for c in metadata.columns if c != names and fold(c) != PATH
    }
    left_out = list(metadata.left_out)
    for file, cells in zip(metadata.texts(names), metadata.original.to_pylist(), strict=True):
        path = tidy(posixpath.normpath(posixpath.join(folder, file.replace("\\", "/"))))
        if (row := rows.get(path)) is None:
            left_out.append(LeftOut(path, path, "listed in the metadata, but missing"))
            continue
        for column, name in others.items():
            if row.setdefault(name, cells[column]) != cells[column]:
                row[name] = None
                left_out.append(
                    LeftOut(path, path, f"its {name!r}, on which the metadata disagrees")
                )
    return left_out


def _class_folders(files: list[str]) -> list[str]:
    """Each file's folders, less the levels that tell no class: those that all files share, and
    splits such as train and test. Which of several levels holds the classes is not guessed."""
    paths = [file.split("/")[:-1] for file in files]
    levels = [
        {path[at] for path in paths if at < len(path)}
        for at in range(max(map(len, paths), default=0))
    ]
    telling = [
        at
        for at, names in enumerate(levels)
        if not all(map(_SPLIT.fullmatch, names))
        and (len(names) > 1 or any(len(p) == at for p in paths))
    ]
    return [
        "/".join(path[at] for at in telling or range(len(levels))[-1:] if at < len(path))
        for path in paths
    ]
