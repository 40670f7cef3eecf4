"""One answer to "is it working?", from the share of hard picks and from the forecasts."""

from typing import Literal, TypeAlias

from annotate_app.evaluation.report.forecast import Forecast
from annotate_app.evaluation.report.lift import Lift

Working: TypeAlias = Literal["too_early", "yes", "probably", "unclear", "no"]

HEADLINES: dict[Working, str] = {
    "too_early": "Too early to tell",
    "yes": "Yes, it finds hard items",
    "probably": "Probably",
    "unclear": "Not clear yet",
    "no": "Not so far",
}


def judge(lift: Lift, forecast: Forecast) -> Working:
    if lift.verdict == "better":
        return "yes"
    if lift.verdict == "worse" or forecast.verdict == "unpredictable":
        return "no"
    # Twenty audit items seldom prove a lift. The forecasts draw on every answer, and tell sooner.
    ahead = lift.hard_picks * lift.random > lift.hard_random * lift.picks
    if lift.verdict == "unclear" and ahead and forecast.verdict == "predictable":
        return "probably"
    return lift.verdict
