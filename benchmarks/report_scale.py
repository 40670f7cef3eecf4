"""What the Report and Map pages compute, at 10,000 and at 1,000,000 items.

python benchmarks/report_scale.py

The pools are random vectors with known labels and difficulties, and take 3 GB of temporary files.
"""

import os
import time
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from setting import hardware

from annotate_app import Project

SIZES = (10_000, 1_000_000)
DIMENSION = 384


def simulated_project(folder: Path, size: int) -> Path:
    vectors = np.random.default_rng(0).standard_normal((size, DIMENSION), dtype=np.float32)
    vectors[:, :2] *= 4
    table = {
        "text": [f"Item {row}" for row in range(size)],
        "label": np.where(vectors[:, 0] > 0, "up", "down"),
        "difficulty": vectors[:, 1],
    }
    pd.DataFrame(table).to_parquet(source := folder / "pool.parquet")
    columns = {"label_column": "label", "difficulty_column": "difficulty"}
    project = Project.create(folder / "project", source, vectors=vectors, budget=100, **columns)
    return project.simulate().folder


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def timings(folder: Path) -> dict[str, float]:
    project = Project.open(folder).simulation()
    return {
        "report, first after opening": seconds(project.report),
        "report, again": seconds(project.report),
        "second look": seconds(project.second_look),
        "map": seconds(project.pool_map),
        "comparison, 5 seeds": seconds(project.compare),
        "predictions for every item": seconds(project.predictions),
    }


def main() -> None:
    print(hardware())
    columns = {}
    for size in SIZES:
        with TemporaryDirectory() as scratch:
            os.environ["HARDBANK_HOME"] = scratch
            columns[f"{size:,} items"] = timings(simulated_project(Path(scratch), size))
    print("Seconds", pd.DataFrame(columns).round(2), sep="\n")


if __name__ == "__main__":
    main()
