"""How much a source may hold. Each limit is far above real use; docs/data.md lists them."""

from pathlib import Path

from annotate_app.errors import InputError

MAX_FILE_BYTES = 2 * 1024**3  # a table or a text file
MAX_JSON_BYTES = 512 * 1024**2  # one document, which takes several times as much memory
MAX_LINE_LENGTH = 50_000_000  # characters in a line or a cell
MAX_UNPACKED_BYTES = 50 * 1024**3
MAX_ARCHIVE_FILES = 2_000_000
MAX_PIXELS = 150_000_000
MAX_TEXT_LENGTH = 1_000_000  # characters in one item
MAX_COLUMNS = 16_384
MAX_CLASSES = 100
# Nothing real shrinks this much, so past a modest size it is a decompression bomb.
_MAX_RATIO, _RATIO_APPLIES_FROM = 500, 100 * 1024**2


def in_words(size: int) -> str:
    """A number of bytes, as a message shows it."""
    for unit, step in (("GiB", 1024**3), ("MiB", 1024**2), ("KiB", 1024)):
        if size >= step:
            return f"{round(size / step, 1):g} {unit}"
    return f"{size} bytes"


def past(size: int, limit: int) -> str:
    """In bytes, where the two would be rounded to the same."""
    shown = f"{size:,} bytes" if in_words(size) == in_words(limit) else in_words(size)
    return f"{shown}, and the limit is {in_words(limit)}"


def check_unpacked_size(archive: Path, size: int, files: int, limit: int) -> None:
    if files > MAX_ARCHIVE_FILES:
        fault = f"holds {files:,} files, and the limit is {MAX_ARCHIVE_FILES:,}"
    elif size > limit:
        fault = f"unpacks to {past(size, limit)}"
    elif size > max(_RATIO_APPLIES_FROM, _MAX_RATIO * archive.stat().st_size):
        fault = f"unpacks to {in_words(size)}, past the limit of {_MAX_RATIO} times its size"
    else:
        return
    raise InputError(f"{archive.name} {fault}. Split it, or give its contents unpacked.")
