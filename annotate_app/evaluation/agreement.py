"""How far people agree with each other, and with the labels that came with the pool."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from annotate_app.evaluation.intervals import Estimate, share
from annotate_app.evaluation.study import Study
from annotate_app.strategies.protocol import NO_LABEL


@dataclass(frozen=True)
class RecordedAgreement:
    answers: int
    share: Estimate


@dataclass(frozen=True)
class TeamAgreement:
    items: int  # answered by two or more people
    label_alpha: float | None  # None where the shared answers do not vary
    difficulty_alpha: float | None


def recorded_agreement(study: Study) -> RecordedAgreement | None:
    """None for simulated answers, which are the recorded labels."""
    if study.recorded is None or study.simulated:
        return None
    given = study.answers["label"].to_numpy(np.int64)
    recorded = study.recorded.labels[study.answers["row"].to_numpy(np.int64)]
    same = (given == recorded)[(given != NO_LABEL) & (recorded != NO_LABEL)]
    return RecordedAgreement(len(same), share(same.sum(), len(same))) if len(same) else None


def team_agreement(study: Study) -> TeamAgreement | None:
    shared = study.answers[study.answers.duplicated("row", keep=False)]
    if shared.empty:
        return None
    labelled = shared[shared["label"] != NO_LABEL]
    rated = shared[shared["difficulty"].notna()]
    return TeamAgreement(
        items=shared["row"].nunique(),
        label_alpha=nominal_alpha(labelled["row"], labelled["label"]),
        difficulty_alpha=interval_alpha(rated["row"], rated["difficulty"]),
    )


def nominal_alpha(units: pd.Series, values: pd.Series) -> float | None:
    """Krippendorff's alpha for categories, given one line an answer."""
    # Any two different one-hot codes are equally far apart, which is the nominal metric.
    return _alpha(units, pd.get_dummies(values, dtype=float))


def interval_alpha(units: pd.Series, values: pd.Series) -> float | None:
    """Krippendorff's alpha for numbers, given one line an answer."""
    return _alpha(units, values.astype(float).to_frame())


def _alpha(units: pd.Series, points: pd.DataFrame) -> float | None:
    """With squared distances, alpha compares the variance within units with the whole variance."""
    pairable = units.duplicated(keep=False)
    points = points[pairable]
    if len(points.drop_duplicates()) < 2:
        return None
    by_unit = points.groupby(units[pairable])
    observed = np.average(by_unit.var().sum(axis=1), weights=by_unit.size())
    return float(1 - observed / points.var().sum())
