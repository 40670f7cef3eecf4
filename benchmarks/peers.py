"""Prints the rows that another tool would show first. `suggestions.py` runs this in an environment
that has those tools, and no Hardbank."""

import sys

import numpy as np
import pandas as pd


def cleanlab(vectors: np.ndarray, labels: np.ndarray, seed: np.ndarray, count: int) -> np.ndarray:
    """The lowest label quality, by five folds of logistic regression."""
    from cleanlab.rank import get_label_quality_scores
    from sklearn.linear_model import LogisticRegression
    from sklearn.model_selection import StratifiedKFold, cross_val_predict
    from sklearn.preprocessing import scale

    # Of five penalties and scalings, these found the most mistakes on another seed.
    features = scale(vectors.astype(float)) / np.sqrt(vectors.shape[1])
    folds = StratifiedKFold(5, shuffle=True, random_state=int(seed))
    model = LogisticRegression(C=1, max_iter=300)
    probabilities = cross_val_predict(model, features, labels, cv=folds, method="predict_proba")
    return get_label_quality_scores(labels, probabilities).argsort()[:count]


def asreview(texts: np.ndarray, labels: np.ndarray, examples: np.ndarray, count: int) -> np.ndarray:
    """Its default model, which is fitted again after every answer."""
    from asreview import ActiveLearningCycle, Simulate
    from asreview.models.models import get_ai_config

    cycle = ActiveLearningCycle.from_meta(get_ai_config("elas_u4")["value"])
    records = pd.DataFrame({"title": "", "abstract": texts})
    looks = len(examples) + int(count)
    review = Simulate(records, labels.astype(int), cycle, stopper=looks, print_progress=False)
    review.label(examples)
    review.review()
    return review._results["record_id"].to_numpy()[len(examples) :]


if __name__ == "__main__":
    peer = {"cleanlab": cleanlab, "asreview": asreview}[sys.argv[1]]
    print(*peer(**np.load(sys.argv[2])))
