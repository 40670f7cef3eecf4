"""What the bank says about the rest of the pool, and its best examples."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from annotate_app.arrays import Floats, Ints, unit
from annotate_app.evaluation.confidence import fit_confidence
from annotate_app.evaluation.study import Study, blocks_of, probe_vectors, sample_rows, vectors_of
from annotate_app.evaluation.training import (
    difficulty_on,
    head_on,
    label_examples,
    rating_examples,
)
from annotate_app.learning.difficulty import Difficulty
from annotate_app.strategies.protocol import NO_LABEL

CALIBRATION_FOLDS = 5
MIN_CORRELATION = 0.05  # keeps the predicted order visible even where it proves little
MAP_ROWS = 2_000


class Predictor:
    """The bank's models, fitted once, for any vectors of the project's encoder."""

    def __init__(self, study: Study) -> None:
        self._names = np.array(study.classes, dtype=object)
        self._head, self._rate = head_on(study, label_examples(study)), _difficulty_rater(study)
        self._confidence = fit_confidence(study)

    def __call__(self, vectors: Floats) -> pd.DataFrame:
        """`label`, `confidence`, `margin` and `difficulty`; missing where there is no model yet."""
        labels = np.full(len(vectors), None, dtype=object)
        margins = np.full(len(vectors), np.nan)
        confidence = margins
        if self._head is not None:
            labels, margins = self._names[self._head.predict(vectors)], self._head.margin(vectors)
            confidence = self._confidence(self._head, vectors)
        return pd.DataFrame(
            {
                "label": pd.Series(labels, dtype=object),
                "confidence": confidence,
                "margin": margins,
                "difficulty": self._rate(vectors).astype(float),
            }
        )


def predict_pool(study: Study, rows: Ints) -> pd.DataFrame:
    """`row`, and the predicted `label`, `margin` and `difficulty`."""
    predict = Predictor(study)
    blocks = [predict(vectors) for _, vectors in blocks_of(study, rows)]
    table = pd.concat(blocks or [predict(vectors_of(study, rows))], ignore_index=True)
    return table.assign(row=np.asarray(rows, np.int64))[["row", "label", "margin", "difficulty"]]


def _difficulty_rater(study: Study) -> Callable[[Floats], Floats]:
    """Vectors -> the rating to expect on the project's scale; NaN until the ratings vary.

    The line from scores to ratings is fitted out of fold. A model that predicts little therefore
    gives values near the mean rating, and does not pretend to know more.
    """
    examples = rating_examples(study)
    model = difficulty_on(study, examples)
    if model is None:
        return lambda vectors: np.full(len(vectors), np.nan)
    probe = probe_vectors(study)
    folds = np.arange(len(examples)) % CALIBRATION_FOLDS
    unseen = np.zeros(len(examples))
    for fold in np.unique(folds):
        if (partial := difficulty_on(study, examples[folds != fold])) is not None:
            vectors = vectors_of(study, examples["row"].to_numpy()[folds == fold])
            unseen[folds == fold] = _standard_scores(partial, probe)(vectors)
    ratings = examples["difficulty"].to_numpy(float)
    fitted_slope = np.mean((unseen - unseen.mean()) * ratings) / max(unseen.var(), 1.0)
    slope = max(fitted_slope, MIN_CORRELATION * ratings.std())
    intercept = ratings.mean() - slope * unseen.mean()
    scores = _standard_scores(model, probe)
    return lambda vectors: np.clip(intercept + slope * scores(vectors), *study.scale)


def _standard_scores(model: Difficulty, probe: Floats) -> Callable[[Floats], Floats]:
    """The model's scores, with mean 0 and variance 1 over the pool."""
    reference = model.predict(probe)
    mean, spread = reference.mean(), reference.std() or 1.0
    return lambda vectors: (model.predict(vectors) - mean) / spread


def select_examples(study: Study, count: int) -> Ints:
    """Up to `count` rows of the bank. The classes take turns, so any first part is balanced too.

    Each turn takes the item that is hardest and least like those taken so far.
    """
    doubtful = study.bank[["disputed", "flagged"]].any(axis=1)
    bank = study.bank[(study.bank["label"] != NO_LABEL) & ~doubtful]
    rows, labels = bank["row"].to_numpy(np.int64), bank["label"].to_numpy(np.int64)
    hardness = bank["reward"].astype(float).rank(pct=True).fillna(0).to_numpy()
    directions = study.geometry.centre(vectors_of(study, rows))
    directions = unit(directions)

    likeness = np.zeros(len(rows))
    taken = np.zeros(len(study.classes))
    chosen: list[int] = []
    for _ in range(min(count, len(rows))):
        waiting = taken[labels]
        waiting[chosen] = np.inf
        best = int(np.where(waiting == waiting.min(), hardness - likeness, -np.inf).argmax())
        chosen.append(best)
        taken[labels[best]] += 1
        likeness = np.maximum(likeness, directions @ directions[best])
    return rows[chosen]


def pool_map(study: Study) -> pd.DataFrame:
    """The bank and a sample of the pool, on the two leading principal components.

    The columns are `row`, `x`, `y`, `in_bank`, and the predicted `label` and `difficulty`.
    """
    bank = study.bank["row"].to_numpy(np.int64)
    rows = np.union1d(sample_rows(study, study.pool, MAP_ROWS), bank)
    places = np.zeros((len(rows), 2))
    leading = study.geometry.project(vectors_of(study, rows))[:, :2]
    places[:, : leading.shape[1]] = leading
    points = predict_pool(study, rows).drop(columns="margin")
    return points.assign(x=places[:, 0], y=places[:, 1], in_bank=np.isin(rows, bank))
