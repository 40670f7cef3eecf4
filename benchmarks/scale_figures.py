"""What suggestions add to a click, and what `shares(by=...)` costs beside `table()`, by pool size.

python benchmarks/scale_figures.py [--sizes 10000 1000000]

Each step has a process of its own, on the pools of `scale.py`. Times are the processor's, so they
count the background threads. It takes 5 GB of temporary files.
"""

import os
import shutil
import time
from argparse import ArgumentParser
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from scale import LARGE, SMALL, in_a_new_process, peak_bytes
from scale_pools import CLASSES, synthetic_pool
from setting import hardware

from annotate_app import Project

WRONG_SUGGESTIONS = 0.25
PLAIN, SUGGESTED = "plain", "suggested"  # the projects' folders


def create(folder: Path, size: int) -> None:
    synthetic_pool(folder, size)
    Project.create(folder / PLAIN, folder / "items.csv", CLASSES, vectors=folder / "vectors.npy")
    shutil.copytree(folder / PLAIN, folder / SUGGESTED)
    rng, labels = np.random.default_rng(1), np.load(folder / "answers.npz")["labels"]
    suggestions = {
        "id": np.arange(size) + 1,
        "label": np.take(CLASSES, labels ^ (rng.random(size) < WRONG_SUGGESTIONS)),
        "confidence": rng.uniform(0.5, 1, size),
    }
    Project.open(folder / SUGGESTED).add_suggestions(pd.DataFrame(suggestions))


def click(folder: Path, name: str) -> dict[str, float]:
    """The mean of an answer and the next item, over the whole budget."""
    labels, ratings = map(np.load(folder / "answers.npz").get, ("labels", "ratings"))
    project = Project.open(folder / name)
    item, start = project.next_item("expert"), time.process_time()
    while item:
        row = int(item.id) - 1
        project.answer("expert", item.id, CLASSES[labels[row]], ratings[row])
        item = project.next_item("expert")
    return _cost((time.process_time() - start) / project.settings.budget)


def read(folder: Path, call: str, *arguments: str) -> dict[str, float]:
    project, start = Project.open(folder / PLAIN), time.process_time()
    getattr(project, call)(*arguments)
    return _cost(time.process_time() - start)


def _cost(seconds: float) -> dict[str, float]:
    return {"seconds": seconds, "peak memory, MB": peak_bytes() / 1e6}


def main() -> None:
    parser = ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--sizes", nargs="+", type=int, default=[SMALL, LARGE])
    print(hardware())
    for size in parser.parse_args().sizes:
        with TemporaryDirectory() as scratch:
            os.environ["HARDBANK_HOME"], folder = scratch, Path(scratch)
            in_a_new_process(create, folder, size)
            steps = {
                "a click": (click, folder, PLAIN),
                "with suggestions": (click, folder, SUGGESTED),
                "table()": (read, folder, "table"),
                "shares by month": (read, folder, "shares", "created"),
            }
            costs = pd.DataFrame({name: in_a_new_process(*step) for name, step in steps.items()})
        print(f"\n{size:,} items\n{costs.round(3).to_string()}")


if __name__ == "__main__":
    main()
