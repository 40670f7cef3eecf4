"""What every encoder takes and gives: a shard is a few seconds' worth of texts or images."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Protocol

from annotate_app.arrays import Floats
from annotate_app.errors import InputError


@dataclass(frozen=True, eq=False)
class Shard:
    vectors: Floats  # float32, one row for each content; zeros where there is a problem
    problems: dict[int, str] = field(default_factory=dict)  # position -> why it is unreadable
    truncated: list[int] = field(default_factory=list)  # texts longer than the encoder reads
    unread: list[int] = field(default_factory=list)  # texts that are mostly unknown tokens
    notes: list[str] = field(default_factory=list)  # for the user: why it runs slower than it might


def image_bytes(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise out_of_reach(path, error) from error


def out_of_reach(path: object, error: OSError) -> InputError:
    """Stops the shard: unlike a broken file, one that cannot be reached may come back."""
    fault = "is missing" if isinstance(error, FileNotFoundError) else "cannot be opened"
    return InputError(
        f"The image {path} {fault} ({error.strerror}). Connect its disk or put it back, or point "
        "the project to the images' new place. To leave it out, put an empty file in its place."
    )


class Encoder(Protocol):
    def encode(self, contents: Sequence[Any]) -> Shard: ...
