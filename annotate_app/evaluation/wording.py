"""Small pieces of the report's sentences."""

from collections.abc import Sequence

NO_REPLAY = (
    "Other strategies cannot be replayed here: they would pick items that nobody has labelled, "
    "and this pool has no recorded labels and difficulties to answer for them."
)

_NAMED = 3


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"


def class_list(names: Sequence[str]) -> str:
    """A few class names in quotes, and a count of the rest."""
    parts = [f'"{name}"' for name in names[:_NAMED]]
    if len(names) > _NAMED:
        parts.append(f"{len(names) - _NAMED} more")
    return f"{', '.join(parts[:-1])} and {parts[-1]}" if len(parts) > 1 else parts[0]
