"""Creating and labelling at 10,000, 100,000 and 1,000,000 items of 384 dimensions.

python benchmarks/scale.py

Each size runs in a process of its own, from a CSV of ten columns and a .npy file, with the
default settings. A click includes reading two columns to show.
It takes 3.5 GB of temporary files. Peak memory is read from `resource`, so not on Windows.
"""

import multiprocessing
import os
import resource
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from scale_pools import CLASSES, DIMENSION, synthetic_pool
from setting import hardware

from annotate_app import Project

SMALL, MEDIUM, LARGE = 10_000, 100_000, 1_000_000


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def peak_bytes() -> int:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak if sys.platform == "darwin" else peak * 1024


def measure(folder: Path) -> dict[str, float]:
    answers = np.load(folder / "answers.npz")
    labels, ratings = answers["labels"], answers["ratings"]
    start = time.perf_counter()
    project = Project.create(
        folder / "project",
        folder / "items.csv",
        CLASSES,
        vectors=folder / "vectors.npy",
        show_columns=["channel", "created"],
    )
    figures = {"create, s": time.perf_counter() - start}
    figures["first item, s"] = seconds(lambda: project.next_item("expert"))

    clicks, item = [], project.next_item("expert")
    while item:  # with no pause, so a refresh of the shortlist competes with the clicks
        row, start = int(item.id) - 1, time.perf_counter()
        project.answer("expert", item.id, CLASSES[labels[row]], ratings[row])
        item = project.next_item("expert")
        if item:
            project.shown_columns(item.id)
        clicks.append(1000 * (time.perf_counter() - start))
    figures["answer + next_item, median ms"] = np.median(clicks)
    figures["answer + next_item, 95th percentile ms"] = np.quantile(clicks, 0.95)
    figures["peak memory, MB"] = peak_bytes() / 1e6
    for read in (project.report, project.pool_map, project.bank, project.predictions):
        figures[f"{read.__name__}, s"] = seconds(read)
    figures["export_table, s"] = seconds(lambda: project.export_table(folder / "table.parquet"))
    return figures


def in_a_new_process(work: Callable, *arguments: object) -> dict[str, float]:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(work, *arguments).result()


def main() -> None:
    print(hardware())
    columns = {}
    for size in (SMALL, MEDIUM, LARGE):
        with TemporaryDirectory() as scratch:
            os.environ["HARDBANK_HOME"] = scratch
            in_a_new_process(synthetic_pool, Path(scratch), size)
            columns[size] = in_a_new_process(measure, Path(scratch))
    table = pd.DataFrame(columns)
    print(table.round(3).to_string())
    click, create = table.loc["answer + next_item, median ms"], table.loc["create, s"]
    memory = table.loc["peak memory, MB", LARGE] * 1e6 / (LARGE * DIMENSION * 4)
    print(f"A click, 1,000,000 against 10,000: {click[LARGE] / click[SMALL]:.2f}x (target 3)")
    print(f"Peak memory against the float32 vectors: {memory:.2f}x (target 1.5)")
    print(f"Creating, 1,000,000 against 100,000: {create[LARGE] / create[MEDIUM]:.1f}x (target 12)")


if __name__ == "__main__":
    main()
