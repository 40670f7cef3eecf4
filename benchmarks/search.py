"""A search of 1,000,000 items, against one bare pass over their vectors.

python benchmarks/search.py

The vectors are synthetic, and the texts are Banking77's, repeated and numbered. The query is
embedded by MiniLM, and then cached. Each figure is the least processor time of three
runs on one thread. It takes 3.5 GB of temporary files.
"""

import os
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from timeit import repeat

import numpy as np
import pandas as pd
from scale_pools import CLASSES, synthetic_pool
from setting import hardware, real_data
from threadpoolctl import threadpool_limits

from annotate_app import Project
from annotate_app.embedding.encoder_cards import encoder_card
from annotate_app.embedding.model_files import pinned
from annotate_app.storage.settings import save_settings
from annotate_app.storage.store import Store

SIZE = 1_000_000


def large_project(folder: Path) -> Project:
    synthetic_pool(folder, SIZE)
    texts = np.resize(pd.read_csv(real_data() / "banking77/pool.csv")["text"].to_numpy(), SIZE)
    numbered = pd.DataFrame({"text": [f"{text} #{row}" for row, text in enumerate(texts)]})
    numbered.to_csv(folder / "items.csv", index=False)
    project = Project.create(
        folder / "project", folder / "items.csv", CLASSES, vectors=folder / "vectors.npy"
    )
    card = pinned(encoder_card("minilm"))  # as if it had made the vectors
    settings = replace(
        project.settings,
        encoder=card.name,
        encoder_fingerprint=card.fingerprint,
        encoder_commit=card.commit,
    )
    with Store(project.folder).database.write() as db:
        save_settings(db, settings)
    return Project.open(project.folder)


def seconds(work: Callable[[], object]) -> float:
    return min(repeat(work, timer=time.process_time, repeat=3, number=1))


def main() -> None:
    print(hardware())
    with TemporaryDirectory() as scratch, threadpool_limits(1):
        os.environ["HARDBANK_HOME"] = scratch
        project = large_project(Path(scratch))
        vectors = project.vectors()
        bare = seconds(lambda: vectors @ vectors[0])
        print(f"A bare pass: {bare:.3f} s")
        searches = [{"like": "1"}] + [
            {"query": query, "words_only": words_only}
            for query in ("card kept by the machine", "my card", "#654321")
            for words_only in (False, True)
        ]
        for arguments in searches:
            taken = seconds(lambda arguments=arguments: project.search(**arguments))
            print(f"{arguments}: {taken:.3f} s, {taken / bare:.1f}x")


if __name__ == "__main__":
    main()
