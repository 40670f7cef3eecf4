"""A click with 77 classes and 300 labels, against one with two classes, on Banking77's texts.

HARDBANK_TEST_DATA=FOLDER python benchmarks/classes.py

The projects take turns, so that all meet the same machine. The two classes are halves of the 77.
"""

import os
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from quality_tasks import quietly
from quality_texts import ENCODER, load_texts
from setting import hardware

from annotate_app import Project

LABELS, TIMED = 300, 30


def median_clicks(folder: Path, use_names: bool) -> dict[int, float]:
    """Milliseconds for an answer and the next item, by the number of classes."""
    table, rng = load_texts("banking77"), np.random.default_rng(0)
    labels = {77: table["label"], 2: (table["label"] < "lost").map({True: "cards", False: "money"})}
    projects = {
        count: Project.create(
            folder / f"{count}-{use_names}",
            table[["text"]],
            sorted(set(names)),
            LABELS + TIMED,
            encoder=ENCODER,
            audit=0,
            use_names=use_names,
            progress=quietly,
        )
        for count, names in labels.items()
    }
    clicks: dict[int, list[float]] = {count: [] for count in projects}
    held = {count: project.next_item("expert") for count, project in projects.items()}
    for rating in rng.integers(1, 6, LABELS + TIMED - 1):
        for count, project in projects.items():
            start, item = time.perf_counter(), held[count]
            project.answer("expert", item.id, labels[count][int(item.id) - 1], rating)
            held[count] = project.next_item("expert")
            clicks[count].append(1000 * (time.perf_counter() - start))
    return {count: float(np.median(times[-TIMED:])) for count, times in clicks.items()}


def main() -> None:
    print(hardware())
    with TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        os.environ.setdefault("HARDBANK_HOME", scratch)
        for use_names in (True, False):
            many, two = median_clicks(Path(scratch), use_names).values()
            print(f"use_names={use_names}: {many:.1f} ms against {two:.1f} ms, {many / two:.2f}x")


if __name__ == "__main__":
    main()
