"""A project on rows of a text set, and an expert who answers with their recorded labels."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd
from quality_tasks import quietly
from quality_texts import BUDGET, ENCODER, TEXT_SETS, load_texts

from annotate_app import Project


def rated_texts(name: str, seed: int) -> pd.DataFrame:
    """`text`, `label` and `difficulty`, which is random where the set records none."""
    table, (_, measure, _) = load_texts(name), TEXT_SETS[name]
    random = np.random.default_rng([seed, 7]).integers(1, 6, len(table))
    return table[["text", "label"]].assign(difficulty=table[measure] if measure else random)


@contextmanager
def text_project(rows: pd.DataFrame, seed: int, **choices: Any) -> Iterator[Project]:
    """It is given neither the labels nor the difficulties. An item's id is its row's index."""
    source = rows.drop(columns=["label", "difficulty"]).assign(id=rows.index)
    with TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        yield Project.create(
            Path(scratch) / "project",
            source,
            sorted(set(rows["label"])),
            BUDGET,
            encoder=ENCODER,
            scale=(0, 5),
            seed=seed,
            text_column="text",
            progress=quietly,
            **choices,
        )


def spend_budget(project: Project, rows: pd.DataFrame) -> list[int]:
    """Answers every item that the queue serves, and returns their rows."""
    served = []
    while item := project.next_item("expert"):
        row = int(item.id)
        project.answer("expert", item.id, rows["label"][row], float(rows["difficulty"][row]))
        served.append(row)
    return served


def models_rows(project: Project, rows: pd.DataFrame) -> pd.DataFrame:
    """The table's rows that the model labels: `label`, `confidence`, and whether it is `right`."""
    table = project.table(progress=quietly).set_axis(rows.index)
    return pd.DataFrame(
        {
            "label": rows["label"],
            "confidence": table["hardbank_confidence"],
            "right": table["hardbank_label"] == rows["label"],
        }
    )[table["hardbank_source"] == "model"]
