"""Writing files so that a failure leaves the old state and a clear message."""

import errno
import os
import re
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from annotate_app.errors import StorageError

DRAFT_NAME = re.compile(r"\.[0-9a-f]{12}\.partial")  # a kill may leave one behind


def disk_full(path: Path) -> StorageError:
    return StorageError(
        f"The disk that holds {path} is full. Free some space and try again; "
        "every answer saved so far is kept."
    )


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Words the system's errors for the user."""
    try:
        yield
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EFBIG):
            raise disk_full(path) from error
        raise StorageError(
            f"Cannot write {path}: {error.strerror or error}. Check that the folder exists, that "
            "you may write to it, and that no other program holds the file."
        ) from error


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A draft to write, which takes the place of `path` only when it is whole."""
    draft = path.with_name(f".{secrets.token_hex(6)}.partial")
    with writing(path):
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            yield draft
            with draft.open("r+b") as file:
                os.fsync(file.fileno())
            draft.replace(path)
        finally:
            with suppress(OSError):
                draft.unlink()
