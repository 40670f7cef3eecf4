"""Accuracy on long texts, by how they are cut into windows and how those are pooled.

HARDBANK_TEST_DATA=FOLDER python benchmarks/long_texts.py [--encoder NAME] [--trials] [CASE ...]

The texts are made up from real sentences: one of Banking77's questions, of its eight commonest
intents, decides the class, and sentences of DynaSent's reviews surround it. Projects are given 100
random labels, with the classes' names, and are tested on the other 200 texts. `--trials` adds
projects that cut long texts, and other windows and poolings, which are compared without the names.
A CASE is the beginning of a printed name.
"""

import os
from argparse import ArgumentParser
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory, mkdtemp

import numpy as np
import pandas as pd
from quality_tasks import quietly
from setting import hardware, real_data
from tokenizers import Tokenizer

from annotate_app import Project
from annotate_app.arrays import Floats, unit
from annotate_app.embedding.embed import embed_all
from annotate_app.embedding.encoder_cards import EncoderCard, encoder_card
from annotate_app.embedding.model_files import model_folder
from annotate_app.embedding.windows import WindowReader
from annotate_app.learning.start import Start
from annotate_app.learning.svm import fit_svm

TEXTS, LABELS, SEEDS, WORDS = 300, 100, 5, 330
PLACES = {"first": 0.0, "in the middle": 0.5, "last": 1.0}
ON_TOPIC = 0.15  # of the sentences of a text that keeps returning to its topic


def cases() -> Iterator[tuple[str, list[str], np.ndarray]]:
    rng = np.random.default_rng(0)
    bank = pd.read_csv(real_data() / "banking77" / "pool.csv")
    bank = bank[bank["label"].isin(bank["label"].value_counts().index[:8])]
    chosen = bank.sample(TEXTS, random_state=0)
    questions, labels = chosen["text"].tolist(), chosen["label"].to_numpy(str)
    reviews = pd.read_csv(real_data() / "dynasent" / "reviews.csv")["text"]
    reviews = reviews[reviews.str.endswith(".")][:800].tolist()

    def filler() -> list[str]:
        sentences: list[str] = []
        while sum(len(sentence.split()) for sentence in sentences) < WORDS:
            sentences.append(reviews[rng.integers(len(reviews))])
        return sentences

    def within(sentences: list[str], question: str, place: float = 1.0) -> str:
        at = int(place * len(sentences))
        return " ".join([*sentences[:at], question, *sentences[at:]])

    def on_topic(label: str) -> str:
        own = bank.loc[bank["label"] == label, "text"].to_numpy(str)
        return "\n".join(rng.choice(own) if rng.random() < ON_TOPIC else one for one in filler())

    shared = [filler() for _ in range(3)]
    yield "The question alone", questions, labels
    for name, place in PLACES.items():
        yield f"Shared, {name}", [within(shared[0], one, place) for one in questions], labels
    halves = [within(shared[0], one) if row % 2 else one for row, one in enumerate(questions)]
    yield "Shared by half", halves, labels
    thirds = [within(shared[row % 3], one) for row, one in enumerate(questions)]
    yield "Three preambles", thirds, labels
    for name, place in PLACES.items():
        yield f"Own filler, {name}", [within(filler(), one, place) for one in questions], labels
    yield "On topic throughout", [on_topic(label) for label in labels], labels


def splits() -> Iterator[list[np.ndarray]]:
    for seed in range(SEEDS):
        yield np.split(np.random.default_rng(seed).permutation(TEXTS), [LABELS])


def in_a_project(encoder: str, texts: list[str], labels: np.ndarray, scratch: str) -> float:
    table, right = pd.DataFrame({"id": range(TEXTS), "text": texts, "label": labels}), []
    for taught, tested in splits():
        folder = Path(mkdtemp(dir=scratch))
        project = Project.create(
            folder, table[["id", "text"]], np.unique(labels), encoder=encoder, progress=quietly
        )
        table.iloc[taught].to_csv(folder / "answers.csv", index=False)
        project.import_answers(folder / "answers.csv")
        said = project.predict(table[["text"]].iloc[tested], progress=quietly)["hardbank_label"]
        right.append(np.mean(said.to_numpy(str) == labels[tested]))
    return 100 * float(np.mean(right))


def on_vectors(vectors: Floats, names: np.ndarray) -> float:
    labels = np.unique(names, return_inverse=True)[1]
    start, right = Start.blank(vectors), []
    features = start.features(vectors)
    for taught, tested in splits():
        svm = fit_svm(start, features[taught], labels[taught])
        right.append(np.mean(svm.predict(features[tested]) == labels[tested]))
    return 100 * float(np.mean(right))


def trials(card: EncoderCard, texts: list[str], labels: np.ndarray) -> dict[str, float]:
    load = partial(Tokenizer.from_file, str(model_folder(card) / "tokenizer.json"))
    reader = WindowReader(load(), "", card.max_tokens, card.max_windows)
    uncut = load()
    uncut.no_truncation()
    uncut.no_padding()

    def full_windows(text: str) -> list[str]:
        spans, size = uncut.encode(text, add_special_tokens=False).offsets, card.max_tokens - 8
        parts = (spans[start : start + size] for start in range(0, len(spans), size))
        return [text[part[0][0] : part[-1][1]] for part in parts]

    windows = {
        "sentences": [[one.text for one in reading.windows] for reading in reader.read(texts)],
        "full windows": list(map(full_windows, texts)),
    }
    scores = {}
    for name, parts in windows.items():
        flat = embed_all(card, [window for text in parts for window in text])
        by_text = np.split(flat, np.cumsum([len(text) for text in parts])[:-1])
        for way, pool in POOLINGS.items():
            vectors = unit(np.array(list(map(pool, by_text)), np.float32))
            scores[f"{name}, {way}"] = on_vectors(vectors, labels)
    return scores


def _evened(vectors: Floats) -> Floats:
    """Generalised max pooling: the vector that is about equally like each window."""
    ones = np.ones(len(vectors))
    return np.linalg.solve(vectors @ vectors.T + np.diag(ones), ones) @ vectors


POOLINGS: dict[str, Callable[[Floats], Floats]] = {
    "first thrice": lambda vectors: vectors.sum(axis=0) + 2 * vectors[0],
    "mean": partial(np.mean, axis=0),
    "max": partial(np.max, axis=0),
    "evened": _evened,
}


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--encoder", default="minilm")
    parser.add_argument("--trials", action="store_true")
    parser.add_argument("cases", nargs="*", default=[""])
    options = parser.parse_args()
    card = encoder_card(options.encoder)
    print(hardware())
    with TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        os.environ["HARDBANK_HOME"] = scratch
        Path(scratch, "models").mkdir()
        shipped = Path(__file__).parents[1] / "models" / f"{card.name}.toml"
        cutting = f"{shipped.read_text(encoding='utf-8')}max_windows = 1\n"
        Path(scratch, "models", "cutting.toml").write_text(cutting, encoding="utf-8")
        for name, texts, labels in cases():
            if not name.startswith(tuple(options.cases)):
                continue
            scores = {"whole": in_a_project(card.name, texts, labels, scratch)}
            if options.trials:
                scores["cut"] = in_a_project("cutting", texts, labels, scratch)
                scores |= trials(card, texts, labels)
            line = "; ".join(f"{way} {score:.1f}" for way, score in scores.items())
            print(f"{name:26}{line}", flush=True)


if __name__ == "__main__":
    main()
