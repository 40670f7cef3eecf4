"""Several labels an item: what 0 and 100 labelled items give, and what a click costs.

HARDBANK_TEST_DATA=FOLDER python benchmarks/several_labels.py [--seeds 12] [--log FILE]

The baseline is a logistic regression for each class, on the same vectors and 100 random items. It
gets the best of three penalties and of nine cuts, chosen on the validation items themselves.
"""

import time
import tracemalloc
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd
from image_encoders import voc_images
from quality_tasks import quietly, split
from runs import Record, measure, print_means, seed_options
from setting import real_data
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import average_precision_score, f1_score

from annotate_app import Project
from annotate_app.arrays import Floats, Ints, Mask
from annotate_app.embedding.embed import embed_all
from annotate_app.embedding.encoder_cards import encoder_card

BUDGET, IMAGES = 100, 1_500
BASELINE = "logistic regression"
PENALTIES, CUTS = (10, 100, 1_000), np.linspace(0.1, 0.9, 9)


@dataclass(frozen=True)
class Data:
    items: pd.DataFrame  # one column: `text` or `path`
    tags: pd.DataFrame  # items by classes
    encoder: str
    vectors: Floats

    def label(self, row: int) -> list[str]:
        return self.tags.columns[self.tags.iloc[row]].tolist()


@cache
def load(name: str) -> Data:
    if name == "nlupp":
        table = pd.read_csv(real_data() / "nlupp" / "pool.csv").drop_duplicates("text")
        items, contents = table[["text"]], table["text"].tolist()
        tags, encoder = table["labels"].str.get_dummies("|").astype(bool), "e5-small"
    else:
        table, shown = voc_images(IMAGES)
        items, contents = table[["path"]], list(map(Path, table["path"]))
        tags, encoder = shown.loc[table["id"]], "siglip"
    return Data(items, tags, encoder, embed_all(encoder_card(encoder), contents))


@contextmanager
def project_on(data: Data, rows: Ints, **choices: Any) -> Iterator[Project]:
    with TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        yield Project.create(
            Path(scratch) / "project",
            data.items.iloc[rows].assign(id=rows),
            list(data.tags),
            BUDGET,
            encoder=data.encoder,
            audit=0,
            progress=quietly,
            **choices,
        )


def mean_precision(truth: Mask, scores: Floats) -> float:
    present = truth.any(axis=0)
    return 100 * average_precision_score(truth[:, present], scores[:, present])


def micro_f1(truth: Mask, said: Mask) -> float:
    return 100 * f1_score(truth, said, average="micro")


def ours(data: Data, strategy: str, seed: int) -> Record:
    """Neither set records a difficulty for all of its classes, so the ratings are random."""
    validation, pool = split(len(data.items), seed)
    unseen, truth = data.vectors[validation], data.tags.to_numpy()[validation]
    with project_on(data, pool, multilabel=True, strategy=strategy, seed=seed) as project:
        before = project.head().decision_function(unseen)
        for rating in np.random.default_rng([seed, 7]).integers(1, 6, BUDGET):
            item = project.next_item("expert")
            project.answer("expert", item.id, data.label(int(item.id)), rating)
        after = project.head().decision_function(unseen)
    return {
        "mAP at 0": mean_precision(truth, before),
        "mAP": mean_precision(truth, after),
        "micro F1": micro_f1(truth, after > 0),
    }


def baseline(data: Data, seed: int) -> Record:
    validation, pool = split(len(data.items), seed)
    tags, vectors = data.tags.to_numpy(), data.vectors - data.vectors[pool].mean(axis=0)
    known, truth = pool[:BUDGET], tags[validation]
    scores = np.zeros((len(PENALTIES), *truth.shape))
    for column in np.flatnonzero(tags[known].any(axis=0)):
        for trial, penalty in enumerate(PENALTIES):
            model = LogisticRegression(C=penalty, class_weight="balanced", solver="liblinear")
            model.fit(vectors[known], tags[known, column])
            scores[trial, :, column] = model.predict_proba(vectors[validation])[:, 1]
    return {
        "mAP": max(mean_precision(truth, each) for each in scores),
        "micro F1": max(micro_f1(truth, each > cut) for each in scores for cut in CUTS),
    }


def play(seed: int, data: str, method: str) -> list[Record]:
    return [baseline(load(data), seed) if method == BASELINE else ours(load(data), method, seed)]


def clicks(data: Data) -> str:
    """The two projects take turns, so that both meet the same machine. The last click is traced."""
    rows = np.flatnonzero(data.tags.any(axis=1))
    seconds: dict[bool, list[float]] = {True: [], False: []}
    peak = {}
    with project_on(data, rows, multilabel=True) as tagged, project_on(data, rows) as plain:
        held = {project: project.next_item("expert") for project in (tagged, plain)}
        for done, rating in enumerate(np.random.default_rng(0).integers(1, 6, BUDGET - 1), 2):
            for several, project in (True, tagged), (False, plain):
                label = data.label(int(held[project].id))
                if done == BUDGET:
                    tracemalloc.start()
                start = time.process_time()
                project.answer("expert", held[project].id, label if several else label[0], rating)
                held[project] = project.next_item("expert")
                seconds[several].append(time.process_time() - start)
                peak[several] = tracemalloc.get_traced_memory()[1]
                tracemalloc.stop()
    several, one = (np.mean(times[BUDGET // 2 : -1]) for times in seconds.values())
    return f"{several / one:.2f}x the time, {peak[True] / peak[False]:.2f}x the memory"


if __name__ == "__main__":
    records = measure(
        play,
        seed_options(__doc__, 12).parse_args(),
        data=["nlupp", "voc"],
        method=["bslb-balanced", "random", BASELINE],
    )
    print_means("With 100 items", records, ["data", "method"], ["mAP at 0", "mAP", "micro F1"])
    print("\nA click with 48 classes, against one label an item:", clicks(load("nlupp")))
