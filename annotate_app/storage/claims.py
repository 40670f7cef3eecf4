"""Who has which item on screen.

Claims are kept beside the database and never flushed, which halves a click's waits for the disk.
A power cut can lose them, and that costs nothing: the queue follows from the log.
"""

import json
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from annotate_app.storage.files import writing


class Claim(NamedTuple):
    annotator: str
    row: int
    strategy: str
    phase: str
    shown_at: float
    expires_at: float


@dataclass(frozen=True)
class ClaimFile:
    """Use it only inside a write transaction: the database's lock guards this file too."""

    path: Path

    def load(self) -> list[Claim]:
        try:
            return [Claim(**fields) for fields in json.loads(self.path.read_bytes())]
        except (OSError, ValueError, TypeError):
            return []

    def save(self, claims: Iterable[Claim]) -> None:
        content = json.dumps([claim._asdict() for claim in claims]).encode()
        with writing(self.path):
            self.path.touch()
            # Padded and not truncated, so that no kill finds the file empty.
            with self.path.open("r+b") as file:
                file.write(content.ljust(self.path.stat().st_size))
