"""How well difficulty, predicted from earlier answers only, matched the ratings that followed."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np
from scipy.stats import rankdata

from annotate_app.arrays import Floats
from annotate_app.evaluation.intervals import Estimate, correlation
from annotate_app.evaluation.lift import WORTHWHILE, Lift
from annotate_app.evaluation.sampling import probe_vectors, vectors_of
from annotate_app.evaluation.study import Study
from annotate_app.evaluation.training import difficulty_on

WARM_UP = 10  # ratings before the first forecast
MIN_FORECASTS = 20
REFITS = 12
NARROW = 0.2  # the spread of the forecast places; random items have 0.29
USEFUL = 0.2  # a correlation below this hardly changes which items are found


@dataclass(frozen=True)
class Forecast:
    verdict: Literal["too_early", "predictable", "unclear", "unpredictable"]
    summary: str
    items: int
    correlation: Estimate | None


def measure_forecast(study: Study, lift: Lift) -> Forecast:
    ratings = study.bank["reward"].dropna()
    if len(ratings) >= WARM_UP and study.bank["difficulty"].nunique() == 1:
        summary = (
            "Every rating is the same, so there is nothing to predict. Use more of the scale: "
            "what matters is which items are harder than others."
        )
        return Forecast("unpredictable", summary, 0, None)
    predicted, rated = forecasts(study)
    if len(rated) < MIN_FORECASTS or np.ptp(rated) == 0 or np.ptp(predicted) == 0:
        summary = (
            "Too early to tell whether difficulty can be predicted: this needs about "
            f"{WARM_UP + MIN_FORECASTS} ratings that vary."
        )
        return Forecast("too_early", summary, len(rated), None)
    match = correlation(predicted, rankdata(rated))
    figure = f"correlation {match.decimal()}"
    if match.low > 0:
        summary = f"Difficulty can be predicted: forecasts matched later ratings, {figure}."
        return Forecast("predictable", summary, len(rated), match)
    # A good strategy picks only items that look hard, among which little correlation is left.
    narrow = predicted.std() < NARROW
    if lift.ratio is None:
        no_gain = not narrow
    else:
        no_gain = lift.ratio.value is not None and lift.ratio.value < WORTHWHILE
    if match.high < USEFUL and no_gain:
        summary = (
            f"Difficulty cannot be predicted from these vectors so far: {figure} with later "
            "ratings. Expect no more hard items than by chance. The labels still train the "
            "classifier, and another encoder may do better."
        )
        return Forecast("unpredictable", summary, len(rated), match)
    summary = f"Not yet clear how well difficulty is predicted: {figure} with later ratings."
    if narrow:
        summary += " Nearly every pick was forecast as hard, which keeps this figure low."
    return Forecast("unclear", summary, len(rated), match)


def forecasts(study: Study) -> tuple[Floats, Floats]:
    """For each later answer, its place in the pool as earlier answers predicted it, and its rating.

    Places, from 0 to 1, can be compared between refits, which raw scores cannot.
    """
    rated = study.bank[study.bank["reward"].notna()]
    places = np.full(len(rated), np.nan)
    if len(rated) > WARM_UP:
        probe = probe_vectors(study)
        for start, stop in pairwise(
            np.unique(np.linspace(WARM_UP, len(rated), REFITS + 1, dtype=int))
        ):
            earlier = rated.iloc[:start]
            model = difficulty_on(study, earlier[earlier["phase"] != "audit"])
            if model is not None:
                scores = model.predict(vectors_of(study, rated["row"].to_numpy()[start:stop]))
                places[start:stop] = np.sort(model.predict(probe)).searchsorted(scores) / len(probe)
    made = ~np.isnan(places)
    return places[made], rated["reward"].to_numpy(float)[made]
