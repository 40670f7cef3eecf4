"""How many times more often the strategy's picks are hard than random items are."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from annotate_app.arrays import Floats, Mask
from annotate_app.evaluation.hardness import hard_ratings_in_words, rating_cuts
from annotate_app.evaluation.intervals import Ratio, ratio_of_shares
from annotate_app.evaluation.study import Study
from annotate_app.evaluation.training import audit_items, picked_items

MIN_PICKS = 10
MIN_RANDOM = 5
WORTHWHILE = 1.25  # times as many hard items as chance


@dataclass(frozen=True, eq=False)
class Finds:
    """Which of the picks, oldest first, and which of the random items were hard."""

    source: Literal["audit", "recorded"]
    method: str
    picks: Mask
    random: Mask


@dataclass(frozen=True)
class Lift:
    verdict: Literal["too_early", "better", "unclear", "worse"]
    summary: str
    source: Literal["audit", "recorded"]
    method: str
    picks: int
    hard_picks: int
    random: int
    hard_random: int
    ratio: Ratio | None


def hard_finds(study: Study) -> Finds:
    """By the recorded difficulty where there is one, since it is known for the whole pool."""
    picks, recorded = picked_items(study), study.recorded
    if recorded is not None and not np.isnan(recorded.difficulty[study.pool]).all():
        cut = recorded.thresholds.hard_above
        method = f"Hard means a recorded difficulty above {cut:.3g}, known for the whole pool."
        if not study.simulated:
            method += " The strategy follows your ratings, which may measure something else."
        return Finds(
            "recorded",
            method,
            _above(recorded.difficulty[picks["row"].to_numpy(np.int64)], cut),
            _above(recorded.difficulty[study.pool], cut),
        )
    cut = rating_cuts(study).hard_above
    return Finds(
        "audit",
        f"Hard means {hard_ratings_in_words(study)}. Picks are compared with the audit items, "
        "which are drawn at random.",
        _above(picks["difficulty"].to_numpy(float), cut),
        _above(audit_items(study)["difficulty"].to_numpy(float), cut),
    )


def measure_lift(finds: Finds) -> Lift:
    picks, hard_picks = len(finds.picks), int(finds.picks.sum())
    random, hard_random = len(finds.random), int(finds.random.sum())
    verdict: Literal["too_early", "better", "unclear", "worse"] = "too_early"
    ratio = None
    if picks < MIN_PICKS:
        summary = f"Too early to tell: this needs {MIN_PICKS} rated picks, and has {picks}."
    elif random < MIN_RANDOM:
        summary = (
            f"Too early to tell: this needs {MIN_RANDOM} random audit items to compare with, and "
            f"has {random}. They are mixed into the queue unless the audit share is 0."
        )
    elif hard_picks + hard_random == 0:
        verdict, summary = "unclear", "No item has been hard so far, picked or random."
    else:
        ratio = ratio_of_shares(hard_picks, picks, hard_random, random)
        below_one = ratio.high is not None and ratio.high < 1
        verdict = "better" if ratio.low > 1 else "worse" if below_one else "unclear"
        summary = _summary(finds, ratio, settled=verdict != "unclear")
    return Lift(
        verdict, summary, finds.source, finds.method, picks, hard_picks, random, hard_random, ratio
    )


def _above(difficulty: Floats, cut: float) -> Mask:
    return difficulty[~np.isnan(difficulty)] > cut


def _summary(finds: Finds, ratio: Ratio, settled: bool) -> str:
    if ratio.value is None:
        found = (
            f"{finds.picks.mean():.0%} of the picks are hard, and none of the "
            f"{len(finds.random):,} random items."
        )
        if settled:
            return f"{found} Picks are hard at least {ratio.low:.1f} times as often."
    else:
        found = (
            f"Picks are hard {ratio.value:.1f} times as often as random items "
            f"({ratio.low:.1f} to {ratio.high:.1f}): {finds.picks.mean():.0%} against "
            f"{finds.random.mean():.0%}."
        )
    return found if settled else f"{found} That could still be chance."
