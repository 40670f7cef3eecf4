"""What the shortlist of pools above 100,000 items costs in hard share, against exact picks.

python benchmarks/scale_shortlist.py synthetic   # 200,000 items, with the shortlist as it is
python benchmarks/scale_shortlist.py sst2        # 9,511 real sentences, with it cut to a hundredth

Both forms go through `Project` with 100 labels and the same seeds. Each refresh ends before the
next answer, as it does when a person reads the item.
"""

import argparse
import os
import shutil
import threading
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

import numpy as np
import pandas as pd
from scale_pools import CLASSES, synthetic_pool
from setting import real_data

from annotate_app import Project
from annotate_app.experiments.results import margin
from annotate_app.labelling import shortlist

SYNTHETIC_SIZE = 200_000
SIZES = ("EXACT_UP_TO", "RANDOM_ROWS", "HARDEST_ROWS", "SOUGHT_ROWS")


def sst2_pool(folder: Path) -> None:
    """Rarity above 0.5 is hard, so it is put at 4 on the rating scale."""
    pool = pd.read_csv(real_data() / "sst2" / "pool.csv")
    pd.DataFrame({"text": pool.index.map("Sentence {}".format)}).to_csv(
        folder / "items.csv", index=False
    )
    shutil.copy(real_data() / "sst2" / "vectors.npy", folder)
    ratings = np.interp(pool["rarity"], [0, 0.5, 1], [1, 4, 5])
    np.savez(folder / "answers.npz", labels=pd.factorize(pool["label"])[0], ratings=ratings)


def hard_share(project: Project, labels: np.ndarray, ratings: np.ndarray) -> float:
    while item := project.next_item("expert"):
        for thread in threading.enumerate():
            if thread.name == "hardbank-refresh":
                thread.join()
        row = int(item.id) - 1
        project.answer("expert", item.id, CLASSES[labels[row]], ratings[row])
    share = 100 * (project.bank()["difficulty"] > 4).mean()
    while project.undo("expert"):
        pass
    return share


def compare(folder: Path, strategy: str, seeds: int, shrink: int) -> None:
    answers = dict(np.load(folder / "answers.npz"))
    forms = [{"EXACT_UP_TO": np.inf}, {name: getattr(shortlist, name) // shrink for name in SIZES}]
    shares = np.empty((seeds, len(forms)))
    for seed in range(seeds):
        choices = {
            "strategy": strategy,
            "seed": seed,
            "audit": 0,
            "vectors": folder / "vectors.npy",
        }
        project = Project.create(folder / "project", folder / "items.csv", CLASSES, **choices)
        for column, sizes in enumerate(forms):
            with patch.multiple(shortlist, **sizes):
                shares[seed, column] = hard_share(Project.open(project.folder), **answers)
        shutil.rmtree(project.folder)
    change = shares[:, 1] - shares[:, 0]
    print(
        f"{strategy}: pool {100 * np.mean(answers['ratings'] > 4):.1f}%, "
        f"exact {shares[:, 0].mean():.1f}%, shortlist {shares[:, 1].mean():.1f}%, change "
        f"{change.mean():+.1f} ± {margin(change):.1f} (95% interval, {seeds} seeds)",
        flush=True,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pool", choices=["synthetic", "sst2"])
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--strategies", nargs="+", default=["bslb-balanced", "bslb-live"])
    arguments = parser.parse_args()
    with TemporaryDirectory() as scratch:
        os.environ["HARDBANK_HOME"] = scratch
        is_real = arguments.pool == "sst2"
        sst2_pool(Path(scratch)) if is_real else synthetic_pool(Path(scratch), SYNTHETIC_SIZE)
        for strategy in arguments.strategies:
            compare(Path(scratch), strategy, arguments.seeds, shrink=100 if is_real else 1)


if __name__ == "__main__":
    main()
