"""The files that a project's items came from. No export replaces one, wherever it has moved."""

import hashlib
import os
from ast import literal_eval
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path, PureWindowsPath

from annotate_app.errors import InputError
from annotate_app.intake.folders import is_metadata
from annotate_app.intake.pool import Source
from annotate_app.storage.settings import Settings

_LIKE_FORMATS = {  # the export that holds all that a source of each ending can
    **dict.fromkeys([".xlsx", ".xlsm", ".xls", ".ods"], ".xlsx"),
    **dict.fromkeys([".json", ".jsonl", ".ndjson"], ".jsonl"),
    ".parquet": ".parquet",
}


def remembering(settings: Settings, source: Source) -> Settings:
    paths, digests = list(settings.source_files), list(settings.source_digests)
    for file in _files_of(source):
        paths.append(ascii(str(file)))  # a file's name need not be text that SQLite can store
        with suppress(OSError):
            digests.append((file.stat().st_size, _digest(file)))
    return replace(
        settings,
        source_files=tuple(dict.fromkeys(paths)),
        source_digests=tuple(dict.fromkeys(digests)),
    )


def check_spared(target: Path, settings: Settings, being_read: "Source | None" = None) -> None:
    """A source is known by its place, by its bytes, or by its name if it has left its place."""
    if not os.path.isfile(target):  # noqa: PTH113 (Path's raises where it may not look)
        return
    for source in (*_paths(settings), *map(str, _files_of(being_read))):
        try:
            is_source = target.samefile(source)
        except OSError:
            is_source = target.name == _name(source)
        if is_source:
            raise _refusal(target)
    with suppress(OSError):
        size = target.stat().st_size
        alike = {digest for source_size, digest in settings.source_digests if source_size == size}
        if alike and _digest(target) in alike:
            raise _refusal(target)


def source_format(settings: Settings) -> str:
    """The ending of the export that is most like the project's first file."""
    return like_format(next(map(_name, _paths(settings)), ""))


def like_format(name: str) -> str:
    return _LIKE_FORMATS.get(Path(name.lower().removesuffix(".gz")).suffix, ".csv")


def _files_of(source: "Source | None") -> list[Path]:
    """Of a folder, the tables that describe its files. None for a table or a data set's name."""
    if not isinstance(source, str | Path):
        return []
    path = Path(os.path.realpath(source))
    if os.path.isfile(path):  # noqa: PTH113
        return [path]
    with suppress(OSError):
        found = (*path.glob("metadata.*"), *path.glob("*/metadata.*"))
        return [file for file in found if is_metadata(file.name)]
    return []


def _paths(settings: Settings) -> Iterator[str]:
    return map(literal_eval, settings.source_files)


def _name(path: str) -> str:
    return PureWindowsPath(path).name  # either slash: the project may come from another system


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _refusal(target: Path) -> InputError:
    return InputError(f"{target} is where the items came from. Use another name.")
