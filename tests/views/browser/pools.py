"""Small projects with ready vectors, for tests of the pages that need no encoder."""

import numpy as np
import pandas as pd
from PIL import Image

from annotate_app import Project


def text_project(home, texts=None, name="texts", **options):
    texts = texts or [f"Sentence number {number}" for number in range(40)]
    folder = home / "projects" / name
    folder.mkdir(parents=True)
    pd.DataFrame({"text": texts}).to_csv(folder / "source.csv", index=False)
    return _create(folder, folder / "source.csv", len(texts), options)


def image_project(home, images, **options):
    for number in range(12):
        kind = images / ("secret-cats", "secret-dogs")[number % 2]
        kind.mkdir(parents=True, exist_ok=True)
        Image.new("RGB", (900, 1400), (20 * number, 80, 120)).save(kind / f"{number}.jpg")
    return _create(home / "projects" / "images", images, 12, options)


def _create(folder, source, rows, options):
    vectors = np.random.default_rng(0).normal(size=(rows, 8))
    options = {"classes": ["correct", "rubbish"], "budget": 10, "audit": 0, **options}
    return Project.create(folder, source, vectors=vectors, **options)


def answer_some(project, annotator, answers):
    for label, difficulty in answers:
        project.answer(annotator, project.next_item(annotator).id, label, difficulty)
