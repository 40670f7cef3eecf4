"""The labelled pools of the annotation experiments, as vectors with their recorded answers."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from annotate_app.arrays import Floats, Ints
from annotate_app.embedding.embed import embed_all
from annotate_app.embedding.encoder_cards import default_encoder
from annotate_app.errors import InputError
from annotate_app.experiments.job import Job
from annotate_app.intake.catalogue import DatasetCard
from annotate_app.intake.pool import ReadOptions
from annotate_app.intake.sources import read_pool


@dataclass(frozen=True, eq=False)
class Corpus:
    vectors: Floats
    difficulty: Floats
    labels: dict[str, Ints]  # 0 or 1, by task


def load_corpus(job: Job, card: DatasetCard, tasks: dict[str, str], difficulty: str) -> Corpus:
    """From a ready `pool.csv` and `vectors.npy`, or else by embedding the official files.

    `tasks` gives each task's column of `pool.csv`, and `difficulty` is a column too.
    """
    folder = job.folder(card.name)
    if folder and (folder / "pool.csv").is_file() and (folder / "vectors.npy").is_file():
        return _ready(folder, tasks, difficulty)
    return _embedded(job, card, list(tasks))


def _ready(folder: Path, tasks: dict[str, str], difficulty: str) -> Corpus:
    advice = (
        f"In {folder}, pool.csv needs numbers in the columns {difficulty} and, as 0 or 1, "
        f"{', '.join(tasks.values())}; vectors.npy needs a row of finite numbers for each of its "
        "rows. Mend them, or remove them to embed the official files."
    )
    try:
        table = pd.read_csv(folder / "pool.csv", usecols=[difficulty, *tasks.values()], dtype=float)
        vectors = np.asarray(np.load(folder / "vectors.npy"), dtype=np.float32)
    except (OSError, ValueError, EOFError) as error:
        raise InputError(f"{advice} ({error})") from error
    if (
        vectors.ndim != 2
        or len(vectors) != len(table)
        or not (np.isfinite(vectors).all() and np.isfinite(table[difficulty]).all())
        or not table[list(tasks.values())].isin([0, 1]).all(axis=None)
    ):
        raise InputError(advice)
    labels = {task: table[column].to_numpy(np.int64) for task, column in tasks.items()}
    return Corpus(vectors, table[difficulty].to_numpy(), labels)


def _embedded(job: Job, card: DatasetCard, tasks: Sequence[str]) -> Corpus:
    labels = {}
    with TemporaryDirectory(prefix="hardbank-") as scratch:
        for task in tasks:
            options = ReadOptions(task=task, data_folder=job.folder(card.name))
            pool = read_pool(card.name, options, Path(scratch), job.progress)
            items = pool.items.dropna(subset=["label", "difficulty"]).set_index("id")
            labels[task] = (items["label"] == pool.suggestions.classes[0]).astype(np.int64)
        known = pd.DataFrame(labels).dropna()
        items, root = items.loc[known.index], pool.image_root
        contents = [root / path for path in items["content"]] if root else list(items["content"])
        vectors = embed_all(default_encoder(card.modality), contents, job.progress)
    return Corpus(
        vectors,
        items["difficulty"].to_numpy(float),
        {task: known[task].to_numpy(np.int64) for task in tasks},
    )
