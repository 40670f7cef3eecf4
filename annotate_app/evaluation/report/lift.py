"""How many times more often the strategy's picks are hard than random items are."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from annotate_app.arrays import Floats, Mask
from annotate_app.evaluation.intervals import Ratio, ratio_of_shares
from annotate_app.evaluation.study import Study
from annotate_app.evaluation.thresholds import hard_ratings_in_words, rating_cuts
from annotate_app.evaluation.training import audit_items, picked_items
from annotate_app.evaluation.wording import counted

MIN_PICKS = 10
MIN_RANDOM = 5
WORTHWHILE = 1.25  # times as many hard items as chance


@dataclass(frozen=True, eq=False)
class Finds:
    """Which of the picks, oldest first, and which of the random items were hard."""

    source: Literal["audit", "recorded"]
    method: str
    picks: Mask
    exploring: Mask  # which of the picks were made to learn about the pool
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
    """By the recorded difficulty where most of the pool has one, and else by the ratings."""
    picks, recorded = picked_items(study), study.recorded
    source: Literal["audit", "recorded"]
    if recorded is not None and study.judged_by_recorded:
        source, cut = "recorded", recorded.thresholds.hard_above
        picked = recorded.difficulty[picks["row"].to_numpy(np.int64)]
        random = recorded.difficulty[study.pool]
        method = f"Hard means a recorded difficulty above {cut:.3g}."
        if not study.simulated:
            method += " The queue follows your own answers, which may measure something else."
    else:
        source, cut = "audit", rating_cuts(study.bank["difficulty"], study.scale).hard_above
        picked = picks["difficulty"].to_numpy(float)
        random = audit_items(study)["difficulty"].to_numpy(float)
        hard = hard_ratings_in_words(study.bank["difficulty"], study.scale)
        method = (
            f"Hard means {hard}. The random items are the audit: they are "
            "mixed into the queue, unmarked, to check it."
        )
    exploring = (picks["phase"] == "explore").to_numpy(bool)[~np.isnan(picked)]
    return Finds(source, method, _above(picked, cut), exploring, _above(random, cut))


def measure_lift(finds: Finds) -> Lift:
    picks, hard_picks = len(finds.picks), int(finds.picks.sum())
    random, hard_random = len(finds.random), int(finds.random.sum())
    verdict: Literal["too_early", "better", "unclear", "worse"] = "too_early"
    ratio = None
    if missing := _missing(finds):
        summary = missing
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


def _missing(finds: Finds) -> str | None:
    sought = int(np.sum(~finds.exploring))
    if sought == 0 and finds.exploring.any():
        return "The queue is still exploring the pool. It seeks hard items after that."
    if len(finds.random) == 0 and sought >= MIN_PICKS:
        return (
            "There are no random items to compare the picks with. The queue mixes them in, unless "
            "the project was made with an audit share of 0."
        )
    lacking = {"more pick": MIN_PICKS - sought, "more random item": MIN_RANDOM - len(finds.random)}
    needs = " and ".join(counted(count, noun) for noun, count in lacking.items() if count > 0)
    return f"This needs answers to {needs}. Go on labelling." if needs else None


def _summary(finds: Finds, ratio: Ratio, settled: bool) -> str:
    if ratio.value is None:
        found = (
            f"{finds.picks.mean():.0%} of the queue's picks are hard, and none of the "
            f"{len(finds.random):,} random items"
        )
        found += f": at least {ratio.low:.1f} times as often." if settled else "."
    else:
        found = (
            f"The queue's picks are hard {ratio.value:.1f} times as often as random items "
            f"(likely {ratio.low:.1f} to {ratio.high:.1f}): {finds.picks.mean():.0%} against "
            f"{finds.random.mean():.0%}."
        )
    return found if settled else f"{found} That could be chance."
