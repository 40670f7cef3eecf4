"""The quality benchmark on five text sets: what 0, 20 and 100 labels give, through `Project`."""

from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from quality_tasks import quietly, split
from setting import real_data

from annotate_app import HardbankError, Project
from annotate_app.arrays import Floats, Mask
from annotate_app.embedding.embed import embed_all
from annotate_app.embedding.encoder_cards import encoder_card
from annotate_app.evaluation.scores import balanced_weights

ROWS, BUDGET, ENCODER = 2_400, 100, "e5-small"
CHECKPOINTS = (0, 20, BUDGET)
BINS = 5
# The file, and where there is one, its column of difficulties and where hard begins.
TEXT_SETS = {
    "sst2": ("sst2/pool.csv", "faintness", 0.65),
    "dynasent-3": ("dynasent/reviews.csv", "dissent", 0.5),
    "trec": ("trec/pool.csv", None, None),
    "banking77": ("banking77/pool.csv", None, None),
    "phrasebank": ("phrasebank/pool.csv", "difficulty", 0.3),
}
TEXT_METHODS = [
    *("bslb-balanced", "bslb-live", "uncertainty", "random"),
    *(
        f"bslb-balanced, {variant}"
        for variant in ("no names", "shuffled names", "letters", "minilm")
    ),
]


@cache
def all_texts(name: str) -> pd.DataFrame:
    """In a random order."""
    table = pd.read_csv(real_data() / TEXT_SETS[name][0]).drop_duplicates("text")
    table = table.iloc[np.random.default_rng(0).permutation(len(table))]
    if name == "sst2":
        table = table.assign(label=table["label"].map({0: "negative", 1: "positive"}))
    return table.reset_index(drop=True)


def load_texts(name: str) -> pd.DataFrame:
    return all_texts(name)[:ROWS]


@cache
def text_vectors(name: str, encoder: str) -> Floats:
    """This also fills the vector cache, from which each project then takes its own."""
    return embed_all(encoder_card(encoder), load_texts(name)["text"].tolist())


def encoder_of(method: str) -> str:
    return "minilm" if method.endswith("minilm") else ENCODER


def score_texts(name: str, method: str, seed: int) -> dict[str, float]:
    table, (_, measure, hard_above) = load_texts(name), TEXT_SETS[name]
    strategy, _, variant = method.partition(", ")
    rng = np.random.default_rng([seed, 7])
    difficulty = table[measure].to_numpy() if measure else rng.integers(1, 6, len(table))
    true_names, labels = np.unique(table["label"], return_inverse=True)
    names = _names_given(true_names, variant, rng)
    validation, pool = split(len(table), seed)
    unseen, truth = text_vectors(name, encoder_of(method))[validation], names[labels[validation]]
    weights, scores = balanced_weights(labels[validation]), {}
    with TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        project = Project.create(
            Path(scratch) / "project",
            table.loc[pool, ["text"]].assign(id=pool),
            sorted(names),
            BUDGET,
            strategy,
            encoder=encoder_of(method),
            scale=(0, 5),
            audit=0,
            seed=seed,
            use_names=variant != "no names",
            progress=quietly,
        )
        for done in range(BUDGET + 1):
            if done in CHECKPOINTS:
                try:
                    correct = project.head().predict(unseen) == truth
                except HardbankError:  # no head yet: a guess
                    correct = np.full(len(truth), 1 / len(names))
                scores[f"{done} labels"] = 100 * float(correct @ weights)
            if item := project.next_item("expert"):
                row = int(item.id)
                project.answer("expert", item.id, names[labels[row]], float(difficulty[row]))
        picks = project.bank()["id"].to_numpy(np.int64)
        predicted = project.predict(table.loc[validation, ["text"]], progress=quietly)
    right = predicted["hardbank_label"].to_numpy() == truth
    scores["calibration error"] = calibration_error(predicted["hardbank_confidence"], right)
    scores["classes met"] = len(set(labels[picks]))
    if measure:
        hard = difficulty > hard_above
        scores["hard share / the pool's"] = float(hard[picks].mean() / hard[pool].mean())
    return scores


def _names_given(names: np.ndarray, variant: str, rng: np.random.Generator) -> np.ndarray:
    if variant == "letters":
        letters = [chr(ord("A") + n % 26) * (1 + n // 26) for n in range(len(names))]
        return rng.permutation(np.array(letters, dtype=object))
    given = names
    while variant == "shuffled names" and (given == names).all():
        given = rng.permutation(names)
    return given


def calibration_error(confidence: pd.Series, right: Mask) -> float:
    """The mean gap between confidence and accuracy, over bins with equally many rows."""
    gaps = (confidence.to_numpy(float) - right)[np.argsort(confidence.to_numpy(float))]
    return float(np.mean([abs(part.mean()) for part in np.array_split(gaps, BINS)]))
