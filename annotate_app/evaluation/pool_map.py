"""The pool in two dimensions."""

import numpy as np
import pandas as pd

from annotate_app.evaluation.predictions import difficulty_rater
from annotate_app.evaluation.sampling import sample_rows, vectors_of
from annotate_app.evaluation.study import Study

MAP_ROWS = 2_000


def pool_map(study: Study) -> pd.DataFrame:
    """`row`, `x`, `y`, predicted `difficulty` and `in_bank`, for the bank and a sample."""
    bank = study.bank["row"].to_numpy(np.int64)
    rows = np.union1d(sample_rows(study, study.pool, MAP_ROWS), bank)
    vectors = vectors_of(study, rows)
    places = np.zeros((len(rows), 2))
    leading = study.geometry.project(vectors)[:, :2]
    places[:, : leading.shape[1]] = leading
    return pd.DataFrame(
        {
            "row": rows,
            "x": places[:, 0],
            "y": places[:, 1],
            "difficulty": difficulty_rater(study)(vectors),
            "in_bank": np.isin(rows, bank),
        }
    )
