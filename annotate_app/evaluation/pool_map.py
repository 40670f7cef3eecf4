"""The pool in two dimensions."""

import numpy as np
import pandas as pd

from annotate_app.evaluation.predictions import predict_pool
from annotate_app.evaluation.sampling import sample_rows, vectors_of
from annotate_app.evaluation.study import Study

MAP_ROWS = 2_000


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
