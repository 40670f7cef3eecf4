"""The labelling tasks of the quality benchmark, with the recorded answers that play the expert."""

from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from setting import real_data

from annotate_app import Project
from annotate_app.arrays import Floats, Ints
from annotate_app.embedding.embed import embed_all
from annotate_app.embedding.encoder_cards import encoder_card

VALIDATION_SHARE = 0.3
RATING_NOISE = 0.5  # in standard deviations of the recorded difficulty


@dataclass(frozen=True)
class Task:
    data: str  # a folder of the real data
    label: str
    difficulty: str
    easy_below: float
    hard_above: float
    budget: int
    explore: int
    encoder: str | None = None  # by default the paper's, whose vectors come with the data

    def load(self) -> tuple[Floats, Ints, Floats]:
        """Vectors, class numbers and difficulties, row for row."""
        table, vectors = _pool(self.data, self.encoder)
        labels = table[self.label] if self.label in table else _voc_class(table["id"], self.label)
        numbers = np.unique(labels, return_inverse=True)[1]
        return vectors, numbers, table[self.difficulty].to_numpy(float)


def _voc(label: str, budget: int = 100, explore: int = 60) -> Task:
    return Task("voc2012", label, "difficulty", 3.1, 3.9, budget, explore)


SETS = {
    "voc": [
        _voc("chair", 100, 80),
        _voc("car", 90, 60),
        _voc("bottle", 120, 60),
        _voc("bottle_or_chair", 140, 100),
    ],
    "rarity": [Task("sst2", "label", "rarity", 0.2, 0.5, 300, 100)],
    "faintness": [Task("sst2", "label", "faintness", 0.35, 0.65, 300, 100)],
    # No setting was chosen on these classes.
    "voc-others": [_voc(label) for label in ("bicycle", "bus", "cat", "diningtable")],
    "dynasent": [Task("dynasent", "label", "dissent", 0.5, 0.5, 200, 80)],
}
SETS["voc-dinov2"] = [replace(task, encoder="dinov2-patches") for task in SETS["voc"]]


def split(rows: int, seed: int) -> tuple[Ints, Ints]:
    """The validation rows, and the pool's."""
    order = np.random.default_rng(seed).permutation(rows)
    cut = int(VALIDATION_SHARE * rows)
    return order[:cut], order[cut:]


def five_levels(difficulty: Floats, seed: int) -> Floats:
    """As a person might rate: one level for each standard deviation, with noise, from 1 to 5."""
    noise = np.random.default_rng([seed, 5]).normal(0, RATING_NOISE, len(difficulty))
    return np.round(3 + (difficulty - difficulty.mean()) / difficulty.std() + noise).clip(1, 5)


@cache
def _pool(name: str, encoder: str | None) -> tuple[pd.DataFrame, Floats]:
    folder = real_data() / name
    if name == "dynasent":
        return _embedded(folder / "reviews.csv")
    table = pd.read_csv(folder / "pool.csv")
    if encoder:
        images = next(folder.glob("*/*/JPEGImages"))
        return table, embed_all(encoder_card(encoder), [images / f"{i}.jpg" for i in table["id"]])
    return table, np.load(folder / "vectors.npy").astype(np.float32)


def _embedded(source: Path) -> tuple[pd.DataFrame, Floats]:
    """By the default text encoder. The vector cache makes all calls but the first quick."""
    table = pd.read_csv(source, index_col="id")
    with TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        classes = table["label"].unique().tolist()
        project = Project.create(Path(scratch) / "pool", source, classes, progress=quietly)
        return table.loc[project.items()["id"]], np.array(project.vectors())


def _voc_class(ids: pd.Series, name: str) -> pd.Series:
    """Objects marked "difficult" count as present."""
    listing = next((real_data() / "voc2012").glob(f"*/*/ImageSets/Main/{name}_trainval.txt"))
    return pd.read_csv(listing, sep=r"\s+", header=None, index_col=0)[1].loc[ids] >= 0


def quietly(task: str, done: int, total: int) -> None:
    """A progress bar that shows nothing."""
