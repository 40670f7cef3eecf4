"""Time and peak memory of reading a large table into a pool, on Linux or macOS.

python benchmarks/reading.py
"""

import multiprocessing
import resource
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd
from setting import hardware

from annotate_app.intake.pool import ReadOptions
from annotate_app.intake.sources import read_pool

CASES = (
    (100_000, ".csv"),
    (200_000, ".xlsx"),
    (1_000_000, ".csv"),
    (1_000_000, ".jsonl"),
    (1_000_000, ".parquet"),
)


def write_reviews(path: Path, rows: int) -> None:
    """The demo's sentences, numbered so that they differ. One in a thousand is empty."""
    demo = read_pool("demo-reviews", ReadOptions(), path.parent).items
    table = demo.sample(rows, replace=True, random_state=0, ignore_index=True)
    number = pd.Series(range(rows)).astype(str)
    text = (table["content"] + " " + number).mask(table.index % 1000 == 0, "")
    table = table[["label", "difficulty"]].assign(id="r" + number, text=text)
    if path.suffix == ".csv":
        table.to_csv(path, index=False)
    elif path.suffix == ".xlsx":
        table.to_excel(path, index=False)
    elif path.suffix == ".jsonl":
        table.to_json(path, orient="records", lines=True)
    else:
        table.to_parquet(path)


def measure(path: Path) -> tuple[float, float]:
    """Processor seconds, and the process's peak in MB with its imports."""
    start = time.process_time()
    read_pool(path, ReadOptions(label_column="label", difficulty_column="difficulty"), path.parent)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return time.process_time() - start, peak * (1 if sys.platform == "darwin" else 1024) / 1e6


def main() -> None:
    print(hardware())
    fresh_processes = multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1)
    with fresh_processes, TemporaryDirectory() as folder:
        for rows, suffix in CASES:
            path = Path(folder, f"reviews{suffix}")
            fresh_processes.apply(write_reviews, (path, rows))
            seconds, peak = fresh_processes.apply(measure, (path,))
            size = path.stat().st_size / 1e6
            print(
                f"{rows:>9,} rows {suffix:8} {size:4.0f} MB: {seconds:5.1f} s, peak {peak:.0f} MB"
            )


if __name__ == "__main__":
    main()
