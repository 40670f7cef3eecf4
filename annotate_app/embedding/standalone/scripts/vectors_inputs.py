"""From vectors, or the path of a .npy file with them, to the inputs of model.onnx."""

from pathlib import Path
from typing import Any

import numpy as np


class Inputs:
    def __init__(self, settings: dict[str, Any]) -> None:
        self._dimension = settings["dimension"]

    def __call__(self, source: str | Path | np.ndarray) -> dict[str, np.ndarray]:
        given = np.load(source, allow_pickle=False) if isinstance(source, str | Path) else source
        vectors = np.atleast_2d(np.asarray(given, np.float32))
        if vectors.shape[1:] != (self._dimension,):
            raise ValueError(f"Give rows of {self._dimension} numbers, not shape {vectors.shape}.")
        if not np.isfinite(vectors).all():
            raise ValueError("The vectors hold NaN or infinity.")
        return {"vectors": vectors}
