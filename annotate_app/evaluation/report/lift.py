"""Whether the strategy's picks are harder than random items, and how many times as often hard."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from annotate_app.arrays import Floats, Mask
from annotate_app.evaluation.intervals import Ratio, Z, rank_gap, ratio_of_shares
from annotate_app.evaluation.study import Recorded, Study
from annotate_app.evaluation.thresholds import hard_ratings_in_words, rating_cuts
from annotate_app.evaluation.wording import counted, percent

MIN_PICKS = 10
MIN_RANDOM = 5
WORTHWHILE = 1.25  # times as many hard items as chance
_OVERALL = {
    "better": "Over the whole scale, the picks are clearly harder.",
    "unclear": "By itself, the gap over the whole scale could be chance.",
    "worse": "Over the whole scale, the picks are clearly easier.",
}


@dataclass(frozen=True, eq=False)
class Finds:
    """Which of the picks, oldest first, and which of the random items were hard."""

    source: Literal["audit", "recorded"]
    method: str
    picks: Mask
    exploring: Mask  # which of the picks were made to learn about the pool
    random: Mask
    z: float  # by how many standard errors the picks are harder, over the whole scale
    aside: str = ""  # which items of the bank do not count as picks, and why
    by: str = ""  # follows the word "hard" where it does not mean the ratings in the bank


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
    z: float  # as in `Finds`; the verdict follows from this, and not from the ratio


def credited(study: Study) -> pd.Series:
    """Which lines of the bank are the present strategy's work."""
    bank = study.bank
    return bank["picked"] & ~bank["random"] & (bank["strategy"] == study.strategy)


def hard_finds(study: Study) -> Finds:
    """By the recorded difficulty where it takes the audit's place, and else by the ratings."""
    if study.recorded is not None and study.judged_by_recorded:
        return _by_recorded(study, study.recorded)
    return _by_ratings(study)


def _by_recorded(study: Study, recorded: Recorded) -> Finds:
    own, rows = credited(study).to_numpy(bool), study.bank["row"].to_numpy(np.int64)
    known = own & ~np.isnan(recorded.difficulty[rows])
    # What was labelled in other ways before most of the picks was not there to be picked.
    middle = int(np.median(np.flatnonzero(known))) if known.any() else 0
    pool = recorded.difficulty[study.pool[~np.isin(study.pool, rows[:middle][~own[:middle]])]]
    picks, pool = recorded.difficulty[rows[known]], pool[~np.isnan(pool)]
    method = "Hard follows the difficulty that came with the pool."
    if not study.simulated:
        ratings = hard_ratings_in_words(study.bank["difficulty"], study.scale)
        rated_hard = int(_rated_hard(study)[known].sum())
        method = (
            "No random items were rated, so this section goes by the difficulty that came with "
            f"the pool. Of these picks, you found {rated_hard:,} hard ({ratings}): the bank and "
            "its exports go by that."
        )
    return Finds(
        "recorded",
        method,
        picks=picks > recorded.thresholds.hard_above,
        exploring=(study.bank["phase"] == "explore").to_numpy(bool)[known],
        random=pool > recorded.thresholds.hard_above,
        z=rank_gap(picks, pool),
        aside=_aside(study, {"with no known difficulty": own.sum() - known.sum()}),
        by="" if study.simulated else " by their known difficulty",
    )


def _rated_hard(study: Study) -> pd.Series:
    ratings = study.bank["difficulty"]
    return ratings > rating_cuts(ratings, study.scale).hard_above


def _by_ratings(study: Study) -> Finds:
    bank, own = study.bank, credited(study)
    rated = bank["difficulty"].notna() & bank["reward"].notna()
    picks, random = bank[own & rated], bank[bank["random"] & rated]
    weights = _weights(bank["batch"].cummax()[picks.index], random["batch"])
    hard = _rated_hard(study)
    method = (
        f"Hard means {hard_ratings_in_words(bank['difficulty'], study.scale)}. The random items "
        "are the audit: they are mixed into the queue, unmarked, to check it."
    )
    return Finds(
        "audit",
        method,
        picks=hard[picks.index].to_numpy(bool),
        exploring=(picks["phase"] == "explore").to_numpy(bool),
        random=hard[random.index].to_numpy(bool),
        z=rank_gap(picks["reward"].to_numpy(float), random["reward"].to_numpy(float), weights),
        aside=_aside(study, {"with no rating": (own & ~rated).sum()}),
    )


def _weights(newest: pd.Series, batches: pd.Series) -> Floats | None:
    """Of the random items, so that each pick meets those that were in the pool at its time.

    `newest` is the latest batch at each pick. Added items may be easier than the first ones.
    """
    weights = np.zeros(len(batches))
    for batch, picks in newest.value_counts().items():
        there = (batches <= batch).to_numpy(bool)
        weights += picks * there / max(there.sum(), 1)
    return weights / weights.sum() if weights.any() else None


def _aside(study: Study, unmeasured: dict[str, int]) -> str:
    bank = study.bank
    kinds = {
        "imported or chosen by a person": (~bank["picked"] & ~bank["audit"]).sum(),
        "picked by another strategy": (bank["picked"] & (bank["strategy"] != study.strategy)).sum(),
        **unmeasured,
    }
    parts = [f"{counted(count, 'item')} {kind}" for kind, count in kinds.items() if count]
    return f"Not counted as picks: {'; '.join(parts)}." if parts else ""


def measure_lift(finds: Finds) -> Lift:
    counts = len(finds.picks), int(finds.picks.sum()), len(finds.random), int(finds.random.sum())
    picks, hard_picks, random, hard_random = counts
    method = f"{finds.method} {finds.aside}".strip()
    if missing := _missing(finds):
        return Lift("too_early", missing, finds.source, method, *counts, None, finds.z)
    verdict: Literal["better", "unclear", "worse"]
    verdict = "better" if finds.z > Z else "worse" if finds.z < -Z else "unclear"
    ratio, found = None, f"No item has been hard{finds.by} so far, picked or random."
    if hard_picks + hard_random:
        ratio = ratio_of_shares(hard_picks, picks, hard_random, random)
        found = _shares(finds, ratio)
    summary = f"{found} {_OVERALL[verdict]}"
    return Lift(verdict, summary, finds.source, method, *counts, ratio, finds.z)


def _missing(finds: Finds) -> str | None:
    sought = int(np.sum(~finds.exploring))
    if len(finds.picks) == 0 and finds.aside:
        return "This judges the items that the strategy picks, and there are none to judge yet."
    if sought == 0 and finds.exploring.any():
        return "The queue is still exploring the pool. It seeks hard items after that."
    if len(finds.random) == 0 and sought >= MIN_PICKS:
        return (
            "There are no random items to compare the picks with. The queue mixes them in, unless "
            "the project was made with an audit share of 0."
        )
    lacking = {"more pick": MIN_PICKS - sought, "more random item": MIN_RANDOM - len(finds.random)}
    needs = " and ".join(counted(count, noun) for noun, count in lacking.items() if count > 0)
    return f"Telling would take answers to {needs}." if needs else None


def _shares(finds: Finds, ratio: Ratio) -> str:
    picks, random = percent(finds.picks.mean()), percent(finds.random.mean())
    if ratio.value is not None:
        return (
            f"The queue's picks are hard{finds.by} {ratio.value:.1f} times as often as random "
            f"items (likely {ratio.low:.1f} to {ratio.high:.1f}): {picks} against {random}."
        )
    found = (
        f"{picks} of the queue's picks are hard{finds.by}, and none of the "
        f"{len(finds.random):,} random items"
    )
    return found + (f": at least {ratio.low:.1f} times as often." if ratio.low > 1 else ".")
