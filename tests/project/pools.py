"""Small pools with ready vectors, and an annotator whose answers follow from the item."""

import numpy as np
import pandas as pd
from PIL import Image

from annotate_app import Project
from annotate_app.learning.suggestions import Suggestions
from annotate_app.storage import suggestions

CLASSES = ["good", "bad"]


def vectors_for(count, dimension=8):
    """The first column decides the class, and the second the difficulty."""
    return np.random.default_rng(7).normal(size=(count, dimension)).astype(np.float32)


def truth(vector):
    return CLASSES[int(vector[0] > 0)], float(np.clip(np.round(3 + 1.2 * vector[1]), 1, 5))


def text_table(count, known=0):
    """With ids from 0, which are also the rows; the first `known` have known answers."""
    table = pd.DataFrame({"id": range(count), "text": [f"Review no. {n}" for n in range(count)]})
    if known:
        answers = [truth(vector) for vector in vectors_for(known)]
        table = table.join(pd.DataFrame(answers, columns=["gold", "effort"]))
    return table


def text_project(folder, count=60, *, known=0, table=None, **choices):
    table = text_table(count, known) if table is None else table
    folder.parent.mkdir(parents=True, exist_ok=True)
    table.to_parquet(source := folder.with_suffix(".parquet"))
    if known:
        choices |= {"label_column": "gold", "difficulty_column": "effort"}
    defaults = {"classes": CLASSES, "budget": 20, "strategy": "random", "audit": 0}
    return Project.create(
        folder, source, **defaults | {"vectors": vectors_for(len(table))} | choices
    )


def write_images(root, names, shade=0):
    for number, name in enumerate(names):
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        Image.new("RGB", (8, 8), (10 * number, shade, 0)).save(root / name)
    return root


def image_project(folder, images, **choices):
    vectors = vectors_for(len(list(images.rglob("*.png"))))
    return Project.create(folder, images, CLASSES, strategy="random", vectors=vectors, **choices)


def answer_next(project, annotator="ana", count=1):
    """Answers truthfully, until `count` or the end of the queue. Returns the ids."""
    rows = {item_id: row for row, item_id in enumerate(project.items()["id"])}
    vectors, ids = project.vectors(), []
    while len(ids) < count and (item := project.next_item(annotator)):
        assert project.answer(annotator, item.id, *truth(vectors[rows[item.id]]))
        ids.append(item.id)
    return ids


def answer_all(project, annotator="ana"):
    return answer_next(project, annotator, count=10**6)


def suggest(project, labels, rows=None, name="model"):
    """Stores bare labels, given as columns, for `rows` or else for every row."""
    task, rows = project.settings.task, np.arange(len(labels)) if rows is None else rows
    given = Suggestions(name, len(task.ids), rows, labels, np.full(len(rows), np.nan))
    with project._store.database.write() as db:
        suggestions.begin_set(db, name, {})
        suggestions.append(db, task, given)
        suggestions.publish(db)


class Clock:
    """Stands in for the `time` module of the queue."""

    def __init__(self):
        self.now = 1_700_000_000.0

    def time(self):
        return self.now
