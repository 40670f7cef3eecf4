"""How results are put into words and into JSON."""

import json
import math
import textwrap
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

NO_REPLAY = (
    "Other strategies cannot be replayed beside this bank: they would pick items that you have not "
    "seen, and this pool did not come with both labels and difficulties to answer for them."
)

_NAMED = 3
_LINE_WIDTH = 96


def plain_json(result: Any) -> dict[str, Any]:
    """A dataclass as JSON would give it back: lists for tuples, and never a NaN."""
    return json.loads(json.dumps(asdict(result), allow_nan=False))


def wrapped(text: str, indent: str = "") -> str:
    return textwrap.fill(text, _LINE_WIDTH, initial_indent=indent, subsequent_indent=indent)


def percent(share: float) -> str:
    """Halves round up, as people and the charts' own labels round them."""
    return f"{math.floor(100 * share + 0.5 + 1e-9)}%"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"


def encoder_notes(texts: int, truncated: int, unread: int) -> tuple[str, ...]:
    """What goes with any result on so many `texts`, if the encoder did not take them all in."""
    among = counted(texts, "text")
    notes = {
        f"The encoder cannot read {unread:,} of {among}: it does not know their script or signs, "
        "so the model can only guess there. Try a multilingual encoder.": unread,
        f"Longer than the encoder reads: {truncated:,} of {among}. The model goes by their start "
        "alone.": truncated,
    }
    return tuple(note for note, count in notes.items() if count)


def about(count: float) -> str:
    """An estimated count, with no more digits than it deserves."""
    return f"{round(float(f'{count:.2g}')):,}"


def class_list(names: Sequence[str]) -> str:
    """A few class names in quotes, and a count of the rest."""
    parts = [f'"{name}"' for name in names[:_NAMED]]
    if len(names) > _NAMED:
        parts.append(f"{len(names) - _NAMED} more")
    return f"{', '.join(parts[:-1])} and {parts[-1]}" if len(parts) > 1 else parts[0]
