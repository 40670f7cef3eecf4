"""The vectors: rows of little-endian float32 with no header, so that the file can grow."""

import os
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from annotate_app.arrays import Floats
from annotate_app.errors import StorageError
from annotate_app.storage.files import writing

_FLOAT = np.dtype("<f4")


@dataclass(frozen=True)
class VectorFile:
    path: Path
    dimension: int

    def reserve(self, rows: int) -> None:
        with writing(self.path), self.path.open("ab") as file:
            if file.tell() < self._offset(rows):
                file.truncate(self._offset(rows))

    def write(self, blocks: Iterable[tuple[int, Floats]]) -> None:
        """Each block is a first row and the vectors from there on. On disk when this returns."""
        with writing(self.path), self.path.open("r+b") as file:
            for first, vectors in blocks:
                file.seek(self._offset(first))
                file.write(np.ascontiguousarray(vectors, dtype=_FLOAT).data)
            file.flush()
            os.fsync(file.fileno())

    def mapped(self, rows: int) -> Floats:
        try:
            return np.memmap(self.path, _FLOAT, "r", shape=(rows, self.dimension))
        except (OSError, ValueError) as error:
            raise StorageError(
                f"{self.path} is missing or cut short. Copy the whole project folder again; the "
                "answers are safe in its database, and the bank can still be exported."
            ) from error

    def _offset(self, row: int) -> int:
        return row * self.dimension * _FLOAT.itemsize
