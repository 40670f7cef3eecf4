"""scikit-learn's handwritten digits, with their pixels as vectors."""

from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
from PIL import Image

from annotate_app.errors import StorageError
from annotate_app.intake.known.catalogue import DatasetCard
from annotate_app.intake.pool import Pool
from annotate_app.intake.tables.table import LeftOut

_NEIGHBOURS = 50
_FULL_INK = 16
_SIDE = 96  # the scans have 8 × 8 pixels: too few to look at


def digits_pool(card: DatasetCard, folder: Path) -> Pool:
    from sklearn.datasets import load_digits

    pixels, digits = load_digits(return_X_y=True)
    names = [f"{number:04}.png" for number in range(1, len(digits) + 1)]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, ink in zip(names, pixels, strict=True):
            grey = (255 - ink.reshape(8, 8) * 255 / _FULL_INK).astype(np.uint8)
            image = Image.fromarray(grey).resize((_SIDE, _SIDE), Image.Resampling.BICUBIC)
            image.save(folder / name, compress_level=1)
    except OSError as error:
        raise StorageError(
            f"The digits cannot be written to {folder}: {error}. Make room."
        ) from error
    items = pd.DataFrame(
        {
            "id": names,
            "content": names,
            "label": pd.Series(map(str, digits), dtype=object),
            "difficulty": _share_of_other_neighbours(pixels, digits),
            "source_row": np.arange(len(names)),
        }
    )
    return Pool(
        "image",
        items,
        pd.DataFrame(columns=list(LeftOut._fields)),
        source_rows=len(names),
        columns=pa.table({"path": names}),
        item_of_row=np.arange(len(names)),
        image_root=folder.resolve(),
        vectors=(pixels / _FULL_INK).astype(np.float32),
        suggestions=card.suggestions,
    )


def _share_of_other_neighbours(pixels: np.ndarray, digits: np.ndarray) -> np.ndarray:
    # Whole numbers and a stable sort, so that ties fall the same way on every machine.
    squares = (pixels**2).sum(axis=1)
    distances = squares[:, None] + squares - 2 * pixels @ pixels.T
    nearest = np.argsort(distances.astype(np.int16), axis=1, kind="stable")[:, 1 : _NEIGHBOURS + 1]
    return (digits[nearest] != digits[:, None]).mean(axis=1)
