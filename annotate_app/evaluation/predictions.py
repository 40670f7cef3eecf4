"""What the bank says about the rest of the pool, and its best examples."""

from collections.abc import Callable, Iterable

import numpy as np
import pandas as pd

from annotate_app.arrays import Floats, Ints, Mask, unit
from annotate_app.errors import InputError
from annotate_app.evaluation.study import Study, blocks_of, probe_vectors, sample_rows, vectors_of
from annotate_app.evaluation.training import (
    classifier_on,
    difficulty_on,
    label_examples,
    labelled_items,
    rating_examples,
    table_needs,
)
from annotate_app.learning.difficulty import Difficulty
from annotate_app.learning.folds import out_of_fold
from annotate_app.learning.labels import one_hot
from annotate_app.learning.suggested_start import with_own_suggestions
from annotate_app.learning.suggestions import Suggestions

CALIBRATION_FOLDS = 5
MIN_CORRELATION = 0.05  # keeps the predicted order visible even where it proves little
MAP_ROWS = 2_000


class Predictor:
    """The models that label the table, fitted once, for any vectors of the project's encoder.

    `vectors` is (items, dimensions). `rows` says which of the pool's items they are. Items from
    elsewhere may bring `suggestions`, whose rows are positions in `vectors`.
    """

    def __init__(self, study: Study) -> None:
        self._study = study
        self._classifier = classifier_on(study, labelled_items(study))
        self._rate = _difficulty_rater(study)

    def __call__(
        self, vectors: Floats, rows: Ints | None = None, suggestions: Iterable[Suggestions] = ()
    ) -> pd.DataFrame:
        """`label`, `confidence`, `margin` and `difficulty`; missing where there is no model yet."""
        names = pd.Series([None] * len(vectors), dtype=object)
        confidence = margin = np.full(len(vectors), np.nan)
        if self._classifier is not None:
            start = self._study.start
            features = with_own_suggestions(start, start.features(vectors, rows), suggestions)
            labels, confidence, margin = self._classifier.decide(features, self._study.favour_rare)
            names = self._study.names_of(labels)
        return pd.DataFrame(
            {
                "label": names,
                "confidence": confidence,
                "margin": margin,
                "difficulty": self._rate(vectors).astype(float),
            }
        )


def pool_probabilities(study: Study, rows: Ints) -> Floats:
    """(rows, classes), from the classifier that labels the table."""
    classifier = classifier_on(study, labelled_items(study))
    if classifier is None:
        raise InputError(table_needs(study))
    probabilities = np.empty((len(rows), len(study.classes)))
    for place, vectors in blocks_of(study, rows):
        probabilities[place] = classifier.predict_proba(study.start.features(vectors, rows[place]))
    return probabilities


def predict_pool(study: Study, rows: Ints) -> pd.DataFrame:
    """`row`, and what `Predictor` says of each."""
    predict = Predictor(study)
    blocks = [predict(vectors, rows[place]) for place, vectors in blocks_of(study, rows)]
    table = pd.concat(blocks or [predict(vectors_of(study, rows))], ignore_index=True)
    return table.assign(row=np.asarray(rows, np.int64))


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
    vectors = vectors_of(study, examples["row"].to_numpy())

    def predict(training: Mask, tested: Mask) -> Floats | None:
        partial = difficulty_on(study, examples[training])
        return _standard_scores(partial, probe)(vectors[tested]) if partial else None

    unseen = np.nan_to_num(out_of_fold(np.arange(len(examples)) % CALIBRATION_FOLDS, predict))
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

    Each turn takes the item that is hardest and least like those taken so far. Audit items are
    left out: they test whatever learns from the examples.
    """
    bank = label_examples(study).query("not disputed and not flagged")
    rows = bank["row"].to_numpy(np.int64)
    has_class = one_hot(study.labels_of(bank), np.arange(len(study.classes)))
    has_class = np.column_stack([has_class, ~has_class.any(axis=1)])  # "none" takes a turn too
    hardness = bank["reward"].astype(float).rank(pct=True).fillna(0).to_numpy()
    directions = study.geometry.centre(vectors_of(study, rows))
    directions = unit(directions)

    likeness = np.zeros(len(rows))
    taken = np.zeros(has_class.shape[1])
    chosen: list[int] = []
    for _ in range(min(count, len(rows))):
        waiting = np.where(has_class, taken, np.inf).min(axis=1)
        waiting[chosen] = np.inf
        best = int(np.where(waiting == waiting.min(), hardness - likeness, -np.inf).argmax())
        chosen.append(best)
        taken += has_class[best]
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
    points = predict_pool(study, rows)[["row", "label", "difficulty"]]
    return points.assign(x=places[:, 0], y=places[:, 1], in_bank=np.isin(rows, bank))
