"""How many of an exported model's labels are those of `predict()`, on items new to the project.

HARDBANK_TEST_DATA=FOLDER python benchmarks/exported_model.py [--python OTHER] [SET ...]

`--python` names the interpreter that runs predict.py, such as that of a clean environment.
"""

import json
import os
import subprocess
import sys
from argparse import ArgumentParser
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from quality_tasks import quietly
from quality_texts import ENCODER, TEXT_SETS, load_texts
from setting import hardware, real_data

from annotate_app import Project

PICKS = 80
SIZES = {"text": (600, 400), "path": (120, 100)}  # the pool, and the new items


def load(name: str) -> tuple[pd.DataFrame, str]:
    """Shuffled items with their labels, and the encoder."""
    if name != "voc":
        return load_texts(name)[["text", "label"]].sample(frac=1, random_state=0), ENCODER
    voc = pd.read_csv(real_data() / "voc2012" / "pool.csv").sample(frac=1, random_state=0)
    images = next((real_data() / "voc2012").glob("*/*/JPEGImages"))
    paths = [str(images / f"{one}.jpg") for one in voc["id"]]
    labels = np.where(voc["bottle_or_chair"], "bottle or chair", "other")
    return pd.DataFrame({"path": paths, "label": labels}), "siglip-quick"


def agreement(name: str, python: str, folder: Path) -> str:
    table, encoder = load(name)
    column = table.columns[0]
    size, count = SIZES[column]
    pool = table[:size].assign(id=range(size))
    new = table[size : size + count][[column]]
    if column == "text":  # every twentieth is long
        new.iloc[::20, 0] = [" ".join(new[column].sample(40, random_state=n)) for n in range(20)]
    classes = sorted(set(table["label"]))
    project = Project.create(
        folder / "project", pool[["id", column]], classes, PICKS, encoder=encoder, progress=quietly
    )
    while item := project.next_item("expert"):
        project.answer("expert", item.id, pool["label"].iloc[int(item.id)], 3)
    script = project.export_model(folder / "model") / "predict.py"
    lines = subprocess.check_output([python, "-E", script, *new[column]]).splitlines()
    found = pd.DataFrame(map(json.loads, lines))
    expected = project.predict(new, progress=quietly)
    same = found["label"].to_numpy() == expected["hardbank_label"].to_numpy()
    gap = np.abs(found["confidence"].to_numpy() - expected["hardbank_confidence"].to_numpy()).max()
    return f"{name:12}{same.sum()} of {len(same)} agree; confidences differ by {gap:.4f} at most"


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("sets", nargs="*", default=[*TEXT_SETS, "voc"])
    parser.add_argument("--python", default=sys.executable)
    options = parser.parse_args()
    print(hardware())
    with TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        os.environ.setdefault("HARDBANK_HOME", scratch)
        for name in options.sets:
            print(agreement(name, options.python, Path(scratch, name)), flush=True)


if __name__ == "__main__":
    main()
