"""One answer to "is it working?", from a one-sided test on the ratings."""

import math
from typing import Literal, TypeAlias

from annotate_app.evaluation.intervals import Z
from annotate_app.evaluation.report.forecast import Forecast
from annotate_app.evaluation.report.lift import Lift

Working: TypeAlias = Literal["too_early", "yes", "probably", "unclear", "no"]

# One-sided, `Z` is 2.5% and this is 4%. With the lift's own verdict, false alarms come to 5%.
PROBABLY_Z = 1.75
HEADLINES: dict[Working, str] = {
    "too_early": "Too early to tell",
    "yes": "Yes, it finds hard items",
    "probably": "Probably",
    "unclear": "Not clear yet",
    "no": "Not so far",
}


def judge(lift: Lift, forecast: Forecast) -> Working:
    z = _evidence(lift, forecast)
    if lift.verdict == "worse":
        return "no"
    surplus = lift.hard_picks * lift.random - lift.hard_random * lift.picks
    if lift.verdict == "better" or (lift.verdict != "too_early" and z > Z):
        # Harder over the whole scale is not enough: the question is about hard items.
        return "unclear" if surplus < 0 else "yes" if surplus > 0 and z > Z else "probably"
    if forecast.verdict == "unpredictable":
        return "no"
    if lift.verdict == "too_early":
        return "too_early"
    return "probably" if z > PROBABLY_Z and surplus >= 0 else "unclear"


def reasons(working: Working, lift: Lift, forecast: Forecast) -> list[str]:
    found = [lift.summary, forecast.summary]
    if working in ("yes", "probably") and lift.verdict == "unclear":
        together = _evidence(lift, forecast) > lift.z
        found.append(
            "The queue picked items that were predicted to be hard. Together, the ratings and the "
            "predictions are unlikely to be chance."
            if together
            else "It leans the right way, though more labels are needed to be sure."
        )
    return found


def _evidence(lift: Lift, forecast: Forecast) -> float:
    """Twenty audit items seldom prove a lift. The forecasts draw on every answer, and are
    independent evidence, so the two are added by Stouffer's method."""
    if forecast.z is None or lift.source != "audit" or lift.z <= 0:
        return lift.z
    return (lift.z + forecast.z) / math.sqrt(2)
