"""Pools of any size for the scale benchmarks: no real one of a million items is at hand."""

import os
from pathlib import Path

import numpy as np
import pandas as pd

CLASSES = ("no", "yes")
DIMENSION = 384
_BLOCK_ROWS = 50_000


def synthetic_pool(folder: Path, size: int) -> None:
    """Writes items.csv, with ten columns, vectors.npy and answers.npz.

    Variances fall off as 1 / k, like an encoder's. The class and the difficulty are linear in the
    vector, under noise that makes up a fifth and three quarters of their variance. Ratings run from
    1 to 5, and the 14% that are 5 are the hard ones.
    """
    rng = np.random.default_rng(0)
    spread = np.arange(1, DIMENSION + 1, dtype=np.float32) ** -0.5
    weights = rng.standard_normal((DIMENSION, 2), dtype=np.float32)
    weights /= np.linalg.norm(weights * spread[:, None], axis=0)
    vectors = np.lib.format.open_memmap(folder / "vectors.npy", "w+", np.float32, (size, DIMENSION))
    for start in range(0, size, _BLOCK_ROWS):
        block = vectors[start : start + _BLOCK_ROWS]
        block[:] = rng.standard_normal(block.shape, dtype=np.float32) * spread
    vectors.flush()
    noise = np.array([0.2, 0.75])
    scores = vectors @ weights * np.sqrt(1 - noise) + rng.normal(size=(size, 2)) * np.sqrt(noise)
    ratings = 1.0 + np.digitize(scores[:, 1], [-1.08, -0.36, 0.36, 1.08])
    np.savez(folder / "answers.npz", labels=(scores[:, 0] > 0).astype(np.int8), ratings=ratings)
    texts = [
        f"Item {row}, about as long as a sentence from a product review." for row in range(size)
    ]
    pd.DataFrame({"text": texts, **_other_columns(size, rng)}).to_csv(
        folder / "items.csv", index=False
    )
    os.sync()  # or the project's own flushes would wait for these files


def _other_columns(size: int, rng: np.random.Generator) -> dict[str, np.ndarray]:
    """Nine, as a help desk's export has them."""
    return {
        "ticket": np.arange(size) + 10**7,
        "created": np.datetime64("2024-01-01T00:00:00") + rng.integers(3 * 10**7, size=size),
        "customer": rng.integers(10**9, size=size),
        "amount": rng.lognormal(3, size=size).round(2),
        "channel": rng.choice(["web", "mail", "phone"], size),
        "country": rng.choice(["DE", "FR", "GB", "IN", "US"], size),
        "product": rng.choice([f"Product {number}" for number in range(500)], size),
        "priority": rng.integers(1, 5, size=size),
        "closed": rng.random(size) < 0.8,
    }
