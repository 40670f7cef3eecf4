"""How well difficulty, predicted from earlier answers only, matched the ratings that followed."""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Literal

import numpy as np
import pandas as pd
import scipy  # its parts load on first use, which keeps the start quick

from annotate_app.arrays import Floats
from annotate_app.evaluation.intervals import Estimate, correlation
from annotate_app.evaluation.report.lift import MIN_PICKS, Lift, credited
from annotate_app.evaluation.study import PROBE_ROWS, Study, sample_rows, vectors_of
from annotate_app.evaluation.training import difficulty_on

WARM_UP = 10  # ratings before the first forecast
MIN_FORECASTS = 20
MIN_TO_GIVE_UP = 50  # forecasts
REFITS = 12
RANDOM_SPREAD = 12**-0.5  # of the forecast places of random items
NARROW = 0.2  # such a spread
SOUGHT = 3.0  # standard errors above the middle place: random picks get there once in 700
NEGLIGIBLE_CORRELATION = 0.1
NEGLIGIBLE_LIFT = 1.5


@dataclass(frozen=True)
class Forecast:
    verdict: Literal["too_early", "predictable", "unclear", "unpredictable"]
    summary: str
    items: int
    correlation: Estimate | None
    z: float | None = (
        None  # the evidence that it adds to the lift's; None if it says nothing of that
    )


def measure_forecast(study: Study, lift: Lift) -> Forecast:
    made = forecasts(study)
    return replace(_judged(study, lift, made), z=_evidence(study, made))


def _judged(study: Study, lift: Lift, made: pd.DataFrame) -> Forecast:
    ratings = study.bank["difficulty"][_served(study)].dropna()
    if len(ratings) >= WARM_UP and ratings.nunique() == 1:
        summary = (
            "Every rating is the same, so there is nothing to predict. Use more of the scale: "
            "what matters is which items are harder than others."
        )
        return Forecast("unpredictable", summary, 0, None)
    predicted, rated = made["place"].to_numpy(float), made["reward"].to_numpy(float)
    match = _match(predicted, rated)
    if match is None:
        summary = (
            f"It takes about {WARM_UP + MIN_FORECASTS} answers from the queue, of varied "
            "difficulty, to tell whether difficulty can be predicted."
        )
        return Forecast("too_early", summary, len(rated), None)

    figure = (
        f"Predictions and later answers have a correlation of {match.decimal()}, where 0 is chance "
        "and 1 is perfect."
    )
    if match.low > 0:
        return Forecast("predictable", f"Difficulty can be predicted. {figure}", len(rated), match)
    # A good strategy picks only items that look hard, among which little correlation is left.
    narrow = bool(predicted.std() < NARROW)
    negligible = len(rated) >= MIN_TO_GIVE_UP and match.value < NEGLIGIBLE_CORRELATION
    if negligible and _no_gain(lift, narrow):
        summary = (
            f"So far, difficulty cannot be predicted from these vectors. {figure} Your labels "
            "still train the classifier, and another encoder may do better."
        )
        return Forecast("unpredictable", summary, len(rated), match)
    if narrow:
        figure += " It stays low when nearly every pick was predicted to be hard, as here."
    # A lift in the recorded difficulty proves nothing about a person's own ratings.
    if lift.verdict == "better" and (lift.source == "audit" or study.simulated):
        summary = f"The picks beat chance, so difficulty can be predicted, if roughly. {figure}"
        return Forecast("predictable", summary, len(rated), match)
    summary = f"So far, predicted difficulty is not clearly better than a guess. {figure}"
    return Forecast("unclear", summary, len(rated), match)


def forecasts(study: Study) -> pd.DataFrame:
    """The later lines of the bank, each with its `place` in the pool as earlier ones predicted it.

    Places, from 0 to 1, can be compared between refits, which raw scores cannot.
    """
    served = _served(study)
    rated = study.bank[served & study.bank["reward"].notna()]
    places = np.full(len(rated), np.nan)
    if len(rated) > WARM_UP:
        pool = study.pool[~np.isin(study.pool, study.bank["row"][~served])]
        probe = vectors_of(study, sample_rows(study, pool, PROBE_ROWS))
        for start, stop in pairwise(
            np.unique(np.linspace(WARM_UP, len(rated), REFITS + 1, dtype=int))
        ):
            earlier = rated.iloc[:start]
            model = difficulty_on(study, earlier[~earlier["audit"]])
            if model is not None:
                scores = model.predict(vectors_of(study, rated["row"].to_numpy()[start:stop]))
                places[start:stop] = np.sort(model.predict(probe)).searchsorted(scores) / len(probe)
    return rated.assign(place=places).dropna(subset="place")


def _served(study: Study) -> pd.Series:
    """Only the queue's items came in an order that owes nothing to their own ratings."""
    return study.bank["picked"] | study.bank["audit"]


def _evidence(study: Study, made: pd.DataFrame) -> float | None:
    """How well the forecasts held, in standard errors, if the picks were forecast to be hard.

    It is measured within the picks and within the random items, so the gap between the two, which
    is the lift's evidence, does not count twice.
    """
    places = made["place"][credited(study)[made.index]]
    grown = made["batch"].nunique() > 1  # places in today's pool say nothing of earlier picks
    if len(made) < MIN_FORECASTS or len(places) < MIN_PICKS or grown:
        return None
    if (places.mean() - 0.5) * len(places) ** 0.5 < SOUGHT * RANDOM_SPREAD:
        return None
    sides = np.column_stack([made["place"], scipy.stats.rankdata(made["reward"])])
    known = np.column_stack([np.ones(len(made)), np.arange(len(made)), made["random"]])
    rest = sides - known @ np.linalg.lstsq(known, sides, rcond=None)[0]
    if np.ptp(rest, axis=0).min() < 1e-9:
        return None
    return float(np.corrcoef(rest.T)[0, 1] * (len(made) - known.shape[1]) ** 0.5)


def _match(predicted: Floats, rated: Floats) -> Estimate | None:
    """Less any steady drift: later picks look harder, and a tiring person rates them harder too."""
    if len(rated) < MIN_FORECASTS:
        return None
    sides = scipy.signal.detrend(predicted), scipy.signal.detrend(scipy.stats.rankdata(rated))
    return correlation(*sides) if min(map(np.ptp, sides)) > 1e-9 else None


def _no_gain(lift: Lift, narrow: bool) -> bool:
    if lift.ratio is None:
        return not narrow
    ratio = lift.ratio.value
    return lift.verdict != "better" and ratio is not None and ratio < NEGLIGIBLE_LIFT
