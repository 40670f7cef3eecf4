"""How much a source may hold. Each limit is far above real use; docs/data.md lists them."""

MAX_FILE_BYTES = 2 * 1024**3  # a table or a text file
MAX_JSON_BYTES = 512 * 1024**2  # one document, which takes several times as much memory
MAX_LINE_LENGTH = 50_000_000  # characters in a line or a cell
MAX_UNPACKED_BYTES = 50 * 1024**3
MAX_ARCHIVE_FILES = 2_000_000
MAX_PIXELS = 150_000_000
MAX_TEXT_LENGTH = 1_000_000  # characters in one item
MAX_COLUMNS = 16_384
MAX_CLASSES = 100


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
