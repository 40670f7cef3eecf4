"""Small pools, cards of one's own, and ways to watch the encoder and the job."""

import json
import time

import numpy as np
import psutil
from PIL import Image

from annotate_app import Project
from annotate_app.embedding.encoder_cards import encoder_card
from annotate_app.home import home

MINILM = {
    "hub_name": "sentence-transformers/all-MiniLM-L6-v2",
    "modality": "text",
    "pooling": "mean",
    "normalise": True,
    "dimension": 384,
}


def write_card(name, **fields):
    path = home() / "models" / f"{name}.toml"
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("\n".join(f"{key} = {json.dumps(value)}" for key, value in fields.items()))
    return encoder_card(name)


def sentences(count, first=0):
    return [f"Review {n}: {'very ' * (n % 7)}good." for n in range(first, first + count)]


def write_texts(path, texts):
    path.write_text("\n".join(texts), encoding="utf-8")
    return path


def text_project(folder, texts, **choices):
    source = write_texts(folder.with_suffix(".txt"), texts)
    return Project.create(folder, source, ["good", "bad"], strategy="random", **choices)


def write_images(folder, count):
    folder.mkdir(exist_ok=True)
    paths = [folder / f"{number:03}.jpg" for number in range(count)]
    for number, path in enumerate(paths):
        blocks = np.random.default_rng(number).integers(256, size=(3, 4, 3), dtype=np.uint8)
        Image.fromarray(blocks).resize((160, 120)).save(path)
    return paths


def cut_short(path):
    """Its header stays sound, so only decoding finds the fault."""
    path.write_bytes(path.read_bytes()[:-400])


def cosines(first, second):
    first, second = np.asarray(first, float), np.asarray(second, float)
    return (first * second).sum(1) / np.linalg.norm(first, axis=1) / np.linalg.norm(second, axis=1)


def assert_faithful(found, in_float32):
    closeness = cosines(found, in_float32)
    assert closeness.mean() > 0.999
    assert closeness.min() > 0.99


def assert_same_vectors(found, expected):
    """But for rounding, which on some hardware depends on the size of the batch."""
    assert cosines(found, expected).min() > 0.9999


def eventually(condition, seconds=180):
    deadline = time.monotonic() + seconds
    while not (outcome := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)
    return outcome


def jobs_under(parent):
    """The embedding processes that `parent`, or a child of it, has started."""
    found = []
    for child in parent.children(recursive=True):
        try:
            if "annotate_app.embedding.job" in child.cmdline():
                found.append(child)
        except psutil.Error:
            continue
    return found
